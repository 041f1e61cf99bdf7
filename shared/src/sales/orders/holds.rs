//! Decides whether an unpaid order can have its goods and its coupon, and for how long it keeps them.
//!
//! This only changes the order's `hold`. Storing the order then moves the units.

use std::collections::BTreeMap;

use futures::try_join;
use tillgate_model::{
    Code, Error, Result,
    catalog::{Listing, Settings, VariantId},
    id::ProductId,
    money::Route,
    sales::{HeldUnits, Hold, Line, Order, Units},
    time::{Duration, Timestamp, mins},
};
use tillgate_platform::{Tx, boxed};

use super::{listings_for_sale, staged};
use crate::catalog::inventory::{self, shortage};
use crate::catalog::{coupon_uses, offers, settings};
use crate::money::gateways;

/// Prefetches what securing the order and announcing it will read.
pub fn expect(tx: &Tx, order: &Order) {
    inventory::expect_listings(tx, &order.products());
    if order.coupon_uses().is_empty() {
        order.needed_uses().iter().for_each(|(wanted, _)| coupon_uses::expect(tx, wanted.coupon));
    }
}

/// How long an order keeps its stock once it is to be paid by this route.
pub async fn length_for(tx: &Tx, route: &Route) -> Result<Duration> {
    let (settings, own) = try_join!(settings::read(tx), gateways::stock_hold_minutes(tx, route))?;
    Ok(usual_length(&settings).max(mins(own.unwrap_or(0).into())))
}

pub fn usual_length(settings: &Settings) -> Duration {
    mins(settings.stock_hold_minutes.into())
}

/// Makes the order hold all that it needs, at least until `until`, or says what is gone. The caller stores the order.
#[boxed]
pub async fn secure(tx: &Tx, order: &mut Order, until: Timestamp) -> Result<()> {
    expect(tx, order);
    let listings = listings_for_sale(tx, order).await?;
    let wanted = wanted_by(order, &listings)?;
    let mut hold = order.hold.clone().unwrap_or_default();
    hold.is_needed |= needs_limited_coupon(tx, order).await? || !wanted.is_empty();

    let listing_of = |variant: VariantId| listings.iter().find(|listing| listing.product.id == variant.product);
    let stands = |(variant, held): (&VariantId, &HeldUnits)| {
        Some((*variant, held.quantity))
            .filter(|_| listing_of(*variant).is_some_and(|it| held.stand(*variant, &it.inventory)))
    };
    let mut own = Units::from_iter(hold.units.iter().filter_map(stands));
    if own != wanted || order.hold.is_none() && !order.stock.is_empty() {
        let ahead = staged::units(tx, order.checkout).await?;
        hold.has_staged_units |= !ahead.is_empty();
        ahead.iter().filter_map(stands).for_each(|(variant, units)| *own.entry(variant).or_default() += units);
    }
    let mut missing = BTreeMap::<ProductId, Units>::new();
    let (needs, has) = (by_stock_key(&wanted, &listings), by_stock_key(&own, &listings));
    for (key, needed, listing) in needs.iter().filter_map(|(key, needed)| Some((*key, *needed, listing_of(*key)?))) {
        let has = has.get(&key).copied().unwrap_or(0);
        let payable = listing.figures(key).payable(has, hold.is_promise);
        if needed > payable {
            return Err(shortage(&listing.product.title_of(key), payable));
        }
        if needed > has {
            missing.entry(key.product).or_default().insert(key, needed - has);
        }
    }
    hold.has_staged_units |= staged::take_ahead(tx, order, &missing, (&wanted, &own)).await?;

    let held = |(variant, quantity): (VariantId, u32)| {
        Some((variant, HeldUnits { quantity, round: listing_of(variant)?.inventory.counter(variant).hold_round }))
    };
    order.stock = needs;
    let until = hold.until.max(Some(until));
    order.hold =
        Some(Hold { units: wanted.into_iter().filter_map(held).collect(), until, coupon_lapsed: false, ..hold });
    Ok(())
}

/// The order's units that are counted today, by variant. Nobody may pay for what has been deleted.
fn wanted_by(order: &Order, listings: &[Listing]) -> Result<Units> {
    let mut wanted = Units::new();
    for line in order.lines.iter().filter(|line| line.product().is_some()) {
        let mut products = listings.iter().map(|listing| &listing.product);
        let product = products.find(|product| product.id == line.variant.product && product.sells(line.variant));
        let product = product.ok_or_else(|| no_longer_sold(line))?;
        if product.is_counted(product.draws_on(line.variant)) && !line.is_trial {
            *wanted.entry(line.variant).or_default() += line.quantity;
        }
    }
    Ok(wanted)
}

fn no_longer_sold(line: &Line) -> Error {
    Code::Conflict.because(format!("{} is no longer sold, so the order cannot be paid.", line.title()))
}

/// Sums units of variants by the stock that they draw on.
pub fn by_stock_key(units: &Units, listings: &[Listing]) -> Units {
    let mut sums = Units::new();
    for (variant, quantity) in units {
        if let Some(listing) = listings.iter().find(|listing| listing.product.id == variant.product) {
            *sums.entry(listing.product.draws_on(*variant)).or_default() += quantity;
        }
    }
    sums
}

/// Refuses if the order's uses of its coupons have lapsed, and others have had the rest of one.
async fn needs_limited_coupon(tx: &Tx, order: &Order) -> Result<bool> {
    let (has_them, mut is_limited) = (!order.coupon_uses().is_empty(), false);
    for (wanted, name) in order.needed_uses().into_iter().filter(|_| !has_them || order.held_until().is_none()) {
        match offers::read(tx, &wanted).await? {
            Some((_, false)) if !has_them => return Err(used_up(&name)),
            found => is_limited |= found.is_some_and(|(coupon, _)| coupon.is_limited()),
        }
    }
    Ok(is_limited)
}

pub(super) fn used_up(code: &str) -> Error {
    Code::Conflict.because(format!("The coupon {code} has been used up while the order was waiting to be paid."))
}

/// For an order whose coupon has just changed. If its hold has lapsed, the use is taken when it is paid.
pub fn follow_coupon(tx: &Tx, order: &mut Order, is_limited: bool) {
    let has_lapsed = order.held_until().is_none_or(|until| until <= tx.now());
    let is_needed = is_limited || !order.stock.is_empty();
    if let Some(hold) = &mut order.hold {
        hold.coupon_lapsed = has_lapsed && order.redeemed_coupon;
        hold.is_needed = is_needed;
    }
}

/// For a payment that was on its way and has fallen through. A renewal keeps its goods through its grace period.
pub fn give_up(order: &mut Order) {
    match order.is_renewal() {
        true => order.hold.iter_mut().for_each(|hold| hold.is_promise = false),
        false => order.release_hold(),
    }
}
