//! Where an order's units are, as a pure function of the order. Every move that an order causes is the difference
//! between two of these, so a unit is in one state at a time, and storing an order twice moves nothing twice.

use std::collections::{BTreeMap, BTreeSet};

use super::{Line, Order, OrderStatus, Portion, PortionState, Refund, RefundStatus, refunded_units::Refunded};
use crate::{
    catalog::{Move, ProductKind, Reason, UnitState, VariantId},
    id::ProductId,
};

/// Units that it does not list are for sale, as far as the order is concerned.
#[derive(Clone, Default, PartialEq)]
pub struct Placement {
    units: BTreeMap<(VariantId, UnitState), u32>,
    /// For each product's `sold_count`.
    pub sold: BTreeMap<ProductId, u32>,
}

impl Placement {
    pub fn of(order: &Order) -> Self {
        let mut placement = Self::default();
        if order.paid_at.is_none() {
            for hold in order.hold.iter().filter(|_| order.is_open()) {
                let state = if hold.is_promise { UnitState::Promised } else { UnitState::Held };
                hold.units.iter().for_each(|(variant, held)| placement.add(*variant, state, held.quantity));
            }
            return placement;
        }
        let refunded = order.refunded();
        for (index, line) in order.lines.iter().enumerate() {
            let Some(product) = line.product() else { continue };
            *placement.sold.entry(product).or_default() += line.quantity;
            match line.kind {
                _ if line.is_trial => {}
                ProductKind::Physical => placement.add_physical(order, line, &refunded),
                _ => placement.add_handed_over(order, index, &refunded),
            }
        }
        placement
    }

    pub fn add(&mut self, variant: VariantId, state: UnitState, quantity: u32) {
        if quantity > 0 {
            *self.units.entry((variant, state)).or_default() += quantity;
        }
    }

    /// For units whose hold the seller has ended.
    pub fn drop_hold(&mut self, variant: VariantId) {
        self.units.retain(|(of, state), _| *of != variant || !state.is_held());
    }

    fn add_physical(&mut self, order: &Order, line: &Line, refunded: &Refunded) {
        let shipped = order.shipped_units(line);
        let restocked = order.goods.restocked.get(&line.id).copied().unwrap_or(0);
        self.add(line.variant, UnitState::Shipped, shipped.saturating_sub(restocked));

        // While their refund is pending, units are still owed, though they cannot be shipped.
        let cancelled = refunded.where_refund(line, Refund::has_succeeded).unshipped;
        let put_back = refunded.where_refund(line, Refund::has_restocked).unshipped;
        self.add(line.variant, UnitState::WrittenOff, cancelled - put_back);
        let left = (line.quantity + order.replaced_units(line)).saturating_sub(shipped + cancelled);
        self.add(line.variant, if order.gives_access() { UnitState::Owed } else { UnitState::WrittenOff }, left);
    }

    /// Serials count as owed for good, because handing them over takes them out of the inventory by itself.
    fn add_handed_over(&mut self, order: &Order, index: usize, refunded: &Refunded) {
        let (line, portion) = (&order.lines[index], order.portion_of(index));
        if portion.is_some_and(|portion| portion.serials.is_some()) {
            self.add(line.variant, UnitState::Owed, line.quantity);
        } else if order.stock_key_of(line).is_some() {
            let restocked = |units: super::RefundedUnits| match portion.map(|portion| &portion.state) {
                Some(PortionState::Handed) => units.returned,
                _ => units.bought,
            };
            let gone = line.quantity - restocked(refunded.where_refund(line, Refund::has_restocked));
            if portion.is_some_and(|portion| portion.state == PortionState::Handed) {
                self.add(line.variant, UnitState::Shipped, gone);
            } else {
                let paid_for = line.quantity - refunded.where_refund(line, Refund::has_succeeded).bought;
                let owed = if order.gives_access() { paid_for } else { 0 };
                self.add(line.variant, UnitState::Owed, owed);
                self.add(line.variant, UnitState::WrittenOff, gone - owed);
            }
        }
        let is_its = |portion: &&Portion| portion.is_replacement && portion.line == index;
        for portion in order.goods.portions.iter().filter(is_its) {
            let state = match portion.state {
                _ if portion.serials.is_some() => UnitState::Owed,
                _ if !portion.takes_stock => continue,
                PortionState::Handed => UnitState::Shipped,
                _ if portion.state == PortionState::Withdrawn || !order.gives_access() => continue,
                _ => UnitState::Owed,
            };
            self.add(line.variant, state, portion.quantity);
        }
    }

    pub fn quantity(&self, variant: VariantId, state: UnitState) -> u32 {
        self.units.get(&(variant, state)).copied().unwrap_or(0)
    }

    pub fn variants(&self) -> BTreeSet<VariantId> {
        self.units.keys().map(|(variant, _)| *variant).collect()
    }

    /// The moves that lead from this placement to `after`.
    pub fn moves_to(&self, after: &Self) -> Vec<Move> {
        use UnitState::*;
        let mut moves = Vec::new();
        for variant in &self.variants() | &after.variants() {
            let change = |state| i64::from(after.quantity(variant, state)) - i64::from(self.quantity(variant, state));
            let mut changes =
                Vec::from([Held, Promised, Owed, Shipped, WrittenOff].map(|state| (state, change(state))));
            changes.push((ForSale, -changes.iter().map(|(_, units)| units).sum::<i64>()));
            while let Some(source) = changes.iter().position(|(_, units)| *units < 0)
                && let Some(sink) = changes.iter().position(|(_, units)| *units > 0)
            {
                let quantity = changes[sink].1.min(-changes[source].1);
                changes[source].1 += quantity;
                changes[sink].1 -= quantity;
                moves.push(Move { variant, quantity: quantity as u32, from: changes[source].0, to: changes[sink].0 });
            }
        }
        moves
    }
}

/// Why units move when `before`, which is `None` for a new order, is stored as `after`.
pub fn reason_for(before: Option<&Order>, after: &Order) -> Reason {
    let Some(before) = before else { return Reason::Ordered };
    let refunds = |order: &Order, status| order.payment.refunds.iter().filter(|it| it.status == status).count();
    let has_more = |status: RefundStatus| refunds(after, status) > refunds(before, status);
    match after.status {
        OrderStatus::Voided => Reason::Voided,
        _ if after.is_open() && after.held_until().is_some() => Reason::HoldRenewed,
        _ if after.is_open() => Reason::HoldEnded,
        _ if before.paid_at.is_none() => Reason::Paid,
        _ if has_more(RefundStatus::Succeeded) => Reason::Refunded,
        _ if has_more(RefundStatus::Failed) => Reason::RefundFailed,
        _ if after.gives_access() != before.gives_access() => Reason::Dispute,
        _ if after.shipments.len() > before.shipments.len() => Reason::Shipped,
        _ if after.goods.portions.len() > before.goods.portions.len() => Reason::Replaced,
        _ => Reason::HandedOver,
    }
}
