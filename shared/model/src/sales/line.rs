//! A line of a checkout or an order: what is bought, and what it cost when it was last priced.

use serde::{Deserialize, Serialize};

use super::{Metadata, pricing::Shares};
use crate::catalog::{ProductKind, TaxCategory, VariantId};
use crate::id::{AddonId, ProductId};
use crate::money::Amount;

#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    pub id: String,
    #[serde(default)]
    pub source: LineSource,
    /// For a line that is not from the catalogue, an id that no product has.
    pub variant: VariantId,
    pub quantity: u32,
    pub kind: ProductKind,
    pub product_title: String,
    /// None for a product that is its own single variant.
    pub variant_title: Option<String>,
    pub sku: Option<String>,
    pub unit_price: Amount,
    /// Set if the buyer pays the net price of goods that are listed with their tax.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listed: Option<Listed>,
    #[serde(default, skip_serializing_if = "TaxCategory::is_standard")]
    pub tax_category: TaxCategory,
    /// Of one unit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weight_grams: Option<u32>,
    /// The quantity for which a price function gave `unit_price`.
    pub priced_for: Option<u32>,
    /// A subscription that begins with a trial: the line costs nothing, takes no stock and hands over no goods.
    #[serde(default)]
    pub is_trial: bool,
    #[serde(default)]
    pub metadata: Metadata,
    pub shares: Shares,
}

/// A line's amounts with their tax, from which it can be priced again.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Listed {
    pub unit_price: Amount,
    pub volume_discount: Amount,
    /// What the line costs after its discounts.
    pub worth: Amount,
}

impl Line {
    /// Pricing fills in the rest from the catalogue.
    pub fn new(number: u32, variant: VariantId, quantity: u32) -> Self {
        Self {
            id: format!("li_{number}"),
            source: LineSource::Catalog,
            variant,
            quantity,
            kind: ProductKind::Service,
            product_title: String::new(),
            variant_title: None,
            sku: None,
            unit_price: Amount::ZERO,
            listed: None,
            tax_category: TaxCategory::default(),
            weight_grams: None,
            priced_for: None,
            is_trial: false,
            metadata: Metadata::new(),
            shares: Shares::default(),
        }
    }

    /// The unit price as the shop lists it, whoever buys.
    pub fn listed_price(&self) -> Amount {
        self.listed.map_or(self.unit_price, |listed| listed.unit_price)
    }

    pub fn worth(&self) -> Amount {
        self.listed.map_or(self.shares.discounted(), |listed| listed.worth)
    }

    pub fn set_price(&mut self, listed_price: Amount) {
        self.unit_price = listed_price;
        self.listed = None;
    }

    pub fn product(&self) -> Option<ProductId> {
        (self.source == LineSource::Catalog).then_some(self.variant.product)
    }

    pub fn is_subscription(&self) -> bool {
        self.kind == ProductKind::Subscription
    }

    pub fn title(&self) -> String {
        let trial = if self.is_trial { " (free trial)" } else { "" };
        match &self.variant_title {
            Some(variant) => format!("{} - {variant}{trial}", self.product_title),
            None => format!("{}{trial}", self.product_title),
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LineSource {
    #[default]
    Catalog,
    /// A payment for a title and a value.
    Value,
    Addon {
        id: AddonId,
        of: ProductId,
    },
}
