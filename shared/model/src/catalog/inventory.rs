//! What sales change about a product without an edit: its stock, its sales, its scores and its category labels.

use std::collections::BTreeMap;

use super::{Product, StockKey, Variant};

#[derive(Clone, Default)]
pub struct Inventory {
    /// By the number of their stock key.
    pub counters: BTreeMap<u32, Counter>,
    /// How often the seller has recounted any of the counters.
    pub restarts: i64,
    pub sold: i64,
    /// How many buyers gave each score, from 1 to 5.
    pub scores: [i64; 5],
    /// Titles, in the order in which the categories were made.
    pub categories: Vec<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Counter {
    pub available: u32,
    pub recount: i64,
    /// The stock level that the seller was last warned about.
    pub warned: Option<StockLevel>,
}

impl Inventory {
    pub fn counter(&self, key: StockKey) -> Counter {
        self.counters.get(&key.number).copied().unwrap_or_default()
    }

    /// Units that are neither sold nor held for an unpaid order.
    pub fn available(&self, key: StockKey) -> u32 {
        self.counter(key).available
    }

    /// How often the seller has recounted this counter.
    pub fn recount(&self, key: StockKey) -> i64 {
        self.counter(key).recount
    }
}

/// A product together with its inventory.
#[derive(Clone)]
pub struct Listing {
    pub product: Product,
    pub inventory: Inventory,
}

impl Listing {
    pub fn is_available(&self, variant: &Variant) -> bool {
        !self.product.on_hold
            && !self.product.lacks_its_file()
            && self.product.stock_key(variant).is_none_or(|key| self.inventory.available(key) > 0)
    }
}

/// How scarce a counter's units are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum StockLevel {
    Enough,
    Low,
    Out,
}
