//! Reads a checkout's coupons, and removes those that can no longer be used or have been replaced.

use futures::future::try_join_all;
use tillgate_model::{Error, Result, catalog::Coupon, id::CouponId, sales::Checkout};
use tillgate_platform::Tx;

use crate::catalog::offers;

/// Why a coupon has no effect.
pub type CouponFault = (CouponId, Error);

pub(super) struct Typed {
    pub coupons: Vec<Coupon>,
    /// Of those that were removed.
    pub lost: Vec<CouponFault>,
}

/// A renewal keeps the coupons that were agreed, whatever has become of their limits.
pub(super) async fn read_typed(tx: &Tx, checkout: &Checkout) -> Result<Typed> {
    let ids = Vec::from_iter(checkout.coupons.iter().map(|(id, _)| *id));
    if checkout.is_renewal() {
        return Ok(Typed { coupons: tx.get_many(&ids).await?, lost: Vec::new() });
    }
    let (mut usable, mut lost) = (Vec::new(), Vec::new());
    for (id, outcome) in
        ids.iter().zip(try_join_all(ids.iter().map(|id| offers::usable(tx, *id, checkout.email()))).await?)
    {
        match outcome {
            Ok(coupon) if !coupon.is_combinable && !coupon.is_automatic => {
                // It replaces what came before, lost or not.
                lost.clear();
                usable.push(coupon);
            }
            Ok(coupon) => usable.push(coupon),
            Err(error) => lost.push((*id, error)),
        }
    }
    Ok(Typed { coupons: offers::combine(usable)?, lost })
}

/// The typed coupons, and after them the automatic offers that are not among those.
pub(super) fn with_automatic(mut coupons: Vec<Coupon>, mut automatic: Vec<Coupon>) -> Vec<Coupon> {
    automatic.retain(|offer| coupons.iter().all(|typed| typed.id != offer.id));
    coupons.extend(automatic);
    coupons
}
