//! What an unpaid order keeps from other buyers for a while: units of stock, and a use of each of its coupons.

use std::collections::BTreeMap;
use std::ops::Not;

use serde::{Deserialize, Serialize};

use super::{CouponUse, Order, OrderStatus};
use crate::{
    catalog::{Inventory, VariantId},
    money::Amount,
    time::Timestamp,
};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Hold {
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub units: BTreeMap<VariantId, HeldUnits>,
    /// None once it has ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<Timestamp>,
    /// The order's money is being taken.
    #[serde(skip_serializing_if = "Not::not")]
    pub is_promise: bool,
    /// The order needs something that can run out: counted stock, or a coupon with a limit.
    #[serde(skip_serializing_if = "Not::not")]
    pub is_needed: bool,
    /// The coupon's use has gone back, and paying must take it again.
    #[serde(skip_serializing_if = "Not::not")]
    pub coupon_lapsed: bool,
    /// Some of the units were taken ahead of this transaction, which is to take them over.
    #[serde(skip)]
    pub has_staged_units: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct HeldUnits {
    pub quantity: u32,
    /// The variant's `hold_round` when they were taken.
    pub round: i64,
}

impl HeldUnits {
    /// False once the seller has ended the variant's holds.
    pub fn stand(&self, variant: VariantId, inventory: &Inventory) -> bool {
        self.round >= inventory.counter(variant).hold_round
    }
}

impl Order {
    pub fn held_until(&self) -> Option<Timestamp> {
        self.hold.as_ref().and_then(|hold| hold.until).filter(|_| self.is_open())
    }

    pub fn needs_its_hold(&self) -> bool {
        self.hold.as_ref().is_some_and(|hold| hold.is_needed)
    }

    /// Gives back the order's units and its coupon's use.
    pub fn release_hold(&mut self) {
        let Hold { is_needed, has_staged_units, .. } = self.hold.take().unwrap_or_default();
        self.hold = Some(Hold { is_needed, has_staged_units, coupon_lapsed: self.redeemed_coupon, ..Hold::default() });
    }

    /// For an order that is being paid, so that what it holds becomes its own.
    pub fn consume_hold(&mut self) {
        let has_staged_units = self.hold.as_ref().is_some_and(|hold| hold.has_staged_units);
        self.hold = Some(Hold { has_staged_units, ..Hold::default() });
    }

    /// The uses that the order has now.
    pub fn coupon_uses(&self) -> Vec<CouponUse> {
        let has_lapsed = self.hold.as_ref().is_some_and(|hold| hold.coupon_lapsed);
        // Refunding an order that cost nothing is the only way to void it.
        let is_undone = self.status == OrderStatus::Voided
            || self.status == OrderStatus::Refunded && self.totals.total == Amount::ZERO;
        self.needed_uses().into_iter().map(|(needed, _)| needed).filter(|_| !has_lapsed && !is_undone).collect()
    }

    /// When an unpaid order next changes by itself: its hold lapses, or it expires.
    pub fn next_deadline(&self) -> Option<Timestamp> {
        let holds_anything = !self.coupon_uses().is_empty() || self.hold.iter().any(|hold| !hold.units.is_empty());
        let lapses = self.held_until().filter(|_| holds_anything);
        (self.is_open() && self.remote.is_none()).then(|| lapses.into_iter().fold(self.payable_until, Ord::min))
    }
}
