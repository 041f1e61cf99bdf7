//! A seller's file as the table knows it, from the request to upload it onwards.

use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::{
    Code, Result,
    accounts::Shop,
    catalog::{FileName, FileRef, FileRole, StoredFile, file_naming},
    id::FileId,
    input::Whole,
    time::seconds,
};
use tillgate_platform::{
    Tx,
    file_store::{Area, ObjectKey, UploadLink},
};

use super::{marks, tidy};

/// S3 takes no more in one request.
const MAX_FILE_BYTES: u64 = 5_000_000_000;

/// Sellix's fields, and ours.
pub fn view_stored(file: &StoredFile, shop: &Shop) -> Value {
    let mut shown = view(&file.reference(), shop);
    shown["product_id"] = json!(file.attachment.map(|attachment| attachment.product));
    shown["role"] = json!(file.attachment.map(|attachment| attachment.role));
    shown["content_type"] = json!(file.attachment.map(|attachment| attachment.format.content_type()));
    shown["watermark"] = json!(file.mark.as_ref().map(marks::view));
    shown
}

/// `name` is a file's id, or the name of a watermarked copy.
pub(super) fn object(tx: &Tx, name: impl std::fmt::Display) -> ObjectKey {
    ObjectKey::new(Area::Products, &tx.owner(), name)
}

/// Sellix's `file` object.
pub fn view(file: &FileRef, shop: &Shop) -> Value {
    let extension = file_naming::extension(&file.name);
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
        role: Option<FileRole>;
        content_type: Option<String> = "application/pdf";
        watermark: Option<super::marks::WatermarkShape>;
    }
}
