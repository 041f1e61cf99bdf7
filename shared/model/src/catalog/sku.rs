//! A SKU. It reserves its code for one variant per currency, and holds a copy of that variant's pricing.

use serde::{Deserialize, Serialize};

use super::{Price, Product, Sale, TaxCategory, VariantId, VolumeDiscount};
use crate::money::{Amount, Currency};
use crate::record::{Layout, Record};
use crate::tenancy::Channel;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Sku {
    pub code: String,
    pub currency: Currency,
    pub variant: VariantId,
    /// None for a product that is private, or is priced by a function.
    pub price: Option<Amount>,
    pub volume_discounts: Vec<VolumeDiscount>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compare_at: Option<Amount>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sale: Option<Sale>,
    #[serde(default, skip_serializing_if = "TaxCategory::is_standard")]
    pub tax_category: TaxCategory,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weight_grams: Option<u32>,
    /// It was written outside its product's transaction. It copies nothing, and counts only if the product agrees.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_pointer: bool,
}

impl Record for Sku {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "sku";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        key(self.currency, &self.code)
    }
}

impl Sku {
    /// One for each variant that has a code, in each currency in which it is sold.
    pub fn all_of(product: &Product) -> Vec<Self> {
        let mut skus = Vec::new();
        for currency in product.currencies() {
            for (variant, price) in product.priced_in(currency) {
                let Some(code) = variant.sku.clone() else { continue };
                skus.push(Self {
                    code,
                    currency,
                    variant: variant.id,
                    price: (!product.private && !product.external_price).then_some(price.regular),
                    volume_discounts: product.volume_discounts_in(currency),
                    compare_at: price.compare_at,
                    sale: price.sale,
                    tax_category: product.tax_category_of(&variant),
                    weight_grams: product.weight_of(&variant),
                    is_pointer: false,
                });
            }
        }
        skus
    }

    pub fn pointer(&self) -> Self {
        Self {
            code: self.code.clone(),
            currency: self.currency,
            variant: self.variant.product.into(),
            price: None,
            volume_discounts: Vec::new(),
            compare_at: None,
            sale: None,
            tax_category: TaxCategory::default(),
            weight_grams: None,
            is_pointer: true,
        }
    }

    pub fn price(&self) -> Option<Price> {
        Some(Price { regular: self.price?, compare_at: self.compare_at, sale: self.sale })
    }
}

pub fn key(currency: Currency, code: &str) -> String {
    format!("{currency}/{code}")
}
