//! A seller's file as the table knows it, from the request to upload it onwards.

use serde::Deserialize;
use tillgate_model::{
    Code, Result,
    catalog::{FileName, StoredFile},
    id::FileId,
    input::Whole,
};
use tillgate_platform::Tx;
use tillgate_platform::file_store::{Area, ObjectKey, UploadLink};

use super::tidy;

/// S3 takes no more in one request.
const MAX_FILE_BYTES: u64 = 5_000_000_000;

/// `name` is a file's id, or the name of a watermarked copy.
pub(super) fn object(tx: &Tx, name: impl std::fmt::Display) -> ObjectKey {
    ObjectKey::new(Area::Products, &tx.owner(), name)
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct UploadRequest {
    name: FileName,
    size: Whole<1, { i64::MAX }>,
}

pub fn begin_upload(tx: &Tx, request: UploadRequest) -> Result<(StoredFile, UploadLink)> {
    let (id, size) = (FileId::new(tx.now()), request.size.0.unsigned_abs());
    if size > MAX_FILE_BYTES {
        return Err(Code::TooLarge.about("size", format!("may be at most {MAX_FILE_BYTES} bytes (5 GB).")));
    }
    let file = StoredFile { id, name: request.name.0, size, attachment: None, mark: None, sold: false };
    tx.put(&file)?;
    tidy::unless_attached(tx, id)?;
    Ok((file, tx.app().files.upload_link(&object(tx, id), size)?))
}

/// For a file that Tillgate has fetched itself. Like an upload, it is tidied away unless it is attached.
pub async fn store(tx: &Tx, name: &str, content: Vec<u8>) -> Result<FileId> {
    let name = FileName::try_from(name.to_owned()).map_or_else(|_| "image".into(), |name| name.0);
    let id = FileId::new(tx.now());
    let file = &StoredFile { id, name, size: content.len() as u64, attachment: None, mark: None, sold: false };
    tx.stage(|tx| async move { tx.put(file).and_then(|()| tidy::unless_attached(&tx, id)) }).await?;
    tx.app().files.put(&object(tx, id), content).await.map(|()| id)
}
