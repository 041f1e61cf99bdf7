//! A seller's file as the table knows it, from the request to upload it onwards.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Code, Result,
    id::{FileId, ProductId},
    input::Whole,
    record::{Layout, Record},
    tenancy::Channel,
    time::{Timestamp, seconds},
};
use tillgate_platform::{
    Tx,
    file_store::{Area, ObjectKey, UploadLink},
};

use super::{
    Format,
    marks::Mark,
    naming::{self, FileName},
    tidy,
};
use crate::access::Shop;

/// S3 takes no more in one request.
const MAX_FILE_BYTES: u64 = 5_000_000_000;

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

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Attachment {
    pub product: ProductId,
    pub role: Role,
    pub format: Format,
    /// The latest time.
    pub at: Timestamp,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "FileRole")]
pub enum Role {
    Goods,
    Image,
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
    pub fn format(&self) -> Format {
        self.attachment.map_or(Format::Other, |attachment| attachment.format)
    }

    pub(super) fn reference(&self) -> FileRef {
        FileRef { id: self.id, name: self.name.clone(), size: self.size, url: None }
    }

    /// Sellix's fields, and ours.
    pub fn view(&self, shop: &Shop) -> Value {
        let mut shown = view(&self.reference(), shop);
        shown["product_id"] = json!(self.attachment.map(|attachment| attachment.product));
        shown["role"] = json!(self.attachment.map(|attachment| attachment.role));
        shown["content_type"] = json!(self.attachment.map(|attachment| attachment.format.content_type()));
        shown["watermark"] = json!(self.mark.as_ref().map(Mark::view));
        shown
    }
}

/// `name` is a file's id, or the name of a watermarked copy.
pub(super) fn object(tx: &Tx, name: impl std::fmt::Display) -> ObjectKey {
    ObjectKey::new(Area::Products, &tx.owner(), name)
}

/// Sellix's `file` object.
pub fn view(file: &FileRef, shop: &Shop) -> Value {
    let extension = naming::extension(&file.name);
    json!({
        "id": file.id.number(),
        "uniqid": file.id,
        "cloudflare_image_id": null,
        "storage": "PRODUCTS",
        "name": if extension.is_empty() { file.id.to_string() } else { format!("{}.{extension}", file.id) },
        "original_name": file.name,
        "extension": extension,
        "shop_id": shop.id.number(),
        "size": file.size,
        "created_at": seconds(file.id.time()),
    })
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct UploadRequest {
    name: FileName,
    size: Whole<1, { i64::MAX }>,
}

pub fn begin_upload(tx: &Tx, request: UploadRequest) -> Result<(StoredFile, UploadLink)> {
    let (id, size) = (FileId::new(tx.now()), request.size.0.unsigned_abs());
    if size > MAX_FILE_BYTES {
        return Err(Code::TooLarge.because(format!("size may be at most {MAX_FILE_BYTES} bytes (5 GB).")));
    }
    let file = StoredFile { id, name: request.name.0, size, attachment: None, mark: None, sold: false };
    tx.put(&file)?;
    tidy::unless_attached(tx, id)?;
    Ok((file, tx.app().files.upload_link(&object(tx, id), size)?))
}

tillgate_model::shape! {
    pub FileReferenceShape {
        id, shop_id, size: u64;
        uniqid: FileId;
        cloudflare_image_id: ();
        storage: String ["PRODUCTS"];
        name: String;
        original_name: String = "manual.pdf";
        extension: String = "pdf";
        created_at: Seconds;
    }
}

tillgate_model::shape! {
    pub FileShape extends FileReferenceShape {
        product_id: Option<ProductId>;
        role: Option<Role>;
        content_type: Option<String> = "application/pdf";
        watermark: Option<super::marks::WatermarkShape>;
    }
}
