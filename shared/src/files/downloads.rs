//! Who may have which file. A lasting address is checked on every visit, and leads to a short-lived link.

use serde::Serialize;
use tillgate_model::{
    Code, Result,
    catalog::{FileRef, Mark, MarkState, Product, StoredFile},
    id::FileId,
    sales::{Order, Portion},
};
use tillgate_platform::{Tx, file_store::Shown, store};

use super::file::object;
use crate::goods;

/// Seconds.
const ASK_AGAIN_AFTER: i64 = 5;

#[derive(Serialize, schemars::JsonSchema)]
#[schemars(rename = "DownloadLink")]
pub struct Link {
    pub url: String,
    /// Unix seconds.
    pub expires_at: i64,
}

pub fn download_url(order: &Order, file: &FileRef) -> String {
    format!("{}/files/{}", order.permalink_url, file.id)
}

pub(super) fn image_address(tx: &Tx, image: FileId) -> String {
    let channel = tx.owner();
    tx.url(&format!("{}/images/{}/{}/{image}", channel.environment.path_prefix(), channel.seller, channel.shop))
}

/// Those that the order has been handed.
pub(super) fn files_of(order: &Order) -> impl Iterator<Item = FileId> {
    order.goods.portions.iter().filter_map(|portion| Some(portion.file.as_ref()?.id))
}

pub async fn for_buyer(tx: &Tx, order: &Order, id: &str) -> Result<Link> {
    if !files_of(order).any(|file| file.to_string() == id) {
        return Err(Code::NotFound.because("The order has no such file."));
    }
    if !order.gives_access() {
        return Err(Code::Conflict.because("The order's payment no longer stands, so its files cannot be downloaded."));
    }
    let has_it = |portion: &&Portion| portion.file.as_ref().is_some_and(|file| file.id.to_string() == id);
    if !order.goods.portions.iter().filter(has_it).any(|portion| goods::keeps(order, portion)) {
        return Err(Code::Conflict.because("This file has been refunded, so it cannot be downloaded."));
    }
    let file = or_its_successor(tx, store::find(tx, id).await?).await?;
    match &file.mark {
        None => original(tx, &file),
        Some(Mark { state: MarkState::Ready, copy, .. }) => link(tx, &file, copy),
        Some(Mark { state: MarkState::Pending { .. }, .. }) => {
            Err(Code::Busy.because("The file is being prepared. Try again in a moment.").retry_after(ASK_AGAIN_AFTER))
        }
        Some(Mark { state: MarkState::Failed { .. }, .. }) => Err(Code::Conflict
            .because("The file could not be prepared. The seller has been told, and this address will work again.")),
    }
}

/// Those who bought a file that could not be marked get the one that the seller put in its place.
async fn or_its_successor(tx: &Tx, file: StoredFile) -> Result<StoredFile> {
    let failed = matches!(file.mark, Some(Mark { state: MarkState::Failed { .. }, .. }));
    let product = file.attachment.filter(|_| failed).map(|attachment| attachment.product);
    let current = tx.follow::<Product>(product).await?.and_then(|product| product.file).map(|current| current.id);
    Ok(tx.follow(current).await?.unwrap_or(file))
}

/// Without its watermark.
pub fn original(tx: &Tx, file: &StoredFile) -> Result<Link> {
    link(tx, file, &file.id.to_string())
}

pub fn watermarked(tx: &Tx, file: &StoredFile) -> Result<Option<Link>> {
    let ready = file.mark.as_ref().filter(|mark| matches!(mark.state, MarkState::Ready));
    ready.map(|mark| link(tx, file, &mark.copy)).transpose()
}

fn link(tx: &Tx, file: &StoredFile, name: &str) -> Result<Link> {
    let shown = Shown::Attachment { name: &file.name, content_type: file.format().content_type() };
    let (url, expires) = tx.app().files.download_link(&object(tx, name), shown)?;
    Ok(Link { url, expires_at: expires.as_second() })
}

/// Anyone may see what is one of a product's images now.
pub async fn image(tx: &Tx, id: FileId) -> Result<Option<String>> {
    let Some(attachment) = tx.get::<StoredFile>(&id).await?.and_then(|file| file.attachment) else { return Ok(None) };
    let product = tx.get::<Product>(&attachment.product).await?;
    if !product.is_some_and(|product| product.images.iter().any(|image| image.id == id)) {
        return Ok(None);
    }
    let shown = Shown::Inline { content_type: attachment.format.content_type() };
    Ok(Some(tx.app().files.download_link(&object(tx, id), shown)?.0))
}
