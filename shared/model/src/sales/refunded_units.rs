//! Which of an order's units each refund is for. That is settled when the refund is made, and then stays.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Line, Order, Refund, RefundStatus, dispute};
use crate::{catalog::ProductKind, money::Amount};

/// A refund's units of one line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RefundedUnits {
    /// Of those that were bought.
    pub bought: u32,
    /// Physical units that will now not be shipped. They include replacements.
    pub unshipped: u32,
    /// Physical units that had been shipped.
    pub shipped: u32,
    /// Those that `restock` puts back, of the shipped ones or of goods that are not physical.
    pub returned: u32,
}

impl std::ops::Add for RefundedUnits {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bought: self.bought + other.bought,
            unshipped: self.unshipped + other.unshipped,
            shipped: self.shipped + other.shipped,
            returned: self.returned + other.returned,
        }
    }
}

/// By the id of their line.
pub type UnitsByLine = BTreeMap<String, RefundedUnits>;

/// An order's refunds that have not failed, each with its units.
pub struct Refunded<'a>(Vec<(&'a Refund, UnitsByLine)>);

impl Refunded<'_> {
    pub fn of(&self, line: &Line) -> RefundedUnits {
        self.where_refund(line, |_| true)
    }

    pub fn where_refund(&self, line: &Line, counts: impl Fn(&Refund) -> bool) -> RefundedUnits {
        let units = self.0.iter().filter(|(refund, _)| counts(refund)).filter_map(|(_, units)| units.get(&line.id));
        units.fold(RefundedUnits::default(), |sum, more| sum + *more)
    }
}

impl Order {
    /// A refund that has not yet been given its units gets those that the others have left.
    pub fn refunded(&self) -> Refunded<'_> {
        let settled = self.payment.standing(None).filter_map(|refund| Some((refund, refund.units.clone()?)));
        let mut refunded = Refunded(settled.collect());
        for refund in self.payment.standing(None).filter(|refund| refund.units.is_none()) {
            let returned = refunded.0.iter().map(|(earlier, _)| earlier.amount).sum::<Amount>() + refund.amount;
            let ends_the_sale = match refund.amount {
                Amount::ZERO => refund.lines.is_empty(),
                _ => returned + dispute::lost(self) >= self.totals.total,
            };
            let of_line =
                |line: &Line| (line.id.clone(), self.units_for(refund, line, refunded.of(line), ends_the_sale));
            let units = self.lines.iter().map(of_line).filter(|(_, units)| units.bought > 0).collect();
            refunded.0.push((refund, units));
        }
        refunded
    }

    /// A refund that ends the sale is also for every unit that it does not name.
    fn units_for(&self, refund: &Refund, line: &Line, earlier: RefundedUnits, ends_the_sale: bool) -> RefundedUnits {
        let named = refund.lines.iter().filter(|part| part.id == line.id).map(|part| (part.quantity, part.returned));
        // A refund that names some lines does not say that any others have come back.
        let rest = ends_the_sale.then(|| (line.quantity, (!refund.lines.is_empty()).then_some(false)));
        let shipped = self.shipped_units(line);
        let unshipped = (line.quantity + self.replaced_units(line)).saturating_sub(shipped);
        let mut units = RefundedUnits::default();
        for (quantity, returned) in named.chain(rest) {
            let taken = earlier + units;
            let mut more = RefundedUnits { bought: quantity.min(line.quantity - taken.bought), ..Default::default() };
            more.returned = more.bought;
            if line.kind == ProductKind::Physical {
                let left_to_ship = unshipped.saturating_sub(taken.unshipped);
                more.unshipped = if returned == Some(true) { 0 } else { more.bought.min(left_to_ship) };
                more.shipped = (more.bought - more.unshipped).min(shipped.saturating_sub(taken.shipped));
                more.returned = more.shipped;
                if more.bought > 0 && taken.bought + more.bought == line.quantity {
                    // With the last unit go its replacements.
                    more.unshipped = left_to_ship;
                }
            }
            if returned == Some(false) {
                more.returned = 0;
            }
            units = units + more;
        }
        units
    }

    /// Shipped units of a line that no refund is for yet.
    pub fn returnable_units(&self, line: &Line, refunded: &Refunded) -> u32 {
        let taken = refunded.of(line);
        self.shipped_units(line).saturating_sub(taken.shipped).min(line.quantity - taken.bought)
    }

    /// Whether the units of the line at `index` can go back into stock. Serials that the buyer has seen cannot.
    pub fn is_restockable(&self, index: usize) -> bool {
        let line = &self.lines[index];
        let is_counted = self.stock_key_of(line).is_some() && !self.has_serials_at(index);
        line.product().is_some() && (line.kind == ProductKind::Physical || is_counted)
    }

    pub fn has_serials_at(&self, index: usize) -> bool {
        self.portion_of(index).is_some_and(|portion| portion.serials.is_some())
    }

    /// Writes each refund's units on it. `stored` is the order as it was last stored.
    pub fn settle_refunded_units(&mut self, stored: Option<&Self>) {
        let earlier = stored.iter().flat_map(|stored| &stored.payment.refunds);
        for (refund, earlier) in self.payment.refunds.iter_mut().zip(earlier) {
            refund.units = earlier.units.clone();
        }
        let mut units = BTreeMap::from_iter(self.refunded().0.into_iter().map(|(refund, units)| (refund.id, units)));
        for refund in &mut self.payment.refunds {
            refund.units = units.remove(&refund.id);
        }

        // Goods that have come back stay on the shelf, even if the bank then rejects their refund.
        let mut restocked = stored.map(|stored| stored.goods.restocked.clone()).unwrap_or_default();
        let refunded = self.refunded();
        for line in self.lines.iter().filter(|line| line.kind == ProductKind::Physical) {
            let now = refunded.where_refund(line, Refund::has_restocked).returned;
            if now > restocked.get(&line.id).copied().unwrap_or(0) {
                restocked.insert(line.id.clone(), now);
            }
        }
        self.goods.restocked = restocked;
    }
}

impl Refund {
    pub fn has_succeeded(&self) -> bool {
        self.status == RefundStatus::Succeeded
    }

    pub fn cancels_shipping(&self) -> bool {
        self.units.iter().flat_map(BTreeMap::values).any(|units| units.unshipped > 0)
    }

    pub fn has_restocked(&self) -> bool {
        self.restock && self.has_succeeded()
    }
}
