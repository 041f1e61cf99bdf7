//! Uploads, and the routes that attach them to products as goods or as images.

use std::collections::{BTreeMap, BTreeSet};

use axum::extract::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::{FileFormat, Product, StoredFile, VariantId},
    id::FileId,
    input::{Text, assign},
};
use tillgate_platform::{Tx, file_store, store};
use tillgate_shared::catalog::files::{self, UploadRequest, attach, downloads, marks};
use tillgate_shared::catalog::{products, resource};
use tillgate_shared::http::precondition::IfMatch;
use tillgate_shared::http::{Body, Caller, Data, Params, Reply, Routes, keyed, listed, op};
use tillgate_shared::sales::{goods, orders};
use tillgate_wire::{Seconds, Verbatim, sellix};

pub fn routes(api: &mut impl Routes) {
    api.section("Files");
    api.get("/files", list, || op("list files").paged::<sellix::File>("files"));
    api.post("/files", create, || {
        op("create file")
            .gives::<NewFile>()
            .note("Send the file to `upload.url`, and then attach it to a product.")
            .example(r#"{"name": "manual.pdf", "size": 48213}"#)
    });
    api.get("/files/{uniqid}", read, || op("get file").keyed::<FileWithLinks>("file"));
    api.delete("/files/{uniqid}/watermark", remove_watermark, || op("remove watermark").keyed::<sellix::File>("file"));
    api.put("/products/{uniqid}/file", set_file, || {
        op("set product file").gives::<AttachedFile>().example(r#"{"file_id": "fil_…"}"#)
    });
    api.delete("/products/{uniqid}/file", remove_file, || {
        op("remove product file").keyed::<sellix::Product>("product")
    });
    api.post("/products/{uniqid}/images", add_image, || {
        op("add product image").keyed::<sellix::Product>("product").example(r#"{"file_id": "fil_…"}"#)
    });
    api.put("/products/{uniqid}/images", set_images, || {
        op("set product images").keyed::<sellix::Product>("product").example(r#"{"file_ids": ["fil_…"]}"#)
    });
    api.patch("/products/{uniqid}/images/{file}", describe_image, || {
        op("update product image").keyed::<sellix::Product>("product").example(r#"{"alt_text": "The mug, in blue"}"#)
    });
    api.delete("/products/{uniqid}/images/{file}", remove_image, || {
        op("remove product image").keyed::<sellix::Product>("product")
    });
    api.get("/orders/{uniqid}/files/{file}", download, || {
        op("get download")
            .keyed::<downloads::DownloadLink>("download")
            .note("A short-lived link to a file that the order has bought.")
    });
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "FileChoice")]
struct OneFile {
    file_id: FileId,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct NewImage {
    file_id: FileId,
    /// What the image shows, for those who cannot see it.
    alt_text: Option<Text<512>>,
    /// The variants that it shows in particular.
    variant_ids: Option<Vec<VariantId>>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct ImageChange {
    alt_text: Option<Text<512>>,
    variant_ids: Option<Vec<VariantId>>,
}

impl ImageChange {
    fn apply(self, product: &mut Product, position: usize) -> Result<()> {
        let is_variant = |id: &VariantId| product.price_variants.iter().any(|variant| variant.id == *id);
        if let Some(id) = self.variant_ids.iter().flatten().find(|id| !is_variant(id)) {
            return Err(Error::invalid("variant_ids", format!("names {id}, which is no variant of this product")));
        }
        let image = &mut product.images[position];
        assign(&mut image.alt_text, self.alt_text);
        assign(&mut image.variants, self.variant_ids.map(|ids| Vec::from_iter(BTreeSet::from_iter(ids))));
        Ok(())
    }
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "FileChoices")]
struct Files {
    file_ids: Vec<FileId>,
}

/// Where to send the file, once, with these headers.
#[derive(Serialize, JsonSchema)]
pub struct UploadLink {
    #[schemars(extend("enum" = ["PUT"]))]
    method: &'static str,
    url: String,
    headers: BTreeMap<&'static str, String>,
    expires_at: Seconds,
}

impl From<file_store::UploadLink> for UploadLink {
    fn from(link: file_store::UploadLink) -> Self {
        Self { method: "PUT", url: link.url, headers: link.headers, expires_at: Seconds(link.expires_at) }
    }
}

#[derive(Serialize, JsonSchema)]
struct NewFile {
    uniqid: FileId,
    file: sellix::File,
    upload: UploadLink,
}

#[derive(Serialize, JsonSchema)]
struct FileWithLinks {
    #[serde(flatten)]
    file: sellix::File,
    original: Option<downloads::DownloadLink>,
    watermarked: Option<downloads::DownloadLink>,
}

#[derive(Serialize, JsonSchema)]
struct AttachedFile {
    product: sellix::Product,
    file: sellix::File,
}

async fn create(Caller { tx, shop }: Caller, Body(request): Body<UploadRequest>) -> Reply {
    let (file, upload) = files::begin_upload(&tx, request)?;
    Data::of(&NewFile { uniqid: file.id, file: sellix::File::new(&file, &shop), upload: upload.into() })
}

async fn list(Caller { tx, shop }: Caller, params: Params) -> Reply {
    let page = tx.page::<StoredFile>(params.newest_first::<StoredFile>()?).await?;
    listed("files", page.items.iter().map(|file| sellix::File::new(file, &shop)), page.cursor())
}

async fn read(Caller { tx, shop }: Caller, Path(id): Path<String>) -> Reply {
    let file: StoredFile = store::find(&tx, &id).await?;
    let original = file.attachment.map(|_| downloads::original(&tx, &file)).transpose()?;
    let watermarked = downloads::watermarked(&tx, &file)?;
    keyed("file", FileWithLinks { file: sellix::File::new(&file, &shop), original, watermarked })
}

async fn remove_watermark(Caller { tx, shop }: Caller, Path(id): Path<String>) -> Reply {
    marks::remove(&tx, &store::find(&tx, &id).await?).await?;
    keyed("file", sellix::File::new(&store::find::<StoredFile>(&tx, &id).await?, &shop))
}

async fn set_file(Caller { tx, shop }: Caller, Path(id): Path<String>, Body(body): Body<OneFile>) -> Reply {
    let mut product: Product = store::find(&tx, &id).await?;
    product.file = Some(attach::as_goods(&tx, &product, body.file_id).await?);
    let wants_mark = product.watermark.is_some();
    let product = save(&tx, &shop, product).await?;
    let file: StoredFile = store::find(&tx, &body.file_id.to_string()).await?;
    let unmarked = (wants_mark && file.format() == FileFormat::Other)
        .then_some("The file is no PDF, PNG, JPEG, GIF or WebP, so buyers get it without the watermark.");
    Ok(Data::of(&AttachedFile { product, file: sellix::File::new(&file, &shop) })?.saying(unmarked))
}

async fn remove_file(Caller { tx, shop }: Caller, Path(id): Path<String>) -> Reply {
    let product: Product = store::find(&tx, &id).await?;
    keyed("product", save(&tx, &shop, Product { file: None, ..product }).await?)
}

async fn add_image(Caller { tx, shop }: Caller, Path(id): Path<String>, Body(body): Body<NewImage>) -> Reply {
    let mut product: Product = store::find(&tx, &id).await?;
    let images = Vec::from_iter(product.images.iter().map(|image| image.id).chain([body.file_id]));
    product.images = attach::as_images(&tx, &product, "file_id", &images).await?;
    let position = position_of(&product, &body.file_id.to_string())?;
    ImageChange { alt_text: body.alt_text, variant_ids: body.variant_ids }.apply(&mut product, position)?;
    keyed("product", save(&tx, &shop, product).await?)
}

async fn describe_image(
    Caller { tx, shop }: Caller,
    Path((id, file)): Path<(String, String)>,
    Body(change): Body<ImageChange>,
) -> Reply {
    let mut product: Product = store::find(&tx, &id).await?;
    let position = position_of(&product, &file)?;
    change.apply(&mut product, position)?;
    keyed("product", save(&tx, &shop, product).await?)
}

fn position_of(product: &Product, file: &str) -> Result<usize> {
    let position = product.images.iter().position(|image| image.id.to_string() == file);
    position.ok_or_else(|| Code::NotFound.because("The product has no such image."))
}

async fn set_images(
    Caller { tx, shop }: Caller,
    Path(id): Path<String>,
    if_match: IfMatch,
    Body(body): Body<Files>,
) -> Reply {
    let mut product: Product = store::find(&tx, &id).await?;
    if_match.check(&tx, &product, &[]).await?;
    product.images = attach::as_images(&tx, &product, "file_ids", &body.file_ids).await?;
    keyed("product", save(&tx, &shop, product).await?)
}

async fn remove_image(Caller { tx, shop }: Caller, Path((id, file)): Path<(String, String)>) -> Reply {
    let mut product: Product = store::find(&tx, &id).await?;
    product.images.remove(position_of(&product, &file)?);
    keyed("product", save(&tx, &shop, product).await?)
}

async fn save(tx: &Tx, shop: &Shop, product: Product) -> Result<sellix::Product> {
    let before: Product = store::find(tx, &product.id.to_string()).await?;
    resource::show_one(tx, shop, &products::save(tx, shop, &before, product).await?).await
}

async fn download(Caller { tx, .. }: Caller, Path((id, file)): Path<(String, String)>) -> Reply {
    keyed("download", Verbatim(goods::download(&tx, &orders::find(&tx, &id).await?, &file).await?))
}
