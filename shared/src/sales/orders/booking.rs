//! Keeps the inventories and the coupons' uses in step with an order. Every order is stored through here, and what
//! moves is the difference from the order as it was stored before. So no use case moves a unit, or can forget to.

use tillgate_model::{
    Result,
    catalog::{Listing, Move, UnitState, VariantId},
    sales::{Order, Placement, placement::reason_for},
};
use tillgate_platform::{Tx, boxed};

use super::staged::{Held, Staged};
use super::{ExpireOrder, holds, listings_of, upgrade};
use crate::catalog::inventory::{self, Changes, Overdraft};
use crate::catalog::offers;
use crate::sales::invoicing;

/// `stored` is `None` for a new order.
#[boxed]
pub(super) async fn book(tx: &Tx, mut stored: Option<Order>, order: &mut Order) -> Result<()> {
    invoicing::book(tx, stored.as_ref(), order)?;
    if order.remote.is_some() {
        return Ok(());
    }
    let deadline = stored.as_ref().filter(|stored| stored.hold.is_some()).map(Order::next_deadline);
    let was_open = stored.as_ref().is_some_and(Order::is_open);
    let mut ahead = Held::new();
    if let Some(stored) = stored.as_mut().filter(|stored| stored.hold.is_none()) {
        ahead = upgrade::count_in(tx, stored).await?;
    }
    if order.hold.is_none() {
        order.hold = stored.as_ref().and_then(|stored| stored.hold.clone());
    }
    if order.hold.as_ref().is_some_and(|hold| hold.has_staged_units) {
        ahead.extend(Staged::take_over(tx, order.checkout.to_string()).await?.into_iter().flat_map(|it| it.units));
    }
    order.settle_refunded_units(stored.as_ref());

    // First, as moves of units can wait for a job if the transaction has no room for them.
    move_coupon_uses(tx, stored.as_ref(), order).await?;
    move_units(tx, stored.as_ref(), &ahead, order).await?;
    let job = ExpireOrder { order: order.id };
    match order.next_deadline() {
        Some(due) if deadline != Some(Some(due)) => tx.schedule(job, due)?,
        None if was_open => tx.cancel(&job),
        _ => {}
    }
    Ok(())
}

async fn move_units(tx: &Tx, stored: Option<&Order>, ahead: &Held, order: &Order) -> Result<()> {
    let held_by = |order: &Order| order.hold.as_ref().map(|hold| hold.units.clone()).unwrap_or_default();
    let (mut before, mut after) = (stored.map(Placement::of).unwrap_or_default(), Placement::of(order));
    let held_before = stored.map(held_by).unwrap_or_default();
    if before == after && ahead.is_empty() && held_before == held_by(order) {
        return Ok(());
    }
    let listings = listings_of(tx, order).await?;
    let listing_of = |variant: VariantId| listings.iter().find(|listing| listing.product.id == variant.product);
    for (placement, held) in [(&mut before, held_before), (&mut after, held_by(order))] {
        for (variant, units) in held {
            if !listing_of(variant).is_some_and(|listing| units.stand(variant, &listing.inventory)) {
                placement.drop_hold(variant);
            }
        }
    }
    for (&variant, units) in ahead {
        // The cart may have lost the product since.
        if units.stand(variant, &inventory::of(tx, variant.product).await?) {
            before.add(variant, UnitState::Held, units.quantity);
        }
    }

    let moves = before.moves_to(&after).into_iter().filter_map(|moved| for_goods_of(listing_of(moved.variant), moved));
    let mut changes = Changes::of_moves(moves);
    if before.sold.is_empty() {
        changes.extend(after.sold.iter().map(|(product, sold)| Changes::of_sale(*product, *sold)));
    }
    let was_paid = stored.is_some_and(|stored| stored.paid_at.is_some());
    let cause = inventory::cause(tx, reason_for(stored, order), Some(order.id));
    inventory::apply(tx, changes, &cause, if was_paid { Overdraft::Allowed } else { Overdraft::Refused }).await
}

/// Serials leave and enter the inventory only with their pool. One that was never handed over is still for sale.
fn for_goods_of(listing: Option<&Listing>, moved: Move) -> Option<Move> {
    if !listing.is_some_and(|listing| listing.product.has_serials()) {
        return Some(moved);
    }
    let in_pool =
        |state| if matches!(state, UnitState::Shipped | UnitState::WrittenOff) { UnitState::ForSale } else { state };
    Some(Move { from: in_pool(moved.from), to: in_pool(moved.to), ..moved }).filter(|moved| moved.from != moved.to)
}

async fn move_coupon_uses(tx: &Tx, stored: Option<&Order>, order: &Order) -> Result<()> {
    let (before, after) = (stored.map(Order::coupon_uses).unwrap_or_default(), order.coupon_uses());
    for ended in before.iter().filter(|taken| !after.contains(taken)) {
        offers::give_back(tx, ended).await?;
    }
    for (wanted, name) in order.needed_uses() {
        if after.contains(&wanted)
            && !before.contains(&wanted)
            && !offers::take(tx, &wanted, Overdraft::Refused).await?
        {
            return Err(holds::used_up(&name));
        }
    }
    Ok(())
}
