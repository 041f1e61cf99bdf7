//! A coupon's uses. They are counted apart from it, and hold its limit too, so that no order has to lock the coupon.

use futures::try_join;
use tillgate_model::{Result, catalog::Coupon, id::CouponId, time::days};
use tillgate_platform::store::{Amounts, Item, Key, Patch, Sharded};
use tillgate_platform::{Tx, boxed};

use super::rush::{self, Busy};

const USED: &str = "used";
/// Below 0 if the limit has been lowered past what was used.
const LEFT: &str = "left";
/// 1 if `LEFT` counts, 0 if the coupon has no limit, and missing if version 0.1.0 stored the item.
const IS_LIMITED: &str = "is_limited";

fn key(tx: &Tx, coupon: CouponId) -> Key {
    tx.key("coupon-uses", coupon)
}

pub(super) async fn counters_of(tx: &Tx, coupon: CouponId) -> Result<Sharded> {
    Sharded::read_one(tx, key(tx, coupon)).await
}

pub fn expect(tx: &Tx, coupon: CouponId) {
    tx.expect::<Coupon>(&coupon);
    tx.expect_items(&[key(tx, coupon)]);
}

fn used(whole: &Item) -> i64 {
    whole.number(USED).unwrap_or(0).max(0)
}

/// None if there is no limit.
fn left(whole: &Item, coupon: &Coupon) -> Option<i64> {
    match whole.number(IS_LIMITED) {
        Some(0) => None,
        Some(_) => Some(whole.number(LEFT).unwrap_or(0)),
        None => coupon.max_uses.map(|most| i64::from(most) - used(whole)),
    }
}

pub(super) async fn used_of(tx: &Tx, coupons: &[CouponId]) -> Result<Vec<i64>> {
    let keys = Vec::from_iter(coupons.iter().map(|id| key(tx, *id)));
    Ok(Sharded::read(tx, &keys).await?.iter().map(|counters| used(&counters.whole())).collect())
}

/// The coupon, and whether it has a use left.
pub(super) async fn read(tx: &Tx, id: CouponId) -> Result<Option<(Coupon, bool)>> {
    expect(tx, id);
    let is_limited = tx.item(&key(tx, id)).await?.number(IS_LIMITED) == Some(1);
    Sharded::skim(tx, key(tx, id), &[(LEFT.into(), is_limited.into())].into()).await?;
    let (coupon, counters) = try_join!(tx.get::<Coupon>(&id), counters_of(tx, id))?;
    Ok(coupon.map(|coupon| {
        let has_one = left(&counters.whole(), &coupon).is_none_or(|left| left > 0);
        (coupon, has_one)
    }))
}

fn rewrite(tx: &Tx, counters: &Sharded, used: i64, left: Option<i64>, width: usize) {
    let whole =
        Item::default().with(USED, used).with(LEFT, left.unwrap_or(0)).with(IS_LIMITED, i64::from(left.is_some()));
    counters.deal(tx, whole, LEFT, vec![Item::default(); width]);
}

pub(super) async fn deal(tx: &Tx, counters: &Sharded, id: CouponId, width: usize) -> Result<()> {
    let whole = counters.whole();
    if let Some(coupon) = tx.get::<Coupon>(&id).await? {
        rewrite(tx, counters, used(&whole), left(&whole, &coupon), width);
    }
    Ok(())
}

/// For a coupon that is made or edited. An order that was priced with the old one is then priced again.
pub(super) async fn follow(tx: &Tx, coupon: &Coupon) -> Result<()> {
    let counters = counters_of(tx, coupon.id).await?;
    if rush::may_deal(tx, &counters).await? {
        let used = used(&counters.whole());
        rewrite(tx, &counters, used, coupon.max_uses.map(|most| i64::from(most) - used), counters.width());
    }
    Ok(())
}

/// Leaves an empty item for a day, on which the commit of any order in flight fails.
pub(super) async fn remove(tx: &Tx, coupon: CouponId) -> Result<()> {
    let counters = counters_of(tx, coupon).await?;
    if rush::may_deal(tx, &counters).await? {
        counters.deal(tx, Item::default().kept_until(tx.now() + days(1)), LEFT, Vec::new());
    }
    Ok(())
}

#[boxed]
pub(super) async fn count(tx: &Tx, id: CouponId, uses: i64) -> Result<()> {
    let (coupon, counters) = try_join!(tx.get::<Coupon>(&id), counters_of(tx, id))?;
    let whole = counters.whole();
    let Some(coupon) = coupon.filter(|_| used(&whole) + uses >= 0) else { return Ok(()) };
    if !rush::may_write(tx, Busy::Coupon(id), &counters) {
        return Ok(());
    }
    let counting = Amounts::from([(USED.into(), uses)]);
    match left(&whole, &coupon) {
        None => counters.change(tx, &Amounts::new(), &counting),
        // The item is of version 0.1.0, or this use is the first too many.
        Some(left) if whole.number(IS_LIMITED).is_none() || left == 0 && uses > 0 => {
            if rush::may_deal(tx, &counters).await? {
                rewrite(tx, &counters, used(&whole) + uses, Some(left - uses), counters.width());
            }
        }
        // The uses that are too many lie on the main item, and one that comes back must go there.
        Some(..0) => counters.change_exactly(tx, 0, Patch::adding(&counting).add(LEFT, -uses)),
        Some(_) => counters.change(tx, &[(LEFT.into(), uses)].into(), &counting),
    }
    Ok(())
}
