//! SKUs. Each has an item that reserves the code for one variant in a currency, and copies that variant's terms so
//! that pricing takes one read.

use std::collections::{BTreeMap, BTreeSet};

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    catalog::{Product, Sku, VariantId, sku::key},
    id::ProductId,
    money::Currency,
    record::{Layout, Record},
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_platform::store::{Key, Patch};

pub(super) const MAX_SKU_CHARS: usize = 100;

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

/// Those of `codes` that exist, by code.
pub async fn find<'a>(
    tx: &Tx,
    currency: Currency,
    codes: impl IntoIterator<Item = &'a str>,
) -> Result<BTreeMap<String, Sku>> {
    let possible = codes.into_iter().filter(|code| code.chars().count() <= MAX_SKU_CHARS);
    let found: Vec<Sku> = tx.get_many(&Vec::from_iter(possible.map(|code| key(currency, code)))).await?;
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
    let (skus, mut families) = try_join!(tx.get_many::<Sku>(&keys), tx.get_many::<Family>(&keys))?;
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
    let (key, name) = (currencies_key(tx), format!("in_{}", product.currency));
    if product.currency != Currency::USD && tx.item(&key).await?.number(&name).is_none() {
        tx.patch(key, Patch::new().set(&name, 1));
    }
    Ok(())
}

/// Brings a product's SKUs from what it was to what it is.
pub(super) async fn update(tx: &Tx, before: Option<&Product>, after: Option<&Product>) -> Result<()> {
    if let Some(product) = after {
        signpost(tx, before, product).await?;
    }
    let (before, after) = (of(before)?, of(after)?);
    let changed = |one: &BTreeMap<String, Sku>, other: &BTreeMap<String, Sku>| -> Vec<String> {
        one.keys().filter(|key| one.get(*key) != other.get(*key)).cloned().collect()
    };
    let (dropped, claimed) = (changed(&before, &after), changed(&after, &before));
    let existing: Vec<Sku> = tx.get_many(&[&dropped[..], &claimed].concat()).await?;
    if let Some(Sku { code, currency, variant, .. }) = existing.iter().find(|sku| !before.contains_key(&sku.id())) {
        return Err(
            Code::Conflict.about("sku", format!("{code} already belongs to {variant}, also priced in {currency}."))
        );
    }
    dropped.iter().for_each(|key| tx.delete::<Sku>(key));
    claimed.iter().try_for_each(|key| tx.put(&after[key]))
}

fn of(product: Option<&Product>) -> Result<BTreeMap<String, Sku>> {
    let mut skus = BTreeMap::new();
    let Some(product) = product else { return Ok(skus) };
    for variant in product.variants() {
        let Some(code) = variant.sku else { continue };
        let price = (!product.private && !product.external_price).then_some(variant.price);
        let sku = Sku {
            code,
            currency: product.currency,
            variant: variant.id,
            price,
            volume_discounts: product.volume_discounts.clone(),
        };
        if let Some(twin) = skus.insert(sku.id(), sku) {
            return Err(Error::invalid("price_variants", format!("has the sku {} twice", twin.code)));
        }
    }
    Ok(skus)
}
