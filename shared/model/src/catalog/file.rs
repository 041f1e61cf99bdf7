//! A seller's file as the table knows it, from the request to upload it onwards.

use serde::{Deserialize, Serialize};

use super::{FileFormat, VariantId};
use crate::{
    id::{CategoryId, FileId, ProductId},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

/// An attached file, as a product and an order remember it.
#[derive(Clone, Serialize, Deserialize)]
pub struct FileRef {
    pub id: FileId,
    pub name: String,
    pub size: u64,
    /// An image's lasting address.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alt_text: Option<String>,
    /// An image's width and height, unless version 0.1.0 attached it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pixels: Option<(u32, u32)>,
    /// Those that an image shows in particular.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variants: Vec<VariantId>,
    /// The hash of the URL from which an import fetched it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

impl FileRef {
    pub fn image_url(&self) -> String {
        self.url.clone().unwrap_or_default()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredFile {
    pub id: FileId,
    pub name: String,
    pub size: u64,
    /// From when it is first attached. It then belongs to that owner, in that role, for good.
    pub attachment: Option<Attachment>,
    pub mark: Option<Mark>,
    /// A buyer has been given it, so it is never tidied away.
    pub sold: bool,
}

impl Record for StoredFile {
    type Owner = Channel;
    type Id = FileId;
    const KIND: &str = "file";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> FileId {
        self.id
    }
}

impl StoredFile {
    pub fn format(&self) -> FileFormat {
        self.attachment.map_or(FileFormat::Other, |attachment| attachment.format)
    }

    pub fn reference(&self) -> FileRef {
        FileRef {
            id: self.id,
            name: self.name.clone(),
            size: self.size,
            url: None,
            alt_text: None,
            pixels: self.attachment.and_then(|attachment| attachment.pixels),
            variants: Vec::new(),
            source: None,
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Attachment {
    #[serde(rename = "product")]
    pub owner: FileOwner,
    pub role: FileRole,
    pub format: FileFormat,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pixels: Option<(u32, u32)>,
    /// When it was last attached.
    pub at: Timestamp,
}

/// It is stored as its id, whose prefix says which it is.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum FileOwner {
    Product(ProductId),
    Category(CategoryId),
}

impl FileOwner {
    pub fn product(self) -> Option<ProductId> {
        if let Self::Product(id) = self { Some(id) } else { None }
    }
}

impl std::fmt::Display for FileOwner {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Product(id) => id.fmt(out),
            Self::Category(id) => id.fmt(out),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum FileRole {
    Goods,
    Image,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Mark {
    pub text: String,
    /// The name of the copy's object. Each text has its own, so a slow job cannot overwrite its successor's.
    pub copy: String,
    pub state: MarkState,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MarkState {
    Pending { tries: u32 },
    Ready,
    Failed { reason: String },
}
