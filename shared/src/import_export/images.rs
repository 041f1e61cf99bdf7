//! The images that a row names by URL. A job fetches them one by one, through the outbound client.

use std::time::Duration;

use axum::http::{Method, header::LOCATION};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tillgate_model::{
    Result,
    accounts::Shop,
    catalog::{Product, VariantId},
    id::{FileId, ProductId},
    import_export::{Problem, problem::short},
    input::without_query,
    secrets::sha256_hex,
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::outbound::{Call, Cut};
use tillgate_platform::{Tx, boxed};

use super::preview::change;
use super::upsert::{Besides, Context};
use crate::catalog::files::{self, attach};
use crate::catalog::products;
use crate::events::mail;

pub const COLUMN: &str = "image_urls";
const TIMEOUT: Duration = Duration::from_secs(6);
const MAX_REDIRECTS: usize = 2;
const MAX_URL_BYTES: usize = 2048;
const MAX_ALT_CHARS: usize = 512;

#[derive(Clone, Serialize, Deserialize)]
struct Wanted {
    url: String,
    alt_text: Option<String>,
    variants: Vec<VariantId>,
}

/// Some shops put a version in the query, and the image is the same.
fn source_of(url: &str) -> String {
    format!("{:.24}", sha256_hex(url.split("?v=").next().unwrap_or(url)))
}

/// Each entry of the column is a URL, or an object with one, its `alt_text` and the position of its `variant`.
fn wanted_of(product: &Product, fields: &Value) -> Vec<Wanted> {
    let mut all = Vec::<Wanted>::new();
    for entry in fields[COLUMN].as_array().into_iter().flatten() {
        let url = entry.as_str().or(entry["url"].as_str()).unwrap_or_default();
        let variant = entry["variant"].as_u64().and_then(|index| product.price_variants.get(index as usize));
        let variants = Vec::from_iter(variant.map(|variant| variant.id));
        let alt_text = entry["alt_text"].as_str().map(|text| text.chars().take(MAX_ALT_CHARS).collect());
        match all.iter_mut().find(|known| source_of(&known.url) == source_of(url)) {
            Some(known) => known.variants.extend(variants),
            None => all.push(Wanted { url: url.into(), alt_text, variants }),
        }
    }
    let has = |url: &str| product.images.iter().any(|own| own.source == Some(source_of(url)) || own.image_url() == url);
    all.retain(|wanted| !has(&wanted.url));
    all
}

/// Schedules the images that the product lacks, or says why not.
pub fn request(tx: &Tx, context: Context<'_>, product: &Product, fields: &Value, besides: &mut Besides) -> Result<()> {
    let mut wanted = wanted_of(product, fields);
    let mut warn = |why: String| besides.warnings.push(Problem::new(context.row, COLUMN, why));
    if !wanted.is_empty() && !context.options.fetch_images {
        warn("are left out. Pass fetch_images=true to have them fetched".into());
        return Ok(());
    }
    wanted.retain(|Wanted { url, .. }| {
        let checked = tx.app().outbound.check("it", url).err().map(|refusal| refusal.message);
        let refusal = checked.or((url.len() > MAX_URL_BYTES).then(|| "it is too long".into()));
        refusal.iter().for_each(|why| warn(format!("\"{}\" is not fetched: {why}", short(url))));
        refusal.is_none()
    });
    let room = attach::MAX_IMAGES.saturating_sub(product.images.len());
    if wanted.len() > room {
        wanted.truncate(room);
        warn(format!("are more than the {} that a product may have, so the last are left out", attach::MAX_IMAGES));
    }
    if wanted.is_empty() {
        return Ok(());
    }
    besides.changed.insert(COLUMN.into(), change(None, Some(format!("{} to be fetched", wanted.len()))));
    tx.schedule_now(FetchImages { shop: context.shop.clone(), product: product.id, wanted, failures: Vec::new() })
}

/// The body, or why there is none. Each address that a redirect leads to is checked like the first.
async fn download(tx: &Tx, url: &str) -> Result<Vec<u8>, String> {
    let mut url = url.to_owned();
    for _ in 0..=MAX_REDIRECTS {
        let max_body_bytes = attach::MAX_IMAGE_BYTES as usize;
        let call = Call {
            url: &url,
            headers: Vec::new(),
            body: String::new(),
            timeout: TIMEOUT,
            body_timeout: TIMEOUT,
            max_body_bytes,
        };
        let answer = tx.app().outbound.send(Method::GET, call).await.map_err(|why| why.to_string())?;
        let location = answer.headers.get(LOCATION).and_then(|location| location.to_str().ok());
        url = match (answer.status, answer.cut, location) {
            (200, None, _) => return Ok(answer.body),
            (200, Some(Cut::TooLarge), _) => return Err("it has more than 10 MiB".into()),
            (200, ..) => return Err("it did not arrive whole".into()),
            (300..400, _, Some(next)) => {
                url::Url::parse(&url).and_then(|base| base.join(next)).map_err(|why| why.to_string())?.into()
            }
            (status, ..) => return Err(format!("the server answered {status}")),
        };
    }
    Err("it is redirected too often".into())
}

#[derive(Clone, Serialize, Deserialize)]
pub struct FetchImages {
    shop: Shop,
    product: ProductId,
    wanted: Vec<Wanted>,
    /// The seller is told of them all at the end.
    failures: Vec<String>,
}

impl FetchImages {
    /// Adds the first image to the product, and leaves the rest to the next run.
    #[boxed]
    async fn go_on(&self, tx: Tx, stored: &Result<FileId, String>) -> Result<()> {
        let (Some(product), Some((image, rest))) = (tx.get::<Product>(&self.product).await?, self.wanted.split_first())
        else {
            return Ok(());
        };
        let failure = match stored {
            Ok(file) => match tx.all_or_nothing(self.add(&tx, &product, image, *file)).await {
                Err(error) if error.status() < 500 => Some(error.message),
                added => added.map(|()| None)?,
            },
            Err(why) => Some(why.clone()),
        };
        let failure = failure.map(|why| format!("{}: {why}", without_query(&image.url)));
        let failures = Vec::from_iter(self.failures.iter().cloned().chain(failure));
        if !rest.is_empty() {
            return tx.schedule_now(Self { wanted: rest.to_vec(), failures, ..self.clone() });
        }
        if failures.is_empty() {
            return Ok(());
        }
        let text = format!(
            "These images of {} ({}) were not imported:\n\n{}\n",
            product.title,
            product.id,
            failures.join("\n")
        );
        mail::tell_seller(&tx, "Images could not be fetched", text)
    }

    async fn add(&self, tx: &Tx, before: &Product, image: &Wanted, file: FileId) -> Result<()> {
        let source = Some(source_of(&image.url));
        if before.images.iter().any(|own| own.source == source) {
            return Ok(());
        }
        let files = Vec::from_iter(before.images.iter().map(|own| own.id).chain([file]));
        let mut product = Product { images: attach::as_images(tx, before, "it", &files).await?, ..before.clone() };
        if let Some(added) = product.images.last_mut() {
            added.source = source;
            added.alt_text.clone_from(&image.alt_text);
            added.variants = image.variants.iter().copied().filter(|variant| before.sells(*variant)).collect();
        }
        products::save(tx, &self.shop, before, product).await.map(drop)
    }
}

impl Job for FetchImages {
    const KIND: &str = "transfers/images";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("transfers/images/{}", self.product)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        let url = self.wanted.first().map_or("", |image| &image.url);
        let stored = match download(&job.tx, url).await {
            Ok(content) => {
                Ok(files::store(&job.tx, without_query(url).rsplit('/').next().unwrap_or_default(), content).await?)
            }
            Err(why) => Err(why),
        };
        job.finish(|tx| self.go_on(tx, &stored)).await
    }
}
