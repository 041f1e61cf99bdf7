//! A seller's file as the table knows it, from the request to upload it onwards.

use serde::{Deserialize, Serialize};

use super::FileFormat;
use crate::{
    id::{FileId, ProductId},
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
    /// From when it is first attached. It then belongs to that product, in that role, for good.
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
        FileRef { id: self.id, name: self.name.clone(), size: self.size, url: None }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Attachment {
    pub product: ProductId,
    pub role: FileRole,
    pub format: FileFormat,
    /// When it was last attached.
    pub at: Timestamp,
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
