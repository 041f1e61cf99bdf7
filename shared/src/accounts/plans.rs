//! A seller's plan as it stands, and the limits that it grants.

use tillgate_model::{
    Result,
    accounts::{Limits, PlanSubscription, Seller},
    id::SellerId,
    tenancy::{Environment, Global},
};
use tillgate_platform::Tx;
use tillgate_platform::store::{PageRequest, Range};

use crate::events::webhooks::delivery_slots;

/// The seller's latest subscription, as it stands now.
pub async fn latest(tx: &Tx<Global>, seller: &Seller) -> Result<Option<PlanSubscription>> {
    let stored: Option<PlanSubscription> = tx.of(seller.id).follow(seller.subscription).await?;
    Ok(stored.map(|subscription| subscription.as_of(tx.now())))
}

/// The current subscription, in one read and without the seller's record.
pub async fn in_force(tx: &Tx<SellerId>) -> Result<Option<PlanSubscription>> {
    // More than one, as instances' clocks may have put the ids of two quick changes out of order.
    let newest = tx.page::<PlanSubscription>(PageRequest::new(Range::all().descending(), 3)).await?.items;
    Ok(newest.into_iter().map(|subscription| subscription.as_of(tx.now())).find(PlanSubscription::is_current))
}

/// A seller without API access gets the lowest limits, since the console and the shop's pages still cause webhooks.
pub fn limits_in_force(subscription: &PlanSubscription) -> Limits {
    subscription.limits.filter(|_| subscription.is_current()).unwrap_or(Limits::DEVELOPER)
}

/// Call only when a plan begins or ends. On a renewal it would needlessly conflict with deliveries in flight.
pub fn set_slots(tx: &Tx<Global>, seller: &Seller, subscription: Option<&PlanSubscription>) {
    let granted = subscription.and_then(|plan| plan.limits).map_or(0, |limits| limits.webhook_concurrency as usize);
    let in_force = subscription.map_or(Limits::DEVELOPER, limits_in_force).webhook_concurrency as usize;
    for environment in Environment::ALL {
        delivery_slots::resize(&tx.of(seller.channel(environment).account()), granted, in_force);
    }
}
