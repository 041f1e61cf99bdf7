//! The `search` query: its input and its results.

use async_graphql::{ID, InputObject, SimpleObject, Union};
use tillgate_model::Result;

use super::{
    browse::{Criteria, Needs, Window},
    product::{Product, ProductVariant},
    product_list::SortOrder,
    scalars::{CurrencyCode, Money},
    session::Step,
};

const DEFAULT_TAKE: usize = 25;

/// A collection is one of the store's categories.
#[derive(InputObject)]
pub struct SearchInput {
    term: Option<String>,
    collection_id: Option<ID>,
    collection_ids: Option<Vec<ID>>,
    collection_slug: Option<String>,
    collection_slugs: Option<Vec<String>>,
    group_by_product: Option<bool>,
    take: Option<i32>,
    skip: Option<i32>,
    sort: Option<SearchResultSortParameter>,
}

#[derive(InputObject)]
struct SearchResultSortParameter {
    name: Option<SortOrder>,
    price: Option<SortOrder>,
}

#[derive(SimpleObject)]
pub struct SearchResponse {
    items: Vec<SearchResult>,
    total_items: usize,
}

#[derive(SimpleObject)]
struct SearchResult {
    sku: String,
    slug: String,
    product_id: ID,
    product_name: String,
    product_asset: Option<SearchResultAsset>,
    product_variant_id: ID,
    product_variant_name: String,
    price: SearchResultPrice,
    price_with_tax: SearchResultPrice,
    currency_code: CurrencyCode,
    description: String,
    #[graphql(skip)]
    lowest: Money,
}

#[derive(SimpleObject)]
struct SearchResultAsset {
    id: ID,
    preview: String,
}

#[derive(Clone, Union)]
enum SearchResultPrice {
    Range(PriceRange),
    Single(SinglePrice),
}

#[derive(Clone, SimpleObject)]
struct PriceRange {
    min: Money,
    max: Money,
}

#[derive(Clone, SimpleObject)]
struct SinglePrice {
    value: Money,
}

/// One result for `variants`, which are all of a product's when results are grouped.
fn result(product: &Product, variants: &[ProductVariant], grouped: bool) -> Option<SearchResult> {
    let (first, prices) = (&variants.first()?.shown, || variants.iter().map(ProductVariant::amount));
    let (min, max) = (prices().min()?, prices().max()?);
    let price: SearchResultPrice =
        if grouped { PriceRange { min, max }.into() } else { SinglePrice { value: min }.into() };
    Some(SearchResult {
        sku: first.sku.clone(),
        slug: product.0.handle.clone(),
        product_id: ID(product.0.id.clone()),
        product_name: product.0.title.clone(),
        product_asset: product.media().next().map(|asset| SearchResultAsset { id: asset.id, preview: asset.preview }),
        product_variant_id: ID(first.id.clone()),
        product_variant_name: first.title.clone(),
        price_with_tax: price.clone(),
        price,
        currency_code: CurrencyCode(first.currency.clone()),
        description: product.0.description.clone(),
        lowest: min,
    })
}

pub async fn search(step: &Step, input: SearchInput, counted: bool) -> Result<SearchResponse> {
    let (window, grouped) = (Window::new(input.skip, input.take, DEFAULT_TAKE)?, input.group_by_product == Some(true));
    let ids = input.collection_id.into_iter().chain(input.collection_ids.unwrap_or_default()).map(|id| id.0);
    let categories = ids.chain(input.collection_slug).chain(input.collection_slugs.unwrap_or_default()).collect();
    let needs = match (counted, grouped) {
        _ if input.sort.is_some() => Needs::Everything,
        (true, true) => Needs::ProductCount,
        (true, false) => Needs::Count,
        (false, _) => Needs::Window,
    };
    let walk = window.read(step, &Criteria { term: input.term, categories }, needs).await?;
    let mut results = Vec::new();
    for product in walk.products.into_iter().map(Product::new) {
        let variants = product.all_variants();
        let groups = variants.chunks(if grouped { variants.len().max(1) } else { 1 });
        results.extend(groups.filter_map(|group| result(&product, group, grouped)));
    }
    if let Some(SearchResultSortParameter { name, price }) = input.sort {
        SortOrder::apply(price, &mut results, |result| result.lowest);
        SortOrder::apply(name, &mut results, |result| result.product_name.to_lowercase());
    }
    let total_items = walk.total_count.filter(|_| grouped && !walk.is_whole).unwrap_or(results.len());
    Ok(SearchResponse { items: window.of(results), total_items })
}
