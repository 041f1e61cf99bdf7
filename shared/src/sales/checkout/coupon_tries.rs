//! Keeps visitors from guessing coupons. A try is counted before its code is looked up, whether or not it is right.

use tillgate_model::{Result, tenancy::Owner, time::hours};
use tillgate_platform::Tx;
use tillgate_platform::throttle::{self, Throttle};

const BY_VISITOR: Throttle = Throttle { what: "tries at a coupon", limit: 20, window: hours(1) };
const BY_PURCHASE: Throttle = Throttle { what: "tries at a coupon for this order", limit: 10, window: hours(1) };

/// `purchase` is the id of the checkout or the order, if there is one yet.
pub async fn count(tx: &Tx, purchase: Option<&str>, code: &str) -> Result<()> {
    if !tx.request().is_public {
        return Ok(());
    }
    tx.before_effect().await?;
    BY_VISITOR.count_attempt(tx, &throttle::owners_visitor(tx), code).await?;
    let Some(purchase) = purchase else { return Ok(()) };
    BY_PURCHASE.count_attempt(tx, &format!("{}/{purchase}", tx.owner().prefix()), code).await
}
