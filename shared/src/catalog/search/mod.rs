//! Catalogue search. The index says which products may match, and each is checked against the product itself.
//!
//! A few candidates are all read, and ranked or sorted exactly. Many are walked in the order of the index.

mod candidates;
pub mod counts;
mod criteria;
pub(super) mod index;
pub(super) mod released;
mod sketch;
mod terms;
mod text;
mod walk;

use candidates::Candidates;
use criteria::{Criteria, Match};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    catalog::{Listing, Product},
    id::ProductId,
    input::at_most,
    money::{Amount, Currency},
    words::words,
};
use tillgate_platform::store::{MAX_PAGE, Range, decode_cursor, encode_cursor};
use tillgate_platform::{Tx, boxed};
use walk::Walk;

use super::inventory;

const DEFAULT_LIMIT: usize = 20;
const MAX_WORDS: usize = 12;
const MAX_FILTERS: usize = 20;
/// After this many candidates a page ends, perhaps short, with a cursor. Up to this many are sorted as a whole.
const MAX_EXAMINED: usize = 1000;
/// Up to this many are ranked as a whole.
const MAX_RANKED: usize = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, strum::EnumString, strum::Display, schemars::JsonSchema)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive, parse_err_ty = String, parse_err_fn = unknown_sort)]
#[schemars(inline, rename_all = "snake_case")]
pub enum Sort {
    #[default]
    Relevance,
    PriceAsc,
    PriceDesc,
    NameAsc,
    NameDesc,
    DateAsc,
    DateDesc,
}

fn unknown_sort(_: &str) -> String {
    "must be relevance, price_asc, price_desc, name_asc, name_desc, date_asc or date_desc".into()
}

impl Sort {
    fn is_descending(self) -> bool {
        matches!(self, Self::PriceDesc | Self::NameDesc | Self::DateDesc)
    }
}

#[derive(Clone, Default)]
pub struct Search {
    pub query: Option<String>,
    /// Titles, slugs or ids. A product needs to be in one of them, or in a category below one.
    pub categories: Vec<String>,
    /// Names and values. For each name, a product needs one of its values.
    pub attributes: Vec<(String, String)>,
    /// Keeps to the products that are sold in it. Prices are otherwise in each product's own.
    pub currency: Option<Currency>,
    pub price_min: Option<Amount>,
    pub price_max: Option<Amount>,
    pub sort: Sort,
    pub cursor: Option<String>,
    pub limit: Option<usize>,
}

impl Search {
    pub fn check_limits(&self) -> Result<()> {
        if words(self.query()).len() > MAX_WORDS {
            return Err(Error::invalid("query", format!("may have at most {MAX_WORDS} words")));
        }
        at_most("category", MAX_FILTERS, &self.categories)?;
        at_most("attribute", MAX_FILTERS, &self.attributes)
    }

    fn query(&self) -> &str {
        self.query.as_deref().unwrap_or_default().trim()
    }

    /// A cursor is good only for the order that it was made in.
    fn list(&self) -> String {
        if self.sort == Sort::Relevance { "search".into() } else { format!("search/{}", self.sort) }
    }

    /// With no words to rank by, a range of prices begins with the cheapest, and anything else with the newest.
    fn order(&self, criteria: &Criteria) -> Sort {
        match self.sort {
            Sort::Relevance if !criteria.readings.is_empty() => Sort::Relevance,
            Sort::Relevance if criteria.prices.is_some() && criteria.members.is_none() => Sort::PriceAsc,
            Sort::Relevance => Sort::DateDesc,
            chosen => chosen,
        }
    }
}

#[derive(Default)]
pub struct Found {
    pub listings: Vec<Listing>,
    pub cursor: Option<String>,
}

