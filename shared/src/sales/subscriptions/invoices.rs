//! What paying or voiding an invoice does to its subscriptions.

use tillgate_model::{
    Result,
    catalog::Coupon,
    events::EventType,
    money::Amount,
    sales::{Order, Renewal, Subscription, SubscriptionStatus},
    time::days,
};
use tillgate_platform::{Tx, boxed};

use super::{changes, letters, subscription, view::announce};

/// The subscriptions that have not yet moved past the period which this order is for.
async fn waiting_for(tx: &Tx, order: &Order) -> Result<Vec<Subscription>> {
    let Some(period) = &order.period else { return Ok(Vec::new()) };
    let mut found: Vec<Subscription> = tx.get_many(&[&[period.subscription][..], &period.others].concat()).await?;
    found.retain(|found| found.periods_paid == period.number && found.anchor.is_some() == period.is_renewal);
    Ok(found)
}

pub(super) async fn coupons_of(tx: &Tx, order: &Order) -> Result<Vec<Coupon>> {
    tx.get_many(&Vec::from_iter(order.all_discounts().iter().map(|discount| discount.coupon))).await
}

/// Copies an unpaid first invoice's coupons and custom fields to its subscriptions.
pub async fn first_invoice_changed(tx: &Tx, order: &Order) -> Result<()> {
    if !order.is_open() || order.is_renewal() {
        return Ok(());
    }
    for mut subscription in waiting_for(tx, order).await? {
        subscription.take_coupons(order, &coupons_of(tx, order).await?);
        subscription.agreement.custom_fields = order.custom_fields.clone();
        subscription::save(tx, &mut subscription)?;
    }
    Ok(())
}

/// Called after `order.paid` has been emitted.
#[boxed]
pub async fn invoice_paid(tx: &Tx, order: &Order) -> Result<()> {
    for mut subscription in waiting_for(tx, order).await? {
        subscription.add_invoice(order.id);
        if subscription.status == SubscriptionStatus::Canceled {
            letters::paid_after_cancelling(tx, &subscription, order)?;
            subscription::save(tx, &mut subscription)?;
            continue;
        }
        let changed_gateway = note_gateway(&mut subscription, order);
        let events: &[EventType] = match subscription.anchor {
            None if subscription.agreement.recurrence.trial_days > 0 => {
                start_trial(tx, subscription).await?;
                continue;
            }
            None => &[EventType::SubscriptionActivated],
            Some(_) if changed_gateway => &[EventType::SubscriptionUpdated, EventType::SubscriptionRenewed],
            Some(_) => &[EventType::SubscriptionRenewed],
        };
        subscription.anchor.get_or_insert(tx.now());
        subscription.periods_paid += 1;
        subscription.status = SubscriptionStatus::Active;
        subscription.renewal = Renewal::default();
        subscription::save(tx, &mut subscription)?;
        announce(tx, &subscription, events).await?;
    }
    Ok(())
}

/// Returns whether the buyer has left one gateway for another. An invoice that was free or marked paid is no choice
/// of theirs.
fn note_gateway(subscription: &mut Subscription, order: &Order) -> bool {
    let Some(gateway) = order.invoice.gateway.clone().filter(|_| order.totals.total > Amount::ZERO) else {
        return false;
    };
    if order.payment.charge.is_none() {
        subscription.gateway.get_or_insert(gateway);
        return false;
    }
    subscription.paid_with = Some(order.id);
    let has_changed = subscription.gateway.replace(gateway.clone()).is_some_and(|before| before != gateway);
    subscription.keeps_to_gateway &= !has_changed;
    has_changed
}

pub(super) async fn start_trial(tx: &Tx, mut subscription: Subscription) -> Result<()> {
    subscription.status = SubscriptionStatus::Trialing;
    subscription.anchor = Some(tx.now() + days(subscription.agreement.recurrence.trial_days.into()));
    subscription::save(tx, &mut subscription)?;
    announce(tx, &subscription, &[EventType::SubscriptionActivated, EventType::SubscriptionTrialStarted]).await
}

/// Called after `order.cancelled` has been emitted.
#[boxed]
pub async fn invoice_voided(tx: &Tx, order: &Order) -> Result<()> {
    for mut subscription in waiting_for(tx, order).await? {
        if subscription.status == SubscriptionStatus::Canceled {
            continue;
        }
        changes::stop(tx, &mut subscription)?;
        // One that never started was never announced, and a receiver might mistake its end for another's.
        if subscription.anchor.is_some() {
            changes::report_end(tx, &subscription, "Its invoice was not paid.").await?;
        }
    }
    Ok(())
}
