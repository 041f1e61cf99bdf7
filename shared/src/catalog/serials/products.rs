//! Serials as part of a product: in its drafts, in its answer, and in step with its variants.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::{
        Pool, Product, StockKey,
        serial_rules::{EditCounts, SerialEdit},
    },
    events::EventType,
};
use tillgate_platform::Tx;
use tillgate_wire::sellix::Serials;

use super::editing::{self, EditTerms, Outcome};
use super::{chunks, pool};
use crate::catalog::{self, resource};

/// What a product's answer may spend on its serials, inside the 3 MB that can be kept for an `Idempotency-Key`.
const MAX_SHOWN_BYTES: u64 = 2_500_000;

/// A draft's `serials`: a list, one text that the product's `stock_delimiter` splits, or lists by variant's title.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
pub enum SerialsDraft {
    List(Vec<String>),
    Text(String),
    ByVariant(BTreeMap<String, Vec<String>>),
}

impl TryFrom<Value> for SerialsDraft {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        let draft = match value {
            Value::String(text) => Ok(Self::Text(text)),
            Value::Object(_) => serde_json::from_value(value).map(Self::ByVariant),
            _ => serde_json::from_value(value).map(Self::List),
        };
        draft.map_err(|_| "must be a list of strings, one text, or an object with a list for each variant's title")
    }
}

tillgate_model::schema::described!(named SerialsDraft => {
    "description": "A list, one text that the product's `stock_delimiter` splits, or lists by variant's title.",
    "anyOf": [
        { "type": "array", "items": { "type": "string" } },
        { "type": "string" },
        { "type": "object", "additionalProperties": { "type": "array", "items": { "type": "string" } } },
    ],
});

impl SerialsDraft {
    /// The serials of one pool.
    pub fn into_list(self, product: &Product) -> Result<Vec<String>> {
        match self {
            Self::List(serials) => Ok(serials),
            Self::Text(text) => Ok(match delimiter(product) {
                Some(mark) => text.split(&mark).map(String::from).collect(),
                None => text.split(['\n', '\r']).map(String::from).collect(),
            }),
            Self::ByVariant(_) => Err(Error::invalid("serials", "must be a list of strings, or one text")),
        }
    }
}

/// Forms send a line break as `\n`, in two characters.
fn delimiter(product: &Product) -> Option<String> {
    product.stock_delimiter.as_ref().map(|mark| mark.replace(r"\n", "\n"))
}

/// The pool of the variant that has this id, title or SKU.
pub fn pool_named(product: &Product, name: &str) -> Option<StockKey> {
    let (name, variants) = (name.trim(), product.variants());
    let titled = variants.iter().find(|variant| variant.title == name || variant.id.to_string() == name);
    titled.or_else(|| variants.iter().find(|variant| variant.sku.as_deref() == Some(name))).map(|variant| variant.id)
}

/// The numbers of the counters that a product has.
fn counters(product: &Product) -> impl Iterator<Item = u32> {
    product.price_variants.iter().filter(|variant| variant.counted).map(|variant| variant.id.number).chain([0])
}

/// For a product that has serials: replaces the pools that its draft names, and sets which variants are counted.
pub async fn stock(
    tx: &Tx,
    before: Option<&Product>,
    product: &mut Product,
    drafts: Vec<(StockKey, SerialsDraft)>,
    remove_duplicates: bool,
    names_delimiter: bool,
) -> Result<()> {
    let mut edits = replacements(before, product, drafts, names_delimiter)?;
    let is_new_to_serials = before.is_none_or(|before| !before.has_serials());
    let pools = pool::pools(tx, product.id).await?;
    let mut own = Vec::from_iter(before.into_iter().filter(|_| !is_new_to_serials).flat_map(counters));
    own.extend(pools.pools.keys());

    let is_gone = |number: &u32| *number > 0 && product.price_variants.iter().all(|kept| kept.id.number != *number);
    let gone = Vec::from_iter(own.iter().copied().filter(is_gone));
    let key = |number: u32| StockKey { product: product.id, number };
    for &number in gone.iter().filter(|_| !is_new_to_serials) {
        editing::ensure_covers_holds(tx, key(number), 0).await?;
    }
    edits.extend(gone.iter().map(|number| (*number, SerialEdit::clear())));
    if is_new_to_serials {
        // The old stock did not count serials, so every counter is reset.
        for number in own.iter().copied().chain(before.into_iter().flat_map(counters)).chain([0]) {
            edits.entry(number).or_insert(SerialEdit::Add(Vec::new()));
        }
    }
    let mut sizes = BTreeMap::new();
    if !edits.is_empty() {
        let terms = EditTerms { remove_duplicates, end_holds: is_new_to_serials };
        sizes = editing::edit(tx, product.id, &edits, terms).await?.sizes;
    }
    // An order may have come to hold one of these since they were checked.
    gone.into_iter().for_each(|number| catalog::inventory::restart(tx, key(number), 0));
    product.counted = true;
    for variant in &mut product.price_variants {
        variant.counted = own.contains(&variant.id.number) || sizes.contains_key(&variant.id.number);
    }
    Ok(())
}

