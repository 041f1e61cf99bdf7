//! A category, which lists its products.

use serde::{Deserialize, Serialize};

use super::{FileRef, slug};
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
    /// None for a category of version 0.1.0 until it is next stored.
    #[serde(default)]
    pub slug: Option<String>,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub image: Option<FileRef>,
    #[serde(default)]
    pub parent: Option<CategoryId>,
    /// Those whose parent it is.
    #[serde(default)]
    pub children: Vec<CategoryId>,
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
    pub fn new(title: String, now: Timestamp) -> Self {
        Self {
            id: CategoryId::new(now),
            title,
            slug: None,
            description: String::new(),
            image: None,
            parent: None,
            children: Vec::new(),
            unlisted: false,
            sort_priority: 0,
            products: Vec::new(),
            groups: Vec::new(),
            created_at: now,
            updated_at: None,
        }
    }

    pub fn handle(&self) -> String {
        self.slug.clone().or_else(|| slug::of_title(&self.title)).unwrap_or_else(|| self.id.to_string())
    }

    pub fn label(&self) -> Option<&str> {
        (!self.unlisted).then_some(&self.title)
    }
}
