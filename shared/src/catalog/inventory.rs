//! A product's inventory: stock counters, sales, scores and category labels, which change without a product edit.

use std::collections::BTreeMap;

use futures::try_join;
use tillgate_model::Result;
use tillgate_model::catalog::{Counter, Inventory, Listing, Product, StockKey, StockLevel};
use tillgate_model::id::{CategoryId, ProductId};
use tillgate_platform::store::{Action, Condition, Item, Key, Patch};
use tillgate_platform::{Tx, boxed};

const LEVELS: [StockLevel; 3] = [StockLevel::Enough, StockLevel::Low, StockLevel::Out];

fn key(tx: &Tx, product: ProductId) -> Key {
    tx.key("shelf", product)
}

fn counter(key: StockKey) -> String {
    format!("stock_{}", key.number)
}

fn recount(key: StockKey) -> String {
    format!("era_{}", key.number)
}

fn decode(item: &Item) -> Inventory {
    let number = |name: &str| item.number(name).unwrap_or(0);
    let mut counters = BTreeMap::<u32, Counter>::new();
    for name in item.names_with("") {
        let Some((what, Ok(key))) = name.split_once('_').map(|(what, key)| (what, key.parse())) else { continue };
        match what {
            "stock" => counters.entry(key).or_default().available = number(name).try_into().unwrap_or(0),
            "era" => counters.entry(key).or_default().recount = number(name),
            "warned" => {
                counters.entry(key).or_default().warned = LEVELS.into_iter().find(|level| *level as i64 == number(name))
            }
            _ => {}
        }
    }
    let mut labels = Vec::from_iter(item.names_with("cat_"));
    labels.sort_unstable();
    Inventory {
        counters,
        restarts: number("restarts"),
        sold: number("sold"),
        scores: [1, 2, 3, 4, 5].map(|score| number(&format!("score_{score}"))),
        categories: labels.into_iter().filter_map(|label| item.text(label)).map(String::from).collect(),
    }
}

/// One inventory for each id.
pub async fn read(tx: &Tx, products: &[ProductId]) -> Result<Vec<Inventory>> {
    let keys: Vec<Key> = products.iter().map(|product| key(tx, *product)).collect();
    Ok(tx.items(&keys).await?.iter().map(decode).collect())
}

/// The products that exist and are not private, in the order of `ids` and in one round trip.
pub async fn listings(tx: &Tx, ids: &[ProductId]) -> Result<Vec<Listing>> {
    let mut listings = listings_with_private(tx, ids).await?;
    listings.retain(|listing| !listing.product.private);
    Ok(listings)
}

#[boxed]
pub async fn listings_with_private(tx: &Tx, ids: &[ProductId]) -> Result<Vec<Listing>> {
    let (products, inventories) = try_join!(tx.get_many::<Product>(ids), read(tx, ids))?;
    let inventory_of =
        |product: &Product| ids.iter().position(|id| *id == product.id).map(|index| inventories[index].clone());
    Ok(products
        .into_iter()
        .map(|product| Listing { inventory: inventory_of(&product).unwrap_or_default(), product })
        .collect())
}

pub fn expect_listings(tx: &Tx, ids: &[ProductId]) {
    for id in ids {
        tx.expect::<Product>(id);
        tx.expect_items(&[key(tx, *id)]);
    }
}

pub fn set(tx: &Tx, stock: StockKey, units: Option<u32>) {
    let patch = match units {
        Some(units) => Patch::new().set(&counter(stock), i64::from(units)),
        None => Patch::new().remove(&counter(stock)),
    };
    tx.patch(key(tx, stock.product), patch.remove(&warning(stock)));
}

/// Records the seller's recount. Units that orders held before it are not added back when they are released.
pub fn restart(tx: &Tx, stock: StockKey, units: u32) {
    set(tx, stock, Some(units));
    tx.patch(key(tx, stock.product), Patch::new().add(&recount(stock), 1).add("restarts", 1));
}

/// The commit fails if one of the product's counters has been recounted since `inventory` was read.
pub fn depend_on_recounts(tx: &Tx, product: ProductId, inventory: &Inventory) {
    let unchanged = Condition::at_most("restarts", inventory.restarts);
    tx.guard(key(tx, product), Condition::missing("restarts").or(unchanged));
}

/// For the seller's additions and removals. The commit fails if fewer units are left than it removes.
pub fn adjust(tx: &Tx, stock: StockKey, delta: i64) {
    let patch = Patch::new().add_within(&counter(stock), delta, 0..=i64::MAX);
    tx.patch(key(tx, stock.product), patch.remove(&warning(stock)));
}

pub fn count_sale(tx: &Tx, product: ProductId, units: u32) {
    tx.patch(key(tx, product), Patch::new().add("sold", units.into()));
}

/// Adds a score from 1 to 5, or removes it if `delta` is -1.
pub fn count_score(tx: &Tx, product: ProductId, score: u8, delta: i64) {
    tx.patch(key(tx, product), Patch::new().add(&format!("score_{score}"), delta));
}

fn warning(key: StockKey) -> String {
    format!("warned_{}", key.number)
}

/// Records the level that the seller is warned of, and returns the previous one. Of two racing changes, one commits.
pub fn note_level(tx: &Tx, inventory: &Inventory, stock: StockKey, level: StockLevel) -> StockLevel {
    let (name, stored) = (warning(stock), inventory.counter(stock).warned);
    let before = stored.unwrap_or(StockLevel::Enough);
    if level != before {
        let unchanged = stored.map_or(Condition::missing(&name), |stored| Condition::equals(&name, stored as i64));
        tx.patch(key(tx, stock.product), Patch::new().set(&name, level as i64).when(unchanged));
    }
    before
}

/// The commit fails unless the units are still there.
pub fn take(tx: &Tx, stock: StockKey, units: u32) {
    tx.patch(key(tx, stock.product), Patch::new().add_within(&counter(stock), -i64::from(units), 0..=i64::MAX));
}

pub fn put_back(tx: &Tx, stock: StockKey, units: u32) {
    tx.patch(key(tx, stock.product), Patch::new().add(&counter(stock), units.into()));
}

pub(super) fn label(tx: &Tx, product: ProductId, category: CategoryId, title: Option<&str>) {
    let name = category.to_string();
    tx.patch(key(tx, product), title.map_or(Patch::new().remove(&name), |title| Patch::new().set(&name, title)));
}

pub(super) fn remove(tx: &Tx, product: ProductId) {
    tx.write(key(tx, product), Action::Delete);
}