fn replacements(
    before: Option<&Product>,
    product: &Product,
    drafts: Vec<(StockKey, SerialsDraft)>,
    names_delimiter: bool,
) -> Result<BTreeMap<u32, SerialEdit>> {
    let mut lists = BTreeMap::new();
    for (stock, draft) in drafts {
        match draft {
            SerialsDraft::ByVariant(by_title) if stock.number == 0 => {
                for (title, serials) in by_title {
                    // A client that renames or removes a variant sends back the title that it read.
                    let known = product.price_variants.iter().chain(before.iter().flat_map(|old| &old.price_variants));
                    let mut titled = known.filter(|variant| variant.title == title.trim());
                    let unknown = || Error::invalid("serials", format!("names {title}, which is no variant's title"));
                    let variant = titled.next().ok_or_else(unknown)?;
                    if titled.any(|old| old.id != variant.id && product.variant(old.id).is_some()) {
                        let why = format!("names {title}, a title that this edit passes to another variant");
                        return Err(Error::invalid("serials", why));
                    }
                    if product.variant(variant.id).is_some() {
                        lists.entry(variant.id.number).or_insert(serials);
                    }
                }
            }
            draft => drop(lists.insert(stock.number, draft.into_list(product)?)),
        }
    }
    // Sellix types `serials` as a list, so a client that has one text and its delimiter sends a list of one.
    let replace = |(number, serials): (u32, Vec<String>)| {
        let delimiter = delimiter(product).filter(|_| names_delimiter && serials.len() == 1);
        (number, SerialEdit::Replace { serials, delimiter })
    };
    Ok(lists.into_iter().map(replace).collect())
}

/// Edits pools apart from the rest of their product, which is announced as updated if they change.
pub async fn edit(
    tx: &Tx,
    shop: &Shop,
    mut product: Product,
    edits: BTreeMap<u32, SerialEdit>,
    terms: EditTerms,
) -> Result<EditCounts> {
    if !product.has_serials() {
        return Err(Code::Conflict.about("product", format!("{} is not delivered as SERIALS.", product.id)));
    }
    let Outcome { tally, sizes } = editing::edit(tx, product.id, &edits, terms).await?;
    if editing::is_edited(tx, product.id) {
        for variant in &mut product.price_variants {
            variant.counted |= sizes.contains_key(&variant.id.number);
        }
        product.updated_at = Some(tx.now());
        resource::store(tx, shop, &product, EventType::ProductUpdated).await?;
    }
    Ok(tally)
}

/// A product's `serials`, or `None` if there are too many: a client might write a partial list back as the whole.
pub async fn in_stock(tx: &Tx, product: &Product) -> Result<Option<Serials>> {
    let mut pools = pool::pools(tx, product.id).await?.pools;
    let as_json = |pool: &Pool| u64::from(pool.left()) * u64::from(pool.mean_length + 3);
    if pools.values().map(as_json).sum::<u64>() > MAX_SHOWN_BYTES {
        return Ok(None);
    }
    let mut unsold = |number: u32| pools.remove(&number).unwrap_or_default().unsold();
    let mut by_title = BTreeMap::new();
    for variant in product.price_variants.iter().filter(|variant| variant.counted) {
        let runs = unsold(variant.id.number);
        by_title.insert(variant.title.clone(), chunks::read(tx, &runs).await?);
    }
    if !by_title.is_empty() {
        return Ok(Some(Serials::ByVariant(by_title)));
    }
    let runs = unsold(0);
    Ok(Some(Serials::List(chunks::read(tx, &runs).await?)))
}
