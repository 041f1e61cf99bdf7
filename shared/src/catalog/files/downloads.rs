//! Short-lived links to a product's files and images.

use serde::Serialize;
use tillgate_model::{
    Result,
    catalog::{FileRole, MarkState, StoredFile},
    id::FileId,
    sales::Order,
};
use tillgate_platform::{Tx, file_store::Shown};

use super::{attach::held_by, file::object};

#[derive(Serialize, schemars::JsonSchema)]
pub struct DownloadLink {
    pub url: String,
    /// Unix seconds.
    pub expires_at: i64,
}

pub(super) fn image_address(tx: &Tx, image: FileId) -> String {
    let channel = tx.owner();
    tx.url(&format!("{}/images/{}/{}/{image}", channel.environment.path_prefix(), channel.seller, channel.shop))
}

/// The files delivered for the order.
pub fn files_of(order: &Order) -> impl Iterator<Item = FileId> {
    order.goods.portions.iter().filter_map(|portion| Some(portion.file.as_ref()?.id))
}

/// Without its watermark.
pub fn original(tx: &Tx, file: &StoredFile) -> Result<DownloadLink> {
    link(tx, file, &file.id.to_string())
}

pub fn watermarked(tx: &Tx, file: &StoredFile) -> Result<Option<DownloadLink>> {
    let ready = file.mark.as_ref().filter(|mark| matches!(mark.state, MarkState::Ready));
    ready.map(|mark| link(tx, file, &mark.copy)).transpose()
}

pub fn link(tx: &Tx, file: &StoredFile, name: &str) -> Result<DownloadLink> {
    let shown = Shown::Attachment { name: &file.name, content_type: file.format().content_type() };
    let (url, expires) = tx.app().files.download_link(&object(tx, name), shown)?;
    Ok(DownloadLink { url, expires_at: expires.as_second() })
}

/// A public link to the file, if it is currently an image of a product or a category.
pub async fn image(tx: &Tx, id: FileId) -> Result<Option<String>> {
    let Some(attachment) = tx.get::<StoredFile>(&id).await?.and_then(|file| file.attachment) else { return Ok(None) };
    if attachment.role != FileRole::Image || !held_by(tx, attachment.owner).await?.contains(&id) {
        return Ok(None);
    }
    let shown = Shown::Inline { content_type: attachment.format.content_type() };
    Ok(Some(tx.app().files.download_link(&object(tx, id), shown)?.0))
}
