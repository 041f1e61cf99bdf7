//! What sales change about a product without an edit: its units, its sales, its scores and its category labels.
//!
//! Units for sale are counted by stock key, which variants may share. Held and owed units are counted by variant, so
//! that they stay right when a variant gets stock of its own, or gives that up.

use std::collections::BTreeMap;

use super::{Move, Product, StockKey, UnitState, Variant, VariantId};

#[derive(Clone, Default, PartialEq)]
pub struct Inventory {
    /// By the number of their variant, where 0 is the product itself.
    pub counters: BTreeMap<u32, Counter>,
    pub sold: i64,
    /// How many buyers gave each score, from 1 to 5.
    pub scores: [i64; 5],
    /// Titles, in the order in which the categories were made.
    pub categories: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Counter {
    /// Below 0 if fewer units are on hand than are held and owed.
    pub for_sale: i64,
    pub held: i64,
    /// The part of `held` whose money is being taken.
    pub promised: i64,
    pub owed: i64,
    /// Rises when the seller ends the variant's holds. A hold from an earlier round holds nothing.
    pub hold_round: i64,
    /// The stock level that the seller was last warned about.
    pub warned: Option<StockLevel>,
}

/// The units of one stock key, with those of all the variants that draw on it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Figures {
    pub for_sale: i64,
    pub held: i64,
    pub promised: i64,
    pub owed: i64,
}

impl Figures {
    pub fn on_hand(self) -> i64 {
        self.for_sale + self.held + self.owed
    }

    pub fn is_short(self) -> bool {
        self.for_sale < 0
    }

    /// The most that an order can be paid for, if it holds `own` units. When too few are on hand for every hold, they
    /// go to whoever pays first, and an order whose money is being taken has paid before the others.
    pub fn payable(self, own: u32, is_promised: bool) -> u32 {
        let promised_to_others = if is_promised { 0 } else { self.promised };
        let most = match self.is_short() {
            true => (self.for_sale + self.held - promised_to_others).min(own.into()),
            false => self.for_sale + i64::from(own),
        };
        most.clamp(0, u32::MAX.into()) as u32
    }
}

impl Inventory {
    pub fn counter(&self, variant: VariantId) -> Counter {
        self.counters.get(&variant.number).copied().unwrap_or_default()
    }

    pub fn counter_mut(&mut self, variant: VariantId) -> &mut Counter {
        self.counters.entry(variant.number).or_default()
    }

    /// Units that can be sold now.
    pub fn available(&self, key: StockKey) -> u32 {
        self.counter(key).for_sale.clamp(0, u32::MAX.into()) as u32
    }

    pub fn figures(&self, product: &Product, key: StockKey) -> Figures {
        let mut figures = Figures { for_sale: self.counter(key).for_sale, ..Figures::default() };
        for (&number, counter) in &self.counters {
            if product.draws_on(VariantId { number, ..key }) == key {
                figures.held += counter.held;
                figures.promised += counter.promised;
                figures.owed += counter.owed;
            }
        }
        figures
    }

    /// Makes the move. Returns the moves that were made for it, which are none for units that are no longer counted.
    pub fn apply(&mut self, product: &Product, mut moved: Move) -> Vec<Move> {
        if !product.sells(moved.variant) {
            // What a removed variant held or owed of the product's stock is still counted, and only that.
            let counter = self.counter(moved.variant);
            let there = match moved.from {
                UnitState::Held | UnitState::Promised => counter.held,
                UnitState::Owed => counter.owed,
                _ => 0,
            };
            moved.quantity = there.clamp(0, moved.quantity.into()) as u32;
        }
        if moved.quantity == 0 {
            return Vec::new();
        }
        let key = product.draws_on(moved.variant);
        for (state, units) in [(moved.from, -i64::from(moved.quantity)), (moved.to, moved.quantity.into())] {
            match state {
                UnitState::ForSale if product.is_counted(key) => self.counter_mut(key).for_sale += units,
                UnitState::Held => self.counter_mut(moved.variant).held += units,
                UnitState::Promised => {
                    let counter = self.counter_mut(moved.variant);
                    counter.held += units;
                    counter.promised += units;
                }
                UnitState::Owed => self.counter_mut(moved.variant).owed += units,
                _ => {}
            }
        }
        let missing = -self.figures(product, key).on_hand();
        if missing <= 0 || self.counter(key).for_sale >= 0 {
            return vec![moved];
        }
        // Units can leave that the last count did not find. They were there, then.
        self.counter_mut(key).for_sale += missing;
        vec![Move { variant: key, quantity: missing as u32, from: UnitState::Uncounted, to: UnitState::ForSale }, moved]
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

    pub fn figures(&self, key: StockKey) -> Figures {
        self.inventory.figures(&self.product, key)
    }
}

/// How scarce a counter's units are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum StockLevel {
    Enough,
    Low,
    Out,
}
