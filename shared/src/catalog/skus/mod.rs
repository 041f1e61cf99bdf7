//! SKUs. Each has an item that reserves the code for one variant in a currency, and copies that variant's terms so
//! that pricing takes one read.

mod staged;

use std::collections::{BTreeMap, BTreeSet};

use futures::try_join;
use serde::{Deserialize, Serialize};
pub use staged::ReleaseSkus;
use tillgate_model::{
    Code, Error, Result,
    catalog::{Product, Sku, VariantId, sku::key},
    id::ProductId,
    money::Currency,
    record::{Layout, Record},
    tenancy::Channel,
};
use tillgate_platform::store::{Key, Patch};
use tillgate_platform::{Tx, boxed};

pub(super) const MAX_SKU_CHARS: usize = 100;
/// If more than these change, or the transaction has no room for them, they are staged.
const CHANGED_AT_ONCE: usize = 80;
/// Leaves room for the rest of a product's edit.
const ROOM: usize = 84;

/// Maps the SKU of a product with variants, which has no price itself, to the last product that used it.
#[derive(Serialize, Deserialize)]
struct Family {
    key: String,
    product: ProductId,
}

impl Record for Family {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "sku-family";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

fn family_key(product: &Product) -> Option<String> {
    product.sku.as_ref().filter(|_| !product.price_variants.is_empty()).map(|code| key(product.currency, code))
}

/// Has an attribute for each currency but USD that a SKU has ever been in.
fn currencies_key(tx: &Tx) -> Key {
    tx.key("sku-currencies", "-")
}

/// Each SKU with its terms. A pointer gets them from its product, and is left out if that does not have the code.
async fn resolve(tx: &Tx, stored: &[Sku]) -> Result<Vec<Sku>> {
    let owners = BTreeSet::from_iter(stored.iter().filter(|sku| sku.is_pointer).map(|sku| sku.variant.product));
    let products: Vec<Product> = tx.get_many(&Vec::from_iter(owners)).await?;
    let own =
        BTreeMap::from_iter(products.iter().flat_map(Sku::all_of).map(|sku| ((sku.variant.product, sku.id()), sku)));
    let with_terms =
        |sku: &Sku| if sku.is_pointer { own.get(&(sku.variant.product, sku.id())).cloned() } else { Some(sku.clone()) };
    Ok(stored.iter().filter_map(with_terms).collect())
}

async fn read(tx: &Tx, keys: &[String]) -> Result<Vec<Sku>> {
    resolve(tx, &tx.get_many(keys).await?).await
}

/// Those of `codes` that exist, by code.
pub async fn find<'a>(
    tx: &Tx,
    currency: Currency,
    codes: impl IntoIterator<Item = &'a str>,
) -> Result<BTreeMap<String, Sku>> {
    let possible = codes.into_iter().filter(|code| code.chars().count() <= MAX_SKU_CHARS);
    let found = read(tx, &Vec::from_iter(possible.map(|code| key(currency, code)))).await?;
    Ok(found.into_iter().map(|sku| (sku.code.clone(), sku)).collect())
}

/// The variants and products that have this code, in one currency or in any.
pub async fn holders(tx: &Tx, currency: Option<Currency>, code: &str) -> Result<Vec<VariantId>> {
    if code.chars().count() > MAX_SKU_CHARS {
        return Ok(Vec::new());
    }
    let mut currencies = vec![currency.unwrap_or(Currency::USD)];
    if currency.is_none() {
        let others = tx.item(&currencies_key(tx)).await?;
        currencies.extend(others.names_with("in_").filter_map(|name| name["in_".len()..].parse::<Currency>().ok()));
    }
    let keys = Vec::from_iter(currencies.into_iter().map(|currency| key(currency, code)));
    let (skus, mut families) = try_join!(read(tx, &keys), tx.get_many::<Family>(&keys))?;
    families.retain(|family| skus.iter().all(|sku| sku.id() != family.key));
    // A family is never removed, so its product may have gone, or have another code by now.
    let mut products: Vec<Product> = tx.get_many(&Vec::from_iter(families.iter().map(|family| family.product))).await?;
    products.retain(|product| family_key(product).is_some_and(|key| keys.contains(&key)));
    let holders = skus.iter().map(|sku| sku.variant).chain(products.iter().map(|product| product.id.into()));
    Ok(Vec::from_iter(BTreeSet::from_iter(holders)))
}

/// Writes what `holders` needs beside the SKUs themselves.
async fn signpost(tx: &Tx, before: Option<&Product>, product: &Product) -> Result<()> {
    if let Some(key) = family_key(product).filter(|key| before.and_then(family_key).as_ref() != Some(key)) {
        tx.overwrite(&Family { key, product: product.id })?;
    }
    for currency in product.currencies().into_iter().filter(|currency| *currency != Currency::USD) {
        let (key, name) = (currencies_key(tx), format!("in_{currency}"));
        if tx.item(&key).await?.number(&name).is_none() {
            tx.patch(key, Patch::new().set(&name, 1));
        }
    }
    Ok(())
}

/// Refuses keys that another product has, and clears away what one has left behind. Returns what was stored.
#[boxed]
async fn ensure_free(tx: &Tx, product: ProductId, keys: &[String]) -> Result<Vec<Sku>> {
    let stored: Vec<Sku> = tx.get_many(keys).await?;
    let of_others = Vec::from_iter(stored.iter().filter(|sku| sku.variant.product != product).cloned());
    if let Some(Sku { code, currency, variant, .. }) = resolve(tx, &of_others).await?.first() {
        return Err(
            Code::Conflict.about("sku", format!("{code} already belongs to {variant}, also priced in {currency}."))
        );
    }
    if !of_others.is_empty() && !tx.is_rehearsal() {
        staged::evict(tx, &Vec::from_iter(of_others.iter().map(Sku::id))).await?;
        tx.outdate();
    }
    Ok(stored)
}

/// Brings a product's SKUs from what it was to what it is.
pub(super) async fn update(tx: &Tx, before: Option<&Product>, after: Option<&Product>) -> Result<()> {
    let Some(product) = after.or(before).map(|product| product.id) else { return Ok(()) };
    if let Some(product) = after {
        signpost(tx, before, product).await?;
    }
    let (before, after) = (of(before)?, of(after)?);
    let dropped = Vec::from_iter(before.values().filter(|sku| !after.contains_key(&sku.id())));
    let claimed = Vec::from_iter(after.values().filter(|sku| before.get(&sku.id()) != Some(sku)));
    let changed = [&dropped[..], &claimed].concat();
    ensure_free(tx, product, &Vec::from_iter(changed.iter().map(|sku| sku.id()))).await?;
    if changed.len() <= CHANGED_AT_ONCE && (changed.is_empty() || tx.actions() + changed.len() <= ROOM) {
        dropped.iter().for_each(|sku| tx.delete::<Sku>(&sku.id()));
        return claimed.into_iter().try_for_each(|sku| tx.put(sku));
    }
    if tx.is_rehearsal() || tx.is_outdated() {
        return Ok(());
    }
    staged::point(tx, product, &changed, !dropped.is_empty()).await
}

fn of(product: Option<&Product>) -> Result<BTreeMap<String, Sku>> {
    let mut skus = BTreeMap::new();
    for sku in product.map(Sku::all_of).unwrap_or_default() {
        if let Some(twin) = skus.insert(sku.id(), sku) {
            return Err(Error::invalid("price_variants", format!("has the sku {} twice", twin.code)));
        }
    }
    Ok(skus)
}
