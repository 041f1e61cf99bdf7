//! Products that a storefront shows as one entry.

use serde::{Deserialize, Serialize};

use super::category::SUMMARY_BYTES;
use crate::{
    id::{GroupId, ProductId},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Group {
    pub id: GroupId,
    pub title: String,
    pub unlisted: bool,
    pub sort_priority: i64,
    /// May name products that have since been deleted.
    pub products: Vec<ProductId>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Group {
    type Owner = Channel;
    type Id = GroupId;
    const KIND: &str = "group";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> GroupId {
        self.id
    }

    fn extra_weight(&self) -> usize {
        self.products.len() * SUMMARY_BYTES
    }
}

impl Group {
    pub fn new(title: String, now: Timestamp) -> Self {
        let (id, products) = (GroupId::new(now), Vec::new());
        Self { id, title, unlisted: false, sort_priority: 0, products, created_at: now, updated_at: None }
    }
}
