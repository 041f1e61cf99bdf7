//! The rate of tax in a country, or in one of its regions.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::{
    id::TaxRateId,
    places::{Country, Place},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct TaxRate {
    pub id: TaxRateId,
    pub country: Country,
    /// As the seller wrote it. In an older record it may match no known region.
    pub region: Option<String>,
    /// A fraction.
    pub rate: Decimal,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for TaxRate {
    type Owner = Channel;
    type Id = TaxRateId;
    const KIND: &str = "tax-rate";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> TaxRateId {
        self.id
    }
}

impl TaxRate {
    pub fn place(&self) -> Place {
        Place::new(self.country.clone(), self.region.as_deref())
    }
}
