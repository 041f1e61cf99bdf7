//! A category, which lists its products.

use serde::{Deserialize, Serialize};

use crate::{
    id::{CategoryId, GroupId, ProductId},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

/// About what one entry of a list adds to an answer.
pub const SUMMARY_BYTES: usize = 250;

#[derive(Clone, Serialize, Deserialize)]
pub struct Category {
    pub id: CategoryId,
    pub title: String,
    pub unlisted: bool,
    pub sort_priority: i64,
    /// May name products that have since been deleted.
    pub products: Vec<ProductId>,
    #[serde(default)]
    pub groups: Vec<GroupId>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Category {
    type Owner = Channel;
    type Id = CategoryId;
    const KIND: &str = "category";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> CategoryId {
        self.id
    }

    fn extra_weight(&self) -> usize {
        (self.products.len() + self.groups.len()) * SUMMARY_BYTES
    }
}

impl Category {
    pub fn label(&self) -> Option<&str> {
        (!self.unlisted).then_some(&self.title)
    }
}
