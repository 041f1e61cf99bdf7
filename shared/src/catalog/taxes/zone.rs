//! A copy of the rates of one country or region under its name, so that they can be read together with the map.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    catalog::TaxRule,
    places::Country,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    words::fold,
};

#[derive(Serialize, Deserialize)]
pub(super) struct Zone {
    pub key: String,
    /// Version 0.1.0 had one rate for a place, and nothing more to say of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rate: Option<Decimal>,
    #[serde(default)]
    rules: Vec<TaxRule>,
}

impl Record for Zone {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "tax-zone";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

impl Zone {
    pub fn new(key: String, rules: Vec<TaxRule>) -> Self {
        Self { key, rate: None, rules }
    }

    pub fn into_rules(self) -> Vec<TaxRule> {
        self.rate.map(TaxRule::plain).into_iter().chain(self.rules).collect()
    }

    /// Part of the stored format.
    pub fn key_of(country: &Country, region: &str) -> String {
        let region = fold(region.trim());
        // ISO 3166-2 writes California as US-CA.
        format!("{country}/{}", sha256_hex(region.strip_prefix(&fold(&format!("{country}-"))).unwrap_or(&region)))
    }
}
