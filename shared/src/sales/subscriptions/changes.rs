//! Finding a subscription, changing it and cancelling it.

use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    catalog::Product,
    events::EventType,
    input::Flag,
    money::GatewayName,
    sales::{AtPeriodEnd, Invoice, Order, Subscription, SubscriptionStatus},
};
use tillgate_platform::{Tx, boxed, store};

use super::{letters, subscription, view::announce};
use crate::{money::gateways::Offer, sales::orders};

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "SubscriptionChange")]
pub struct Change {
    gateway: Option<GatewayName>,
    cancel_at_period_end: Option<Flag>,
}

/// By its own id or by an invoice's, which is what Sellix's clients get when they create one.
pub async fn find(tx: &Tx, id: &str) -> Result<Subscription> {
    match store::lookup::<Order>(tx, id).await?.and_then(|order| order.period) {
        Some(period) => store::find(tx, &period.subscription.to_string()).await,
        None => store::find(tx, id).await,
    }
}

/// A change that changes nothing emits nothing.
#[boxed]
pub async fn update(tx: &Tx, mut subscription: Subscription, change: Change) -> Result<Subscription> {
    match subscription.period_end() {
        _ if subscription.status == SubscriptionStatus::Canceled => {
            return Err(Code::Conflict.because("The subscription has been cancelled."));
        }
        None => return Err(Code::Conflict.because("The subscription has not started. Change or void its invoice.")),
        Some(end) if end <= tx.now() && change.cancel_at_period_end.is_some_and(bool::from) => {
            return cancel(tx, subscription).await;
        }
        Some(_) => {}
    }
    let before = (subscription.gateway.clone(), subscription.ends_with_period());
    if let Some(ends) = change.cancel_at_period_end.map(bool::from).filter(|ends| *ends != before.1) {
        let is_shopper = tx.request().is_public;
        if is_shopper && subscription.at_period_end == AtPeriodEnd::EndsBySeller {
            return Err(Code::Conflict.because("The shop has cancelled this subscription. Ask the shop to keep it."));
        }
        subscription.at_period_end = match (ends, is_shopper) {
            (false, _) => AtPeriodEnd::Renews,
            (true, true) => AtPeriodEnd::EndsByShopper,
            (true, false) => AtPeriodEnd::EndsBySeller,
        };
    }
    if let Some(gateway) = change.gateway.filter(|gateway| subscription.gateway.as_ref() != Some(gateway)) {
        Offer::of(tx).await?.require("gateway", &gateway)?;
        let product = tx.get::<Product>(&subscription.agreement.variant.product).await?;
        let mut invoice = Invoice { gateway: Some(gateway), ..Invoice::default() };
        invoice.keep_to(product.as_slice(), false)?;
        // A card saved with the old gateway must not be charged again.
        subscription.gateway = invoice.gateway;
        subscription.keeps_to_gateway = true;
        subscription.paid_with = None;
    }
    if before != (subscription.gateway.clone(), subscription.ends_with_period()) {
        subscription::save(tx, &mut subscription)?;
        announce(tx, &subscription, &[EventType::SubscriptionUpdated]).await?;
    }
    Ok(subscription)
}

/// Ends it at once, and voids an invoice that it awaits. Cancelling twice changes nothing.
#[boxed]
pub async fn cancel(tx: &Tx, mut subscription: Subscription) -> Result<Subscription> {
    if subscription.status == SubscriptionStatus::Canceled {
        return Ok(subscription);
    }
    stop(tx, &mut subscription)?;
    if let Some(invoice) = tx.follow::<Order>(subscription.invoices.last().copied()).await?.filter(Order::is_open) {
        // A capture cannot be called back. If it succeeds, the seller is told.
        let voided = tx.all_or_nothing(orders::void_because(tx, invoice, "The subscription was cancelled.")).await;
        voided.map(drop).or_else(|error: Error| if error.code == Code::Conflict { Ok(()) } else { Err(error) })?;
    }
    report_end(tx, &subscription, "It was cancelled on request.").await?;
    Ok(subscription)
}

pub(super) fn stop(tx: &Tx, subscription: &mut Subscription) -> Result<()> {
    subscription.status = SubscriptionStatus::Canceled;
    subscription.canceled_at = Some(tx.now());
    subscription::save(tx, subscription)
}

/// `why` is a sentence for the buyer.
pub(super) async fn report_end(tx: &Tx, subscription: &Subscription, why: &str) -> Result<()> {
    announce(tx, subscription, &[EventType::SubscriptionCancelled]).await?;
    if subscription.anchor.is_some() { letters::ended(tx, subscription, why).await } else { Ok(()) }
}
