//! A product's files.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::accounts::Shop;
use tillgate_model::catalog::{FileRef, FileRole, Mark, MarkState, StoredFile, VariantId, file_naming};
use tillgate_model::id::{FileId, ProductId};

use crate::Seconds;

#[derive(Serialize, JsonSchema)]
pub struct FileReference {
    id: u64,
    shop_id: u64,
    size: u64,
    uniqid: FileId,
    cloudflare_image_id: (),
    #[schemars(extend("enum" = ["PRODUCTS"]))]
    storage: &'static str,
    name: String,
    #[schemars(example = &"manual.pdf")]
    original_name: String,
    #[schemars(example = &"pdf")]
    extension: String,
    created_at: Seconds,
}

impl FileReference {
    pub fn new(file: &FileRef, shop: &Shop) -> Self {
        let extension = file_naming::extension(&file.name);
        Self {
            id: file.id.number(),
            shop_id: shop.id.number(),
            size: file.size,
            uniqid: file.id,
            cloudflare_image_id: (),
            storage: "PRODUCTS",
            name: if extension.is_empty() { file.id.to_string() } else { format!("{}.{extension}", file.id) },
            original_name: file.name.clone(),
            extension,
            created_at: Seconds(file.id.time()),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Image {
    file_id: FileId,
    url: String,
    alt_text: Option<String>,
    /// In pixels. Null if version 0.1.0 attached the image.
    width: Option<u32>,
    height: Option<u32>,
    /// The variants that it shows in particular.
    variant_ids: Vec<VariantId>,
}

impl From<&FileRef> for Image {
    fn from(image: &FileRef) -> Self {
        Self {
            file_id: image.id,
            url: image.image_url(),
            alt_text: image.alt_text.clone(),
            width: image.pixels.map(|(width, _)| width),
            height: image.pixels.map(|(_, height)| height),
            variant_ids: image.variants.clone(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct File {
    #[serde(flatten)]
    reference: FileReference,
    product_id: Option<ProductId>,
    role: Option<FileRole>,
    #[schemars(example = &"application/pdf")]
    content_type: Option<&'static str>,
    watermark: Option<Watermark>,
}

impl File {
    pub fn new(file: &StoredFile, shop: &Shop) -> Self {
        Self {
            reference: FileReference::new(&file.reference(), shop),
            product_id: file.attachment.and_then(|attachment| attachment.owner.product()),
            role: file.attachment.map(|attachment| attachment.role),
            content_type: file.attachment.map(|attachment| attachment.format.content_type()),
            watermark: file.mark.as_ref().map(Watermark::from),
        }
    }
}

#[derive(Serialize, JsonSchema)]
struct Watermark {
    text: String,
    status: WatermarkStatus,
    reason: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(inline)]
enum WatermarkStatus {
    Pending,
    Ready,
    Failed,
}

impl From<&Mark> for Watermark {
    fn from(mark: &Mark) -> Self {
        let (status, reason) = match &mark.state {
            MarkState::Pending { .. } => (WatermarkStatus::Pending, None),
            MarkState::Ready => (WatermarkStatus::Ready, None),
            MarkState::Failed { reason } => (WatermarkStatus::Failed, Some(reason.clone())),
        };
        Self { text: mark.text.clone(), status, reason }
    }
}
