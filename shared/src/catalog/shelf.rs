//! A product's shelf: its stock counters, sales, scores and category labels, which change without the product being edited.

use futures::try_join;
use tillgate_model::{
    Result,
    id::{CategoryId, ProductId},
};
use tillgate_platform::{
    Tx, boxed,
    store::{Action, Condition, Item, Key, Patch},
};

use super::{Product, StockKey, Variant};

#[derive(Clone, Default)]
pub struct Shelf(Item);

impl Shelf {
    /// Units that are neither sold nor held for an unpaid order.
    pub fn available(&self, key: StockKey) -> u32 {
        self.0.number(&counter(key)).and_then(|units| units.try_into().ok()).unwrap_or(0)
    }

    /// How often the counter has begun again.
    pub fn era(&self, key: StockKey) -> i64 {
        self.0.number(&era(key)).unwrap_or(0)
    }

    pub fn sold(&self) -> i64 {
        self.0.number("sold").unwrap_or(0)
    }

    /// How many buyers gave each score, from 1 to 5.
    pub fn scores(&self) -> [i64; 5] {
        [1, 2, 3, 4, 5].map(|score| self.0.number(&format!("score_{score}")).unwrap_or(0))
    }

    /// Titles, in the order in which the categories were made.
    pub fn categories(&self) -> Vec<&str> {
        let mut ids: Vec<&str> = self.0.names_with("cat_").collect();
        ids.sort_unstable();
        ids.into_iter().filter_map(|id| self.0.text(id)).collect()
    }
}

/// A product together with its shelf.
#[derive(Clone)]
pub struct Listing {
    pub product: Product,
    pub shelf: Shelf,
}

impl Listing {
    pub fn is_available(&self, variant: &Variant) -> bool {
        !self.product.on_hold
            && !self.product.lacks_its_file()
            && self.product.stock_key(variant).is_none_or(|key| self.shelf.available(key) > 0)
    }
}

fn key(tx: &Tx, product: ProductId) -> Key {
    tx.key("shelf", product)
}

fn counter(key: StockKey) -> String {
    format!("stock_{}", key.number)
}

fn era(key: StockKey) -> String {
    format!("era_{}", key.number)
}

/// One shelf for each id.
pub async fn read(tx: &Tx, products: &[ProductId]) -> Result<Vec<Shelf>> {
    let keys: Vec<Key> = products.iter().map(|product| key(tx, *product)).collect();
    Ok(tx.items(&keys).await?.into_iter().map(Shelf).collect())
}

/// The products that exist and are not private, in the order of `ids` and in one round trip.
pub async fn listings(tx: &Tx, ids: &[ProductId]) -> Result<Vec<Listing>> {
    let mut listings = listings_with_private(tx, ids).await?;
    listings.retain(|listing| !listing.product.private);
    Ok(listings)
}

#[boxed]
pub async fn listings_with_private(tx: &Tx, ids: &[ProductId]) -> Result<Vec<Listing>> {
    let (products, shelves) = try_join!(tx.get_many::<Product>(ids), read(tx, ids))?;
    let shelf_of = |product: &Product| ids.iter().position(|id| *id == product.id).map(|index| shelves[index].clone());
    Ok(products.into_iter().map(|product| Listing { shelf: shelf_of(&product).unwrap_or_default(), product }).collect())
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

/// Sets a counter and begins a new era for it, in which what orders held before counts for nothing.
pub fn restart(tx: &Tx, stock: StockKey, units: u32) {
    set(tx, stock, Some(units));
    tx.patch(key(tx, stock.product), Patch::new().add(&era(stock), 1).add("restarts", 1));
}

/// The commit fails if one of the product's counters has begun again since `shelf` was read.
pub fn depend_on_eras(tx: &Tx, product: ProductId, shelf: &Shelf) {
    let unchanged = Condition::at_most("restarts", shelf.0.number("restarts").unwrap_or(0));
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

/// Counts a score from 1 to 5 in, or with a `delta` of -1 out.
pub fn count_score(tx: &Tx, product: ProductId, score: u8, delta: i64) {
    tx.patch(key(tx, product), Patch::new().add(&format!("score_{score}"), delta));
}

/// How scarce a counter's units are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Enough,
    Low,
    Out,
}

fn warning(key: StockKey) -> String {
    format!("warned_{}", key.number)
}

/// Notes the level of which the seller is being told, and returns the one before. Of two rivals, one commits.
pub fn note_level(tx: &Tx, shelf: &Shelf, stock: StockKey, level: Level) -> Level {
    let (name, levels) = (warning(stock), [Level::Enough, Level::Low, Level::Out]);
    let stored = shelf.0.number(&name);
    let before = levels.into_iter().find(|level| Some(*level as i64) == stored).unwrap_or(Level::Enough);
    if level != before {
        let unchanged = stored.map_or(Condition::missing(&name), |stored| Condition::equals(&name, stored));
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
