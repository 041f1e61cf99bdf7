//! A key that a seller's software can check, for one product and, once bound, for one machine.

use serde::{Deserialize, Serialize};

use crate::{
    id::{LicenceId, OrderId, ProductId},
    input::Email,
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Licence {
    pub id: LicenceId,
    pub product: ProductId,
    pub key: String,
    /// The order that it was sold with, if it was sold.
    pub order: Option<OrderId>,
    pub email: Option<Email>,
    pub hardware_id: Option<String>,
    pub revoked: bool,
    pub expires_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Licence {
    type Owner = Channel;
    type Id = LicenceId;
    const KIND: &str = "license";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> LicenceId {
        self.id
    }
}

impl Licence {
    pub fn new(product: ProductId, key: String, now: Timestamp) -> Self {
        Self {
            id: LicenceId::new(now),
            product,
            key,
            order: None,
            email: None,
            hardware_id: None,
            revoked: false,
            expires_at: None,
            created_at: now,
            updated_at: None,
        }
    }

    pub fn has_expired(&self, now: Timestamp) -> bool {
        self.expires_at.is_some_and(|at| at <= now)
    }
}
