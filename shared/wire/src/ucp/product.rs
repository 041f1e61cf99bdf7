//! Products, and a page of them.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::catalog::{Listing, Variant, VariantId};
use tillgate_model::id::ProductId;
use tillgate_model::money::{Amount, Currency};

use crate::values::absent_not_null;

#[derive(Serialize, JsonSchema)]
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
}

#[derive(Serialize, JsonSchema)]
pub struct UcpMedia {
    #[schemars(extend("enum" = ["image"]))]
    r#type: &'static str,
    pub url: String,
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

impl From<&Listing> for UcpProduct {
    fn from(listing: &Listing) -> Self {
        let (product, variants) = (&listing.product, listing.product.variants());
        let price = |amount: Amount| UcpPrice { amount, currency: product.currency };
        let variant = |variant: &Variant| UcpVariant {
            id: variant.id,
            product_id: product.id,
            title: variant.title.clone(),
            price: price(variant.price),
            availability: UcpAvailability { available: listing.is_available(variant) },
            sku: variant.sku.clone(),
        };
        let prices = || variants.iter().map(|variant| variant.price);
        let [min, max] = [prices().min(), prices().max()].map(|amount| price(amount.unwrap_or(product.price)));
        Self {
            id: product.id,
            handle: product.handle(),
            title: product.title.clone(),
            description: product.description.clone(),
            media: product.images.iter().map(|image| UcpMedia { r#type: "image", url: image.image_url() }).collect(),
            categories: listing.inventory.categories.clone(),
            price_range: UcpPriceRange { min, max },
            variants: variants.iter().map(variant).collect(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct SearchResult {
    pub products: Vec<UcpProduct>,
    pub pagination: Pagination,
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
