//! Which of an order's files its buyer may download.

use tillgate_model::catalog::{FileRef, Mark, MarkState, Product, StoredFile};
use tillgate_model::sales::{Order, Portion};
use tillgate_model::{Code, Result};
use tillgate_platform::{Tx, store};

use crate::catalog::files::downloads::{DownloadLink, files_of, link, original};
use crate::sales::goods;

/// Seconds.
const ASK_AGAIN_AFTER: i64 = 5;

pub fn download_url(order: &Order, file: &FileRef) -> String {
    format!("{}/files/{}", order.permalink_url, file.id)
}

pub async fn download(tx: &Tx, order: &Order, id: &str) -> Result<DownloadLink> {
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
    let product = file.attachment.filter(|_| failed).and_then(|attachment| attachment.owner.product());
    let current = tx.follow::<Product>(product).await?.and_then(|product| product.file).map(|current| current.id);
    Ok(tx.follow(current).await?.unwrap_or(file))
}
