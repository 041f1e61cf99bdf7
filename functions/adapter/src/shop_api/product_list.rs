//! The `products` query: its options and its list.

use async_graphql::{Enum, InputObject, SimpleObject};
use tillgate_model::Result;
use tillgate_platform::store::MAX_PAGE;

use super::browse::{Criteria, Needs, Window};
use super::product::Product;
use super::session::Step;

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
pub enum SortOrder {
    Asc,
    Desc,
}

impl SortOrder {
    /// Stable, so that a later sort takes precedence over an earlier one.
    pub fn apply<T, K: Ord>(order: Option<Self>, items: &mut [T], key: impl Fn(&T) -> K) {
        match order {
            Some(Self::Asc) => items.sort_by_cached_key(key),
            Some(Self::Desc) => items.sort_by_cached_key(|item| std::cmp::Reverse(key(item))),
            None => {}
        }
    }
}

#[derive(Default, InputObject)]
pub struct ProductListOptions {
    skip: Option<i32>,
    take: Option<i32>,
    sort: Option<ProductSortParameter>,
    filter: Option<ProductFilterParameter>,
}

#[derive(InputObject)]
struct ProductSortParameter {
    id: Option<SortOrder>,
    name: Option<SortOrder>,
    slug: Option<SortOrder>,
}

#[derive(InputObject)]
struct ProductFilterParameter {
    name: Option<StringOperators>,
    slug: Option<StringOperators>,
    description: Option<StringOperators>,
}

#[derive(InputObject)]
struct StringOperators {
    eq: Option<String>,
    not_eq: Option<String>,
    contains: Option<String>,
    not_contains: Option<String>,
    #[graphql(name = "in")]
    among: Option<Vec<String>>,
    not_in: Option<Vec<String>>,
}

impl StringOperators {
    fn accept(&self, value: &String) -> bool {
        let has = |part: &String| value.to_lowercase().contains(&part.to_lowercase());
        self.eq.as_ref().is_none_or(|wanted| wanted == value)
            && self.not_eq.as_ref() != Some(value)
            && self.contains.as_ref().is_none_or(has)
            && !self.not_contains.as_ref().is_some_and(has)
            && self.among.as_ref().is_none_or(|list| list.contains(value))
            && !self.not_in.as_ref().is_some_and(|list| list.contains(value))
    }
}

#[derive(SimpleObject)]
pub struct ProductList {
    items: Vec<Product>,
    total_items: usize,
}

pub async fn list(step: &Step, options: ProductListOptions, counted: bool) -> Result<ProductList> {
    let window = Window::new(options.skip, options.take, MAX_PAGE)?;
    let needs = match counted {
        _ if options.sort.is_some() || options.filter.is_some() => Needs::Everything,
        true => Needs::ProductCount,
        false => Needs::Window,
    };
    let walk = window.read(step, &Criteria::default(), needs).await?;
    let mut products = Vec::from_iter(walk.products.into_iter().map(Product::new));
    if let Some(ProductFilterParameter { name, slug, description }) = &options.filter {
        let accept =
            |operators: &Option<StringOperators>, value: &String| operators.as_ref().is_none_or(|it| it.accept(value));
        products.retain(|Product(it)| {
            accept(name, &it.title) && accept(slug, &it.handle) && accept(description, &it.description)
        });
    }
    if let Some(ProductSortParameter { id, name, slug }) = options.sort {
        SortOrder::apply(id, &mut products, |product| product.0.id.to_lowercase());
        SortOrder::apply(slug, &mut products, |product| product.0.handle.to_lowercase());
        SortOrder::apply(name, &mut products, |product| product.0.title.to_lowercase());
    }
    let total_items = walk.total_count.filter(|_| !walk.is_whole).unwrap_or(products.len());
    Ok(ProductList { items: window.of(products), total_items })
}
