//! What can be imported and exported.

use serde::{Deserialize, Serialize};

use crate::time::Timestamp;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString, schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case", try_from = "String")]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
#[schemars(!try_from, rename = "TransferSubject")]
pub enum Subject {
    Products,
    Serials,
    Coupons,
    Customers,
    Orders,
    Categories,
    TaxRates,
    ShippingMethods,
}

crate::input::read_by_name!(
    Subject,
    "must be products, serials, coupons, customers, categories, tax_rates, shipping_methods or orders"
);

/// Narrows an export: orders by when they were placed, and serials to one product.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Filter {
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    pub product: Option<String>,
}

impl Subject {
    pub const IMPORTED: [Self; 7] = [
        Self::Products,
        Self::Serials,
        Self::Coupons,
        Self::Customers,
        Self::Categories,
        Self::TaxRates,
        Self::ShippingMethods,
    ];

    /// As its routes have it.
    pub fn path(self) -> String {
        self.to_string().replace('_', "-")
    }
}
