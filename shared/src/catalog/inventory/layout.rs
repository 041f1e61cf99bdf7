//! How an inventory is stored: as attributes of one item, or of that item and its shards during a rush.

use std::collections::BTreeMap;

use tillgate_model::Result;
use tillgate_model::catalog::{Counter, Inventory, Product, StockLevel};
use tillgate_model::id::ProductId;
use tillgate_platform::Tx;
use tillgate_platform::store::{Item, Key, Sharded};

use crate::catalog::serials;

// Each is followed by a variant's number.
pub(super) const FOR_SALE: &str = "stock_";
pub(super) const HELD: &str = "held_";
pub(super) const PROMISED: &str = "firm_";
pub(super) const OWED: &str = "owed_";
pub(super) const WARNED: &str = "warned_";
const HOLD_ROUND: &str = "era_";

pub(super) const SOLD: &str = "sold";
/// The `stock_version` of the product that it goes with.
const PRODUCT_VERSION: &str = "product_version";
const LEVELS: [StockLevel; 3] = [StockLevel::Enough, StockLevel::Low, StockLevel::Out];

pub(super) fn key(tx: &Tx, product: ProductId) -> Key {
    tx.key("shelf", product)
}

pub(super) fn name(prefix: &str, number: u32) -> String {
    format!("{prefix}{number}")
}

pub(super) async fn read(tx: &Tx, products: &[ProductId]) -> Result<Vec<Sharded>> {
    Sharded::read(tx, &Vec::from_iter(products.iter().map(|product| key(tx, *product)))).await
}

pub async fn counters_of(tx: &Tx, product: ProductId) -> Result<Sharded> {
    Sharded::read_one(tx, key(tx, product)).await
}

/// The prefix and the number of an attribute that belongs to a variant.
fn parts_of(name: &str) -> Option<(&'static str, u32)> {
    let prefixes = [FOR_SALE, HELD, PROMISED, OWED, WARNED, HOLD_ROUND];
    prefixes.into_iter().find_map(|prefix| Some((prefix, name.strip_prefix(prefix)?.parse().ok()?)))
}

pub(super) fn decode(item: &Item) -> Inventory {
    let number = |name: &str| item.number(name).unwrap_or(0);
    let mut counters = BTreeMap::<u32, Counter>::new();
    for name in item.names_with("") {
        let Some((prefix, variant)) = parts_of(name) else { continue };
        let (counter, value) = (counters.entry(variant).or_default(), number(name));
        match prefix {
            FOR_SALE => counter.for_sale = value,
            HELD => counter.held = value,
            PROMISED => counter.promised = value,
            OWED => counter.owed = value,
            HOLD_ROUND => counter.hold_round = value,
            _ => counter.warned = LEVELS.into_iter().find(|level| *level as i64 == value),
        }
    }
    let mut labels = Vec::from_iter(item.names_with("cat_"));
    labels.sort_unstable();
    Inventory {
        counters,
        sold: number(SOLD),
        scores: [1, 2, 3, 4, 5].map(|score| number(&format!("score_{score}"))),
        categories: labels.into_iter().filter_map(|label| item.text(label)).map(String::from).collect(),
    }
}

/// `stored`, with the inventory's units and sales in place of its own.
fn encode(stored: &Item, inventory: &Inventory) -> Item {
    let mut item = stored.names_with("").filter(|name| parts_of(name).is_some()).fold(stored.clone(), Item::without);
    for (&variant, counter) in &inventory.counters {
        let values = [
            (FOR_SALE, counter.for_sale),
            (HELD, counter.held),
            (PROMISED, counter.promised),
            (OWED, counter.owed),
            (HOLD_ROUND, counter.hold_round),
            (WARNED, counter.warned.map_or(0, |level| level as i64)),
        ];
        for (prefix, value) in values.into_iter().filter(|(_, value)| *value != 0) {
            item = item.with(&name(prefix, variant), value);
        }
    }
    item.with(SOLD, inventory.sold)
}

/// An item that goes with no version of its product.
pub(super) fn of_no_product() -> Item {
    Item::default().with(PRODUCT_VERSION, -1)
}

/// The two are not read at one instant. If an edit came between, the commit must not go through.
pub(super) fn ensure_goes_with(tx: &Tx, counters: &Sharded, product: &Product) {
    if counters.main().number(PRODUCT_VERSION).unwrap_or(0) != product.stock_version {
        tx.depend_on::<Product>(&product.id);
    }
}

/// Stores the whole inventory on `width` shards, on condition that nothing has moved since it was read.
pub(super) async fn rewrite(
    tx: &Tx,
    counters: &Sharded,
    product: &Product,
    inventory: &Inventory,
    width: usize,
) -> Result<()> {
    let whole = encode(&counters.whole(), inventory).with(PRODUCT_VERSION, product.stock_version);
    let (whole, shards) = serials::deal(tx, product, whole, width).await?;
    counters.deal(tx, whole, FOR_SALE, shards);
    Ok(())
}

/// Stores the same inventory on another number of shards.
pub async fn deal(tx: &Tx, counters: &Sharded, product: ProductId, width: usize) -> Result<()> {
    let Some(product) = tx.get::<Product>(&product).await? else { return Ok(()) };
    ensure_goes_with(tx, counters, &product);
    rewrite(tx, counters, &product, &decode(&counters.whole()), width).await
}
