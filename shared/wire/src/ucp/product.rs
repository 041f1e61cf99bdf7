//! Products, and a page of them.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::catalog::{Attributes, FileRef, Listing, Price, ProductOption, Variant, VariantId};
use tillgate_model::id::ProductId;
use tillgate_model::money::{Amount, Currency};
use tillgate_model::time::Timestamp;

use crate::values::absent_not_null;

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct UcpProduct {
    pub id: ProductId,
    #[schemars(example = &"enamel-mug")]
    pub handle: String,
    #[schemars(example = &"Enamel mug")]
    pub title: String,
    #[schemars(example = &"Holds 350 ml.")]
    pub description: String,
    pub media: Vec<UcpMedia>,
    categories: Vec<String>,
    pub price_range: UcpPriceRange,
    pub variants: Vec<UcpVariant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    options: Option<Vec<UcpProductOption>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attributes: Option<Attributes>,
    /// Those in which it can be bought, if there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    currencies: Option<Vec<Currency>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct UcpVariant {
    /// What a line item names.
    pub id: VariantId,
    product_id: ProductId,
    #[schemars(example = &"Enamel mug")]
    pub title: String,
    pub price: UcpPrice,
    pub availability: UcpAvailability,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(example = &"MUG-1")]
    pub sku: Option<String>,
    /// The higher price that a shop shows struck out.
    #[serde(skip_serializing_if = "Option::is_none")]
    list_price: Option<UcpPrice>,
    #[serde(skip_serializing_if = "Option::is_none")]
    options: Option<Vec<UcpSelectedOption>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    media: Option<Vec<UcpMedia>>,
}

#[derive(Serialize, JsonSchema)]
struct UcpProductOption {
    #[schemars(example = &"Size")]
    name: String,
    values: Vec<UcpOptionValue>,
}

#[derive(Serialize, JsonSchema)]
struct UcpOptionValue {
    #[schemars(example = &"M")]
    label: String,
}

#[derive(Serialize, JsonSchema)]
struct UcpSelectedOption {
    #[schemars(example = &"Size")]
    name: String,
    #[schemars(example = &"M")]
    label: String,
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct UcpMedia {
    #[schemars(extend("enum" = ["image"]))]
    r#type: &'static str,
    pub url: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alt_text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    width: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    height: Option<u32>,
}

impl From<&FileRef> for UcpMedia {
    fn from(image: &FileRef) -> Self {
        let (width, height) = image.pixels.unzip();
        Self { r#type: "image", url: image.image_url(), alt_text: image.alt_text.clone(), width, height }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct UcpPrice {
    pub amount: Amount,
    pub currency: Currency,
}

#[derive(Serialize, JsonSchema)]
pub struct UcpPriceRange {
    pub min: UcpPrice,
    max: UcpPrice,
}

#[derive(Serialize, JsonSchema)]
pub struct UcpAvailability {
    pub available: bool,
}

fn if_any<T>(entries: impl IntoIterator<Item = T>) -> Option<Vec<T>> {
    Some(Vec::from_iter(entries)).filter(|entries| !entries.is_empty())
}

impl UcpProduct {
    /// With the variants that are sold in `currency`, which by default is the product's own, at their prices `now`.
    pub fn new(listing: &Listing, currency: Option<Currency>, now: Timestamp) -> Self {
        let product = &listing.product;
        let currency = currency.unwrap_or(product.currency);
        let variants = product.priced_in(currency);
        let shown = |amount: Amount| UcpPrice { amount, currency };
        let selected = |variant: &Variant, ProductOption { name, .. }: &ProductOption| {
            Some(UcpSelectedOption { name: name.clone(), label: variant.options.get(name)?.clone() })
        };
        let variant = |(variant, price): &(Variant, Price)| UcpVariant {
            id: variant.id,
            product_id: product.id,
            title: variant.title.clone(),
            price: shown(price.at(now)),
            availability: UcpAvailability { available: listing.is_available(variant) },
            sku: variant.sku.clone(),
            list_price: price.list_price(now).map(shown),
            options: if_any(product.options.iter().filter_map(|option| selected(variant, option))),
            media: if_any(product.images_of(variant.id).map(UcpMedia::from)),
        };
        let option = |ProductOption { name, values }: &ProductOption| UcpProductOption {
            name: name.clone(),
            values: values.iter().map(|label| UcpOptionValue { label: label.clone() }).collect(),
        };
        let prices = || variants.iter().map(|(_, price)| price.at(now));
        let [min, max] = [prices().min(), prices().max()].map(|amount| shown(amount.unwrap_or(product.price)));
        Self {
            id: product.id,
            handle: product.handle(),
            title: product.title.clone(),
            description: product.description.clone(),
            media: product.images.iter().map(UcpMedia::from).collect(),
            categories: listing.inventory.categories.clone(),
            price_range: UcpPriceRange { min, max },
            variants: variants.iter().map(variant).collect(),
            options: if_any(product.options.iter().map(option)),
            attributes: Some(product.attributes.clone()).filter(|attributes| !attributes.is_empty()),
            currencies: Some(product.currencies()).filter(|currencies| currencies.len() > 1),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct SearchResult {
    pub products: Vec<UcpProduct>,
    pub pagination: Pagination,
    /// If they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facets: Option<Facets>,
}

/// How many of the products that a search finds have each value of each attribute.
#[derive(Serialize, JsonSchema)]
pub struct Facets {
    /// The products that were counted.
    pub total: usize,
    /// False if more than 1,000 products may match, of which only some were counted.
    pub is_complete: bool,
    pub attributes: Vec<Facet>,
}

#[derive(Serialize, JsonSchema)]
pub struct Facet {
    #[schemars(example = &"Brand")]
    pub name: String,
    /// The commonest first.
    pub values: Vec<FacetValue>,
}

#[derive(Serialize, JsonSchema)]
pub struct FacetValue {
    #[schemars(example = &"Kite")]
    pub value: String,
    pub count: usize,
}

// Every list of the REST API has this too.
#[derive(Serialize, JsonSchema)]
pub struct Pagination {
    pub has_next_page: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cursor: Option<String>,
}

impl From<Option<String>> for Pagination {
    fn from(cursor: Option<String>) -> Self {
        Self { has_next_page: cursor.is_some(), cursor }
    }
}
