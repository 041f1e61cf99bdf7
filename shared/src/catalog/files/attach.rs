//! Makes an uploaded file a product's goods, or an image of a product or a category.

use futures::future::try_join_all;
use tillgate_model::{
    Code, Error, Result,
    catalog::{Attachment, Category, FileFormat, FileOwner, FileRef, FileRole, Product, ProductKind, StoredFile},
    id::FileId,
    input::at_most,
};
use tillgate_platform::{Tx, boxed};

use super::{downloads, file::object, marks, tidy};

pub const MAX_IMAGES: usize = 50;
pub const MAX_IMAGE_BYTES: u64 = 10 * 1024 * 1024;
/// An image states its size after its metadata, which a camera or an editor can make long.
const HEADER_BYTES: u64 = 1024 * 1024;

/// Returns what is to be the product's `file`.
pub async fn as_goods(tx: &Tx, product: &Product, file: FileId) -> Result<FileRef> {
    if product.delivered_as() != ProductKind::File {
        return Err(Code::Conflict.because("Only a FILE product, or a subscription to one, can have a file."));
    }
    Ok(attach(tx, FileOwner::Product(product.id), "file_id", file, FileRole::Goods).await?.reference())
}

/// Returns what are to be the product's `images`, in this order.
pub async fn as_images(tx: &Tx, product: &Product, field: &str, files: &[FileId]) -> Result<Vec<FileRef>> {
    let distinct = files.iter().enumerate().filter(|(index, id)| !files[..*index].contains(id));
    let distinct = Vec::from_iter(distinct.map(|(_, id)| *id).take(MAX_IMAGES + 1));
    at_most("images", MAX_IMAGES, &distinct)?;
    let owner = FileOwner::Product(product.id);
    try_join_all(distinct.into_iter().map(|id| as_image(tx, owner, &product.images, field, id))).await
}

/// For an owner that has one image at most. The one that it had is tidied away.
pub async fn as_sole_image(
    tx: &Tx,
    owner: FileOwner,
    before: Option<FileRef>,
    file: Option<FileId>,
) -> Result<Option<FileRef>> {
    tidy::unless_sold(tx, before.iter().map(|image| image.id).filter(|id| Some(*id) != file).collect())?;
    let Some(id) = file else { return Ok(None) };
    as_image(tx, owner, before.as_slice(), "image_id", id).await.map(Some)
}

async fn as_image(tx: &Tx, owner: FileOwner, attached: &[FileRef], field: &str, id: FileId) -> Result<FileRef> {
    let image = match attached.iter().find(|image| image.id == id) {
        Some(image) => image.clone(),
        None => attach(tx, owner, field, id, FileRole::Image).await?.reference(),
    };
    Ok(FileRef { url: Some(downloads::image_address(tx, id)), ..image })
}

#[boxed]
async fn attach(tx: &Tx, owner: FileOwner, field: &str, id: FileId, role: FileRole) -> Result<StoredFile> {
    let unknown = || Error::invalid(field, format!("names {id}, which is no file of this shop, or has been removed"));
    let mut file: StoredFile = tx.get(&id).await?.ok_or_else(unknown)?;
    let (format, pixels) = match file.attachment {
        Some(earlier) if (earlier.owner, earlier.role) == (owner, role) => (earlier.format, earlier.pixels),
        // Goods that became an image would be public, and two products could want two watermarks.
        Some(earlier) => {
            let role = if earlier.role == FileRole::Image { "an image" } else { "the file" };
            let message = format!("{id} was attached as {role} of {}. Upload it again to use it here.", earlier.owner);
            return Err(Code::Conflict.because(message));
        }
        None => inspect(tx, &file, field, role).await?,
    };
    file.attachment = Some(Attachment { owner, role, format, pixels, at: tx.now() });
    tx.put(&file)?;
    Ok(file)
}

/// An image's width and height, if its beginning states them.
pub(super) fn pixels_of(start: &[u8]) -> Option<(u32, u32)> {
    let size = imagesize::blob_size(start).ok()?;
    Some((size.width.try_into().ok()?, size.height.try_into().ok()?))
}

/// Checks what has arrived in the store.
async fn inspect(tx: &Tx, file: &StoredFile, field: &str, role: FileRole) -> Result<(FileFormat, Option<(u32, u32)>)> {
    if role == FileRole::Image && file.size > MAX_IMAGE_BYTES {
        return Err(Code::TooLarge.because(format!("An image may have at most {MAX_IMAGE_BYTES} bytes (10 MiB).")));
    }
    let (store, key) = (&tx.app().files, object(tx, file.id));
    let wanted = if role == FileRole::Image { HEADER_BYTES } else { FileFormat::SIGNATURE_BYTES };
    let (size, start) = futures::try_join!(store.size(&key), store.get_range(&key, 0..wanted))?;
    let Some(start) = start.filter(|_| size == Some(file.size)) else {
        return Err(
            Code::Conflict.because(format!("{} has not been uploaded. PUT it to its upload URL first.", file.id))
        );
    };
    match (role, FileFormat::of_content(&start)) {
        (FileRole::Goods, format) => Ok((format.or_of_name(&file.name), None)),
        (FileRole::Image, format) if format.is_image() => Ok((format, pixels_of(&start))),
        (FileRole::Image, _) => {
            Err(Error::invalid(field, format!("names {}, which is no PNG, JPEG, GIF or WebP", file.id)))
        }
    }
}

/// The files that their owner has now.
pub(super) async fn held_by(tx: &Tx, owner: FileOwner) -> Result<Vec<FileId>> {
    Ok(match owner {
        FileOwner::Product(id) => tx.get(&id).await?.as_ref().map(files_of).unwrap_or_default(),
        FileOwner::Category(id) => Vec::from_iter(tx.get::<Category>(&id).await?.and_then(|it| Some(it.image?.id))),
    })
}

fn files_of(product: &Product) -> Vec<FileId> {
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
