//! What sales change about a product without an edit: its stock, its sales, its scores and its category labels.

use std::collections::BTreeMap;

use super::{Product, StockKey, Variant};

#[derive(Clone, Default)]
pub struct Shelf {
    /// By the number of their stock key.
    pub counters: BTreeMap<u32, Counter>,
    /// How often any of the counters has begun again.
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
    pub era: i64,
    /// The level of which the seller was last told.
    pub warned: Option<StockLevel>,
}

impl Shelf {
    pub fn counter(&self, key: StockKey) -> Counter {
        self.counters.get(&key.number).copied().unwrap_or_default()
    }

    /// Units that are neither sold nor held for an unpaid order.
    pub fn available(&self, key: StockKey) -> u32 {
        self.counter(key).available
    }

    /// How often the counter has begun again.
    pub fn era(&self, key: StockKey) -> i64 {
        self.counter(key).era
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

/// How scarce a counter's units are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum StockLevel {
    Enough,
    Low,
    Out,
}
