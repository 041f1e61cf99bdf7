//! A variant: the thing that is bought, priced and stocked.

use std::{collections::BTreeMap, fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{OptionValues, PriceList, TaxCategory};
use crate::{Result, id::ProductId, money::Amount, sales::Metadata};

#[derive(Clone, Serialize, Deserialize)]
pub struct Variant {
    pub id: VariantId,
    pub title: String,
    pub description: Option<String>,
    pub price: Amount,
    pub sku: Option<String>,
    /// Whether it has a stock figure of its own.
    pub counted: bool,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub options: OptionValues,
    #[serde(default, skip_serializing_if = "PriceList::is_empty")]
    pub prices: PriceList,
    /// Without one, the product's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weight_grams: Option<u32>,
    /// Without one, the product's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tax_category: Option<TaxCategory>,
    #[serde(default, skip_serializing_if = "Metadata::is_empty")]
    pub metadata: Metadata,
}

impl Variant {
    pub fn new(id: VariantId, title: String, price: Amount) -> Self {
        Self {
            id,
            title,
            description: None,
            price,
            sku: None,
            counted: false,
            options: OptionValues::new(),
            prices: PriceList::default(),
            weight_grams: None,
            tax_category: None,
            metadata: Metadata::new(),
        }
    }
}

/// Holds its product's id, so that finding a variant takes one read. Number 0 is the product itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct VariantId {
    pub product: ProductId,
    pub number: u32,
}

/// Names a stock counter: a variant's own, or with number 0 its product's.
pub type StockKey = VariantId;

impl From<ProductId> for VariantId {
    fn from(product: ProductId) -> Self {
        Self { product, number: 0 }
    }
}

impl fmt::Display for VariantId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.number {
            0 => write!(f, "{}", self.product),
            number => write!(f, "{}-{number}", self.product),
        }
    }
}

impl FromStr for VariantId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (product, number) = text.split_once('-').unwrap_or((text, "0"));
        Ok(Self { product: product.parse()?, number: number.parse().map_err(|_| "must be a variant's id")? })
    }
}

impl TryFrom<String> for VariantId {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<VariantId> for String {
    fn from(id: VariantId) -> Self {
        id.to_string()
    }
}

crate::schema::described!(named VariantId => {
    "description": "A product's id, followed by a number unless the product is its own single variant.",
    "type": "string",
    "pattern": "^prd_[0-9A-HJKMNP-TV-Z]{26}(-[0-9]+)?$",
    "examples": [format!("prd_{}-1", crate::schema::EXAMPLE_ID)],
});
