//! A SKU. It reserves its code for one variant per currency, and holds a copy of that variant's pricing.

use serde::{Deserialize, Serialize};

use super::{VariantId, VolumeDiscount};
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

pub fn key(currency: Currency, code: &str) -> String {
    format!("{currency}/{code}")
}