struct Page {
    listings: Vec<Listing>,
    next: Option<Position>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Position {
    pass: usize,
    /// Which of the query's words is being walked.
    word: usize,
    /// Begins with the last product's term or rank, a space and its id.
    after: Option<String>,
    is_ranked: bool,
}

impl Position {
    fn product_key(&self) -> Option<String> {
        Some(Vec::from_iter(self.after.as_ref()?.split(' ').take(2)).join(" "))
    }
}

#[boxed]
pub async fn search(tx: &Tx, search: &Search) -> Result<Found> {
    let limit = search.limit.unwrap_or(DEFAULT_LIMIT).clamp(1, MAX_PAGE);
    let from: Option<Position> =
        search.cursor.as_deref().map(|text| decode_cursor(&search.list(), text)).transpose()?;
    let criteria = &Criteria::of(tx, search).await?;
    if criteria.readings.is_empty() && !search.query().is_empty() {
        return Ok(Found::default());
    }
    let sort = search.order(criteria);
    let walk = Walk { tx, criteria, sort, limit };
    let page = match (sort, &from) {
        (Sort::Relevance, Some(Position { is_ranked: false, .. })) => walk.page(from, None).await?,
        (Sort::Relevance, None) => match Candidates::of(tx, criteria, MAX_RANKED).await? {
            Some(few) if few.are_at_most(MAX_RANKED) => order_all(&walk, few, None).await?,
            _ => walk.page(None, None).await?,
        },
        (Sort::DateAsc | Sort::DateDesc, _) => {
            let known = Candidates::of(tx, criteria, MAX_EXAMINED).await?.filter(|known| known.is_whole);
            walk.page(from, known.map(|known| Vec::from_iter(known.products))).await?
        }
        _ => match Candidates::of(tx, criteria, MAX_EXAMINED).await? {
            Some(few) if few.are_at_most(MAX_EXAMINED) || sort == Sort::Relevance => {
                order_all(&walk, few, from).await?
            }
            _ if matches!(sort, Sort::NameAsc | Sort::NameDesc) && criteria.has_released_products => {
                order_all(&walk, every_product(tx).await?, from).await?
            }
            _ => walk.page(from, None).await?,
        },
    };
    Ok(Found { listings: page.listings, cursor: page.next.map(|next| encode_cursor(&search.list(), &next)) })
}

/// The entries of version 0.1.0 have no names to walk.
async fn every_product(tx: &Tx) -> Result<Candidates> {
    let all = Candidates::in_range(tx, Range::with_prefix(terms::EVERY_PRODUCT), MAX_EXAMINED).await?;
    let rebuilding = "The search index is being rebuilt, and cannot sort by name yet. Try again in a minute.";
    if all.is_whole { Ok(all) } else { Err(Code::Busy.because(rebuilding).retry_after(60)) }
}

/// Reads every candidate, and takes the page that follows `from`.
async fn order_all(walk: &Walk<'_>, candidates: Candidates, from: Option<Position>) -> Result<Page> {
    let Walk { tx, criteria, sort, limit } = *walk;
    let ids = Vec::from_iter(candidates.products.into_iter().take(MAX_EXAMINED));
    if ids.len() <= MAX_RANKED {
        inventory::expect_listings(tx, &ids);
    }
    let key_of = |product: &Product, Match { outside_title, inexact, price, .. }: Match| match sort {
        Sort::PriceAsc | Sort::PriceDesc => format!("{} {}", terms::price(price), product.id),
        Sort::NameAsc | Sort::NameDesc => format!("{} {}", terms::name(&product.title), product.id),
        _ => format!("{outside_title:03}{inexact:03} {}", product.id),
    };
    let products = tx.get_many::<Product>(&ids).await?;
    let matches = products.iter().filter_map(|product| Some((key_of(product, criteria.judge(product)?), product.id)));
    let mut keys: Vec<(String, ProductId)> = matches.collect();
    if let Some(last) = from.and_then(|from| from.product_key()) {
        keys.retain(|(key, _)| if sort.is_descending() { *key < last } else { *key > last });
    }
    keys.sort();
    if sort.is_descending() {
        keys.reverse();
    }
    let after = (keys.len() > limit).then(|| keys[limit - 1].0.clone());
    let next = after.map(|after| Position { after: Some(after), is_ranked: true, ..Position::default() });
    let listings = inventory::listings(tx, &Vec::from_iter(keys.iter().take(limit).map(|(_, id)| *id))).await?;
    Ok(Page { listings, next })
}
