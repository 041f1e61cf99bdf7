//! Slugs. Each has an item that leads to its product or category. It stays when that takes another slug, so that old
//! links go on working, until a seller gives the slug to something else.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    catalog::{Category, Product, Slug, slug},
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
};
use tillgate_platform::{Tx, boxed, store};

use super::{search::released, upgrade};

/// Past this number, a title's further slugs end in a part of their id, so that they take no more reads.
const NUMBERED_UP_TO: usize = 4;

#[derive(Serialize, Deserialize)]
struct Pointer {
    key: String,
    owner: String,
}

impl Record for Pointer {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "slug";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

pub trait Named: Record<Owner = Channel, Id: FromStr> {
    fn title(&self) -> &str;

    fn slug(&self) -> Option<&str>;

    /// The id of a record of version 0.1.0 that this slug opens, though no item says so yet.
    fn released_owner(_tx: &Tx, _slug: &str) -> impl Future<Output = Result<Option<String>>> + Send {
        async { Ok(None) }
    }
}

impl Named for Product {
    fn title(&self) -> &str {
        &self.title
    }

    fn slug(&self) -> Option<&str> {
        self.slug.as_deref()
    }

    async fn released_owner(tx: &Tx, slug: &str) -> Result<Option<String>> {
        if upgrade::is_done(tx).await? {
            return Ok(None);
        }
        Ok(released::by_handle(tx, slug).await?.map(|id| id.to_string()))
    }
}

impl Named for Category {
    fn title(&self) -> &str {
        &self.title
    }

    fn slug(&self) -> Option<&str> {
        self.slug.as_deref()
    }
}

/// Hashed, as a slug can be longer than a key.
fn key<R: Named>(slug: &str) -> String {
    format!("{}-{:.32}", R::KIND, sha256_hex(slug::canonical(slug)))
}

/// Has a new record's likely slug read along with whatever is read next.
pub(super) fn expect<R: Named>(tx: &Tx, title: &str) {
    slug::of_title(title).into_iter().for_each(|slug| tx.expect::<Pointer>(&key::<R>(&slug)));
}

/// The record that has this slug, or had it.
pub async fn find<R: Named>(tx: &Tx, slug: &str) -> Result<Option<R>> {
    let pointer = tx.get::<Pointer>(&key::<R>(slug)).await?;
    if let Some(record) = tx.follow::<R>(pointer.and_then(|pointer| pointer.owner.parse().ok())).await? {
        return Ok(Some(record));
    }
    store::lookup(tx, &R::released_owner(tx, slug).await?.unwrap_or_default()).await
}

fn claim<R: Named>(tx: &Tx, record: &R, slug: String) -> Result<String> {
    tx.put(&Pointer { key: key::<R>(&slug), owner: record.id().to_string() }).map(|()| slug)
}

/// Another record that this slug opens.
async fn rival<R: Named>(tx: &Tx, record: &R, slug: &str) -> Result<Option<R>> {
    Ok(find::<R>(tx, slug).await?.filter(|owner| owner.id().to_string() != record.id().to_string()))
}

/// The slug that a record is to have: the one asked for, or else its own, or else one made from its title.
/// `copy_of` is the id that a draft had, if it is another record as that was shown.
pub(super) async fn settle<R: Named>(
    tx: &Tx,
    record: &R,
    wanted: Option<Slug>,
    copy_of: Option<&str>,
) -> Result<String> {
    let wanted = match (wanted, record.slug()) {
        (None, Some(own)) => return Ok(own.into()),
        (Some(Slug(wanted)), Some(own)) if wanted == slug::canonical(own) => return Ok(own.into()),
        (Some(Slug(wanted)), _) if !wanted.is_empty() => wanted,
        _ => return make(tx, record).await,
    };
    let has_it = |rival: &R| rival.slug().is_none_or(|own| slug::canonical(own) == wanted);
    match rival(tx, record, &wanted).await?.filter(has_it).map(|rival| rival.id().to_string()) {
        Some(rival) if copy_of == Some(&rival) => make(tx, record).await,
        Some(rival) => Err(Code::Conflict.about("slug", format!("{wanted} already belongs to {rival}."))),
        None => claim(tx, record, wanted),
    }
}

async fn make<R: Named>(tx: &Tx, record: &R) -> Result<String> {
    let id = record.id().to_string().to_lowercase();
    if let Some(plain) = slug::of_title(record.title()) {
        let numbered = (2..=NUMBERED_UP_TO).map(|number| format!("{plain}-{number}"));
        for slug in [plain.clone()].into_iter().chain(numbered).chain([format!("{plain}-{}", &id[id.len() - 8..])]) {
            if rival(tx, record, &slug).await?.is_none() {
                return claim(tx, record, slug);
            }
        }
    }
    tx.get::<Pointer>(&key::<R>(&id)).await?;
    claim(tx, record, id)
}

/// For a product of version 0.1.0. It keeps the slug that opened it, unless that lost a part of its title's spelling.
/// That slug then still leads to it.
#[boxed]
pub(super) async fn inherit(tx: &Tx, product: &Product) -> Result<String> {
    let handle = product.released_handle();
    if rival(tx, product, &handle).await?.is_none() {
        let handle = claim(tx, product, handle)?;
        if handle.is_ascii() {
            return Ok(handle);
        }
    }
    make(tx, product).await
}

/// For a record that is being deleted.
pub(super) async fn release<R: Named>(tx: &Tx, record: &R) -> Result<()> {
    let pointer = tx.follow::<Pointer>(record.slug().map(key::<R>)).await?;
    if let Some(pointer) = pointer.filter(|pointer| pointer.owner == record.id().to_string()) {
        tx.delete::<Pointer>(&pointer.key);
    }
    Ok(())
}
