//! Priced extras that a payment can add to a product which offers them.

use serde::{Deserialize, Serialize};

use crate::{
    id::AddonId,
    money::{Amount, Currency},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Addon {
    pub id: AddonId,
    pub title: String,
    pub description: String,
    pub currency: Currency,
    /// For each unit of the product.
    pub price: Amount,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Addon {
    type Owner = Channel;
    type Id = AddonId;
    const KIND: &str = "addon";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> AddonId {
        self.id
    }
}
