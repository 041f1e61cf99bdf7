//! What the Shop API reads of either store's products. A field that a backend left out is empty.

use serde_json::Value;
use tillgate_model::{Error, Result};
use tillgate_wire::ucp::{UcpProduct, UcpVariant};

use super::scalars::{entries, text};
use crate::commerce::Answer;

pub struct ListedPage {
    pub products: Vec<ListedProduct>,
    pub cursor: Option<String>,
    /// The store's own count, if it gave one.
    pub total_count: Option<usize>,
}

pub struct ListedProduct {
    pub id: String,
    pub handle: String,
    pub title: String,
    pub description: String,
    /// Each one's URL and description.
    pub images: Vec<(String, String)>,
    /// As its price range names it.
    pub currency: String,
    pub variants: Vec<ListedVariant>,
}

#[derive(Clone)]
pub struct ListedVariant {
    pub id: String,
    pub title: String,
    pub sku: String,
    pub price: i64,
    pub currency: String,
    pub is_available: bool,
}

impl TryFrom<Answer> for ListedPage {
    type Error = Error;

    fn try_from(answer: Answer) -> Result<Self> {
        if let Answer::Products(page) = answer {
            let products = page.products.into_iter().map(ListedProduct::from).collect();
            return Ok(Self { products, cursor: page.pagination.cursor, total_count: None });
        }
        let page = answer.of_backend()?;
        let pagination = &page["pagination"];
        Ok(Self {
            products: entries(&page["products"]).iter().map(ListedProduct::from).collect(),
            cursor: pagination["cursor"].as_str().filter(|_| pagination["has_next_page"] == true).map(String::from),
            total_count: pagination["total_count"].as_u64().map(|count| count as usize),
        })
    }
}

impl TryFrom<Answer> for ListedProduct {
    type Error = Error;

    fn try_from(answer: Answer) -> Result<Self> {
        Ok(if let Answer::Product(product) = answer { product.into() } else { (&answer.of_backend()?).into() })
    }
}

impl From<UcpProduct> for ListedProduct {
    fn from(product: UcpProduct) -> Self {
        let variant = |variant: UcpVariant| ListedVariant {
            id: variant.id.to_string(),
            title: variant.title,
            sku: variant.sku.unwrap_or_default(),
            price: variant.price.amount.minor(),
            currency: variant.price.currency.to_string(),
            is_available: variant.availability.available,
        };
        Self {
            id: product.id.to_string(),
            handle: product.handle,
            title: product.title,
            description: product.description,
            images: product.media.into_iter().map(|media| (media.url, media.alt_text.unwrap_or_default())).collect(),
            currency: product.price_range.min.currency.to_string(),
            variants: product.variants.into_iter().map(variant).collect(),
        }
    }
}

impl From<&Value> for ListedProduct {
    fn from(product: &Value) -> Self {
        let image = |media: &Value| Some((media["url"].as_str()?.into(), text(&media["alt_text"])));
        let variant = |variant: &Value| ListedVariant {
            id: text(&variant["id"]),
            title: text(&variant["title"]),
            sku: text(&variant["sku"]),
            price: variant["price"]["amount"].as_i64().unwrap_or(0),
            currency: text(&variant["price"]["currency"]),
            is_available: variant["availability"]["available"] != false,
        };
        Self {
            id: text(&product["id"]),
            handle: text(&product["handle"]),
            title: text(&product["title"]),
            description: text(&product["description"]),
            images: entries(&product["media"]).iter().filter_map(image).collect(),
            currency: text(&product["price_range"]["min"]["currency"]),
            variants: entries(&product["variants"]).iter().map(variant).collect(),
        }
    }
}
