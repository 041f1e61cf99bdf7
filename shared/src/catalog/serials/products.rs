//! Serials as part of a product: in its drafts, in its answer, and in step with its variants.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::Value;
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::{
        Pool, Product, Reason, StockChange, StockKey,
        serial_rules::{EditCounts, SerialEdit},
    },
    events::EventType,
};
use tillgate_platform::Tx;
use tillgate_wire::sellix::Serials;

use super::editing::{self, EditTerms, Outcome};
use super::{chunks, pool};
use crate::catalog::inventory::{self, Edit, upgrade};
use crate::catalog::resource;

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

/// For a product that has serials: replaces the pools that its draft names, sets which variants are counted, and adds
/// the new counts to `edit`.
pub async fn stock(
    tx: &Tx,
    before: Option<&Product>,
    product: &mut Product,
    drafts: Vec<(StockKey, SerialsDraft)>,
    (remove_duplicates, names_delimiter): (bool, bool),
    edit: &mut Edit,
) -> Result<()> {
    let mut edits = replacements(before, product, drafts, names_delimiter)?;
    let with_serials = before.filter(|before| before.has_serials());
    let pools = pool::pools(tx, product.id).await?;
    let mut own = Vec::from_iter(with_serials.into_iter().flat_map(counters));
    own.extend(pools.pools.keys());

    let is_gone = |number: &u32| !product.sells(StockKey { product: product.id, number: *number });
    let gone = BTreeSet::from_iter(own.iter().copied().filter(is_gone));
    let of_gone: u32 = gone.iter().filter_map(|number| pools.pools.get(number)).map(Pool::left).sum();
    edits.extend(gone.into_iter().map(|number| (number, SerialEdit::clear())));
    let mut sizes = BTreeMap::from_iter(pools.pools.iter().map(|(number, pool)| (*number, pool.left())));
    let terms = EditTerms { remove_duplicates, end_holds: with_serials.is_none() };
    if !edits.is_empty() {
        let outcome = editing::edit(tx, product.id, &edits, terms).await?;
        // Those of a variant that is removed now are reported with it.
        let removed = outcome.tally.removed.saturating_sub(if with_serials.is_some() { of_gone as usize } else { 0 });
        if removed > 0 {
            tx.notify(format!("Unsold serials that the product no longer lists were removed: {removed}."));
        }
        sizes = outcome.sizes;
    }
    product.counted = true;
    for variant in &mut product.price_variants {
        variant.counted = own.contains(&variant.id.number) || sizes.contains_key(&variant.id.number);
    }
    match with_serials {
        Some(before) => recount(tx, before, product, &sizes, edit).await,
        // The old stock did not count serials, so nothing of it is held any more.
        None => {
            edit.ends_holds.extend(product.stock_keys());
            edit.changes.extend(counts(product, &sizes));
            Ok(())
        }
    }
}

fn counts(product: &Product, sizes: &BTreeMap<u32, u32>) -> Vec<(StockKey, (StockChange, Reason))> {
    let count = |number: u32| {
        let on_hand = StockChange::OnHand(sizes.get(&number).copied().unwrap_or(0).into());
        (StockKey { product: product.id, number }, (on_hand, Reason::SerialsEdited))
    };
    counters(product).map(count).collect()
}

/// Has `edit` set each pool's size as its `on_hand`, unless that leaves fewer serials than orders have been promised.
async fn recount(
    tx: &Tx,
    before: &Product,
    product: &Product,
    sizes: &BTreeMap<u32, u32>,
    edit: &mut Edit,
) -> Result<()> {
    if !editing::is_edited(tx, product.id) && edit.ends_holds.is_empty() {
        return Ok(());
    }
    upgrade::ensure_counted(tx, product).await?;
    let inventory = inventory::of(tx, product.id).await?;
    for key in before.stock_keys().filter(|key| before.is_counted(*key) && !edit.ends_holds.contains(key)) {
        let figures = inventory.figures(if product.sells(key) { product } else { before }, key);
        let (size, held) = (i64::from(sizes.get(&key.number).copied().unwrap_or(0)), figures.held + figures.owed);
        if size < held.min(inventory.figures(before, key).on_hand()) {
            let problem = format!(
                "of {key} would number {size}, but unpaid orders hold {held}. Void those orders, or wait until their \
                 holds end."
            );
            return Err(Code::Conflict.about("serials", problem));
        }
    }
    let is_news = |(key, (change, _)): &(StockKey, (StockChange, Reason))| {
        let on_hand = inventory.figures(product, *key).on_hand();
        *change != StockChange::OnHand(on_hand) || !before.is_counted(*key) || edit.ends_holds.contains(key)
    };
    let changes = Vec::from_iter(counts(product, sizes).into_iter().filter(is_news));
    edit.changes.extend(changes);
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
    if editing::is_edited(tx, product.id) || terms.end_holds {
        let before = product.clone();
        for variant in &mut product.price_variants {
            variant.counted |= sizes.contains_key(&variant.id.number);
        }
        let edited = edits.keys().map(|number| StockKey { product: product.id, number: *number });
        let mut edit = Edit { ends_holds: edited.filter(|_| terms.end_holds).collect(), ..Edit::default() };
        recount(tx, &before, &product, &sizes, &mut edit).await?;
        edit.apply(tx, Some(&before), &mut product).await?;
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
