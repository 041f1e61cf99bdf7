//! Vendure's offsets, slugs and variant look-ups, on a catalogue that has only a search with cursors.

use futures::try_join;
use tillgate_model::{Code, Error, Result, catalog::VariantId};
use tillgate_platform::store::MAX_PAGE;
use tillgate_shared::catalog::{inventory, search::counts};

use super::listed::{ListedPage, ListedProduct};
use super::session::Step;
use crate::commerce::Call;
use crate::commerce::call::{Filters, Paging, SearchInput};

/// How far one field walks the catalogue.
pub const MAX_WALKED: usize = 1000;
const MAX_QUERY_WORDS: usize = 8;

#[derive(Default)]
pub struct Criteria {
    pub term: Option<String>,
    pub categories: Vec<String>,
}

pub struct Walk {
    pub products: Vec<ListedProduct>,
    /// Whether `products` is all that matches.
    pub is_whole: bool,
    /// The store's own count, if it gave one.
    pub total_count: Option<usize>,
}

/// Reads pages until `enough`, the catalogue's end or `MAX_WALKED`.
pub async fn walk(step: &Step, criteria: &Criteria, page_size: usize, enough: impl Fn(&Walk) -> bool) -> Result<Walk> {
    let (mut walk, mut cursor) = (Walk { products: Vec::new(), is_whole: false, total_count: None }, None);
    loop {
        let input = SearchInput {
            query: criteria.term.clone().filter(|term| !term.trim().is_empty()),
            filters: Filters::of(criteria.categories.clone(), None, None),
            pagination: Paging::of(cursor, Some(page_size.min(MAX_PAGE) as i64)),
            ..SearchInput::default()
        };
        let page: ListedPage = step.call(Call::SearchProducts { input }).await?;
        walk.products.extend(page.products);
        walk.total_count = page.total_count.or(walk.total_count);
        cursor = page.cursor;
        walk.is_whole = cursor.is_none();
        if walk.is_whole || walk.products.len() >= MAX_WALKED || enough(&walk) {
            return Ok(walk);
        }
    }
}

pub async fn by_id(step: &Step, id: String) -> Result<Option<ListedProduct>> {
    match step.call(Call::GetProduct { id, currency: None }).await {
        Err(error) if error.code == Code::ProductNotFound => Ok(None),
        found => found.map(Some),
    }
}

/// Searches for the words of `hint` first, since the whole catalogue may be long.
async fn find(
    step: &Step,
    hint: &str,
    wanted: impl Fn(&ListedProduct) -> bool + Sync,
) -> Result<Option<ListedProduct>> {
    let words = hint.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    let term = words.take(MAX_QUERY_WORDS).collect::<Vec<_>>().join(" ");
    for term in [Some(term), None] {
        let criteria = Criteria { term, ..Criteria::default() };
        let walk = walk(step, &criteria, MAX_PAGE, |walk| walk.products.iter().any(&wanted)).await?;
        if let Some(product) = walk.products.into_iter().find(&wanted) {
            return Ok(Some(product));
        }
    }
    Ok(None)
}

pub async fn by_slug(step: &Step, slug: &str) -> Result<Option<ListedProduct>> {
    if step.is_backend() {
        return find(step, slug, |product| product.handle == slug).await;
    }
    match inventory::listing_named(step.tx(), slug).await?.filter(|listing| listing.product.is_listed()) {
        Some(listing) => by_id(step, listing.product.id.to_string()).await,
        None => Ok(None),
    }
}

/// None of the 14 methods leads from a variant to its product, so on a backend this is a search.
pub async fn by_variant(step: &Step, id: &str, title: &str) -> Result<Option<ListedProduct>> {
    if step.is_backend() {
        return find(step, title, |product| product.variants.iter().any(|variant| variant.id == id)).await;
    }
    match id.trim().parse::<VariantId>() {
        Ok(variant) => by_id(step, variant.product.to_string()).await,
        Err(_) => Ok(None),
    }
}

/// Vendure's `skip` and `take`.
#[derive(Clone, Copy)]
pub struct Window {
    skip: usize,
    take: usize,
}

impl Window {
    pub fn new(skip: Option<i32>, take: Option<i32>, default_take: usize) -> Result<Self> {
        let (skip, take) = (skip.unwrap_or(0).max(0) as usize, take.map_or(default_take, |take| take.max(0) as usize));
        if take > MAX_PAGE {
            return Err(Error::invalid("take", format!("may be at most {MAX_PAGE}")));
        }
        if skip + take > MAX_WALKED {
            return Err(Error::invalid(
                "skip",
                format!("and take may add up to at most {MAX_WALKED}. Narrow the search."),
            ));
        }
        Ok(Self { skip, take })
    }

    /// Reads only as far as the answer needs: to the end for a sort or a filter, or for a count that the store omits.
    pub async fn read(self, step: &Step, criteria: &Criteria, needs: Needs) -> Result<Walk> {
        let term = criteria.term.as_deref().unwrap_or_default();
        let is_indexed = !step.is_backend() && criteria.categories.is_empty() && counts::is_countable(term);
        if needs == Needs::ProductCount && is_indexed {
            let (counted, walk) = try_join!(counts::count(step.tx(), term), self.walk(step, criteria, Needs::Window))?;
            if counted.is_some() {
                return Ok(Walk { total_count: counted, ..walk });
            }
        }
        self.walk(step, criteria, needs).await
    }

    async fn walk(self, step: &Step, criteria: &Criteria, needs: Needs) -> Result<Walk> {
        let end = self.skip + self.take;
        let page_size = if needs == Needs::Window { end } else { MAX_PAGE };
        let enough = |walk: &Walk| match needs {
            Needs::Window => walk.products.len() >= end,
            Needs::ProductCount => walk.products.len() >= end && walk.total_count.is_some(),
            Needs::Count | Needs::Everything => false,
        };
        let walk = walk(step, criteria, page_size, enough).await?;
        if needs == Needs::Everything && !walk.is_whole {
            let message =
                format!("Sorting and filtering work on at most {MAX_WALKED} products. Use search with a term.");
            return Err(Code::TooLarge.because(message));
        }
        Ok(walk)
    }

    pub fn of<T>(self, all: Vec<T>) -> Vec<T> {
        all.into_iter().skip(self.skip).take(self.take).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    Window,
    ProductCount,
    /// Of something that the store does not count.
    Count,
    Everything,
}
