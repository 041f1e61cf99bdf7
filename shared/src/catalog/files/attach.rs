//! Makes an uploaded file a product's goods or one of its images.

use tillgate_model::{
    Code, Error, Result,
    catalog::{Attachment, FileFormat, FileRef, FileRole, Product, ProductKind, StoredFile},
    id::FileId,
    input::at_most,
};
use tillgate_platform::{Tx, boxed};

use super::{downloads, file::object, marks, tidy};

const MAX_IMAGES: usize = 10;
const MAX_IMAGE_BYTES: u64 = 10 * 1024 * 1024;

/// Returns what is to be the product's `file`.
pub async fn as_goods(tx: &Tx, product: &Product, file: FileId) -> Result<FileRef> {
    if product.delivered_as() != ProductKind::File {
        return Err(Code::Conflict.because("Only a FILE product, or a subscription to one, can have a file."));
    }
    Ok(attach(tx, product, "file_id", file, FileRole::Goods).await?.reference())
}

/// Returns what are to be the product's `images`, in this order.
pub async fn as_images(tx: &Tx, product: &Product, field: &str, files: &[FileId]) -> Result<Vec<FileRef>> {
    at_most("images", MAX_IMAGES, files)?;
    let mut images: Vec<FileRef> = Vec::new();
    for &id in files {
        if images.iter().any(|image| image.id == id) {
            continue;
        }
        let image = match product.images.iter().find(|image| image.id == id) {
            Some(image) => image.clone(),
            None => attach(tx, product, field, id, FileRole::Image).await?.reference(),
        };
        images.push(FileRef { url: Some(downloads::image_address(tx, id)), ..image });
    }
    Ok(images)
}

#[boxed]
async fn attach(tx: &Tx, product: &Product, field: &str, id: FileId, role: FileRole) -> Result<StoredFile> {
    let unknown = || Error::invalid(field, format!("names {id}, which is no file of this shop, or has been removed"));
    let mut file: StoredFile = tx.get(&id).await?.ok_or_else(unknown)?;
    let format = match file.attachment {
        Some(earlier) if (earlier.product, earlier.role) == (product.id, role) => earlier.format,
        // Goods that became an image would be public, and two products could want two watermarks.
        Some(earlier) => {
            let role = if earlier.role == FileRole::Image { "an image" } else { "the file" };
            let message =
                format!("{id} was attached as {role} of {}. Upload it again to use it here.", earlier.product);
            return Err(Code::Conflict.because(message));
        }
        None => inspect(tx, &file, field, role).await?,
    };
    file.attachment = Some(Attachment { product: product.id, role, format, at: tx.now() });
    tx.put(&file)?;
    Ok(file)
}

/// Checks what has arrived in the store.
async fn inspect(tx: &Tx, file: &StoredFile, field: &str, role: FileRole) -> Result<FileFormat> {
    if role == FileRole::Image && file.size > MAX_IMAGE_BYTES {
        return Err(Code::TooLarge.because(format!("An image may have at most {MAX_IMAGE_BYTES} bytes (10 MiB).")));
    }
    let (store, key) = (&tx.app().files, object(tx, file.id));
    let (size, start) = futures::try_join!(store.size(&key), store.get_range(&key, 0..FileFormat::SIGNATURE_BYTES))?;
    let Some(start) = start.filter(|_| size == Some(file.size)) else {
        return Err(
            Code::Conflict.because(format!("{} has not been uploaded. PUT it to its upload URL first.", file.id))
        );
    };
    match (role, FileFormat::of_content(&start)) {
        (FileRole::Goods, format) => Ok(format.or_of_name(&file.name)),
        (FileRole::Image, format) if format.is_image() => Ok(format),
        (FileRole::Image, _) => {
            Err(Error::invalid(field, format!("names {}, which is no PNG, JPEG, GIF or WebP", file.id)))
        }
    }
}

pub(super) fn files_of(product: &Product) -> Vec<FileId> {
    product.file.iter().chain(&product.images).map(|file| file.id).collect()
}

/// Called whenever a product is saved or deleted, once its draft has been applied.
#[boxed]
pub async fn product_changed(tx: &Tx, before: Option<&Product>, after: Option<&Product>) -> Result<()> {
    let kept = after.map(files_of).unwrap_or_default();
    let mut dropped = before.map(files_of).unwrap_or_default();
    dropped.retain(|file| !kept.contains(file));
    tidy::unless_sold(tx, dropped)?;

    let wanted = |product: &Product| Some((product.file.as_ref()?.id, product.watermark.clone()));
    match after.and_then(wanted) {
        Some(now) if Some(&now) != before.and_then(wanted).as_ref() => marks::set(tx, now.0, now.1).await,
        _ => Ok(()),
    }
}
