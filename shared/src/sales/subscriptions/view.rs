//! A subscription as Sellix's API shows it, in answers and in events.

use std::collections::BTreeMap;

use futures::try_join;
use serde_json::json;
use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{Interval, Product, Recurrence},
    customers::Customer,
    events::{EventType, Subject},
    id::{CustomerId, OrderId, ProductId},
    money::{Amount, Currency, GatewayName},
    sales::{Agreement, Order, Subscription, SubscriptionStatus},
    time::days,
};
use tillgate_platform::Tx;
use tillgate_wire::{Document, sellix};

use super::subscription;
use crate::events::{self, Payload, webhooks::listeners};

/// No customer is ever deleted.
pub(super) async fn customer_of(tx: &Tx, subscription: &Subscription) -> Result<Customer> {
    let customer = tx.get(&subscription.customer).await?;
    customer.ok_or_else(|| Error::internal(format!("{} has no customer", subscription.id)))
}

async fn with_invoices(tx: &Tx, subscription: &Subscription, most: usize) -> Result<Document> {
    let ids: Vec<OrderId> = subscription.invoices.iter().rev().take(most).copied().collect();
    let (customer, orders) = try_join!(customer_of(tx, subscription), tx.get_many::<Order>(&ids))?;
    let mut shown = sellix::Subscription::new(subscription, &customer);
    shown.invoices = Some(orders.into_iter().map(|order| (&order.as_of(tx.now())).into()).collect());
    shown.document()
}

/// With its invoices, newest first.
pub async fn show(tx: &Tx, subscription: &Subscription) -> Result<Document> {
    let shown = with_invoices(tx, subscription, usize::MAX).await?;
    Ok(shown.numbered(subscription::sequence_in(tx, subscription).latest()))
}

/// For a list, which has no invoices.
pub async fn summaries(tx: &Tx, subscriptions: &[Subscription]) -> Result<Vec<Document>> {
    let ids = Vec::from_iter(subscriptions.iter().map(|subscription| subscription.customer));
    let customers: Vec<Customer> = tx.get_many(&ids).await?;
    let customers = BTreeMap::from_iter(customers.iter().map(|customer| (customer.id, customer)));
    let shown = subscriptions.iter().filter_map(|it| Some(sellix::Subscription::new(it, customers.get(&it.customer)?)));
    shown.map(sellix::Subscription::document).collect()
}

/// To the shop's endpoints and the product's URLs. An event has only the newest invoice, so that it fits one item.
pub(super) async fn announce(tx: &Tx, subscription: &Subscription, kinds: &[EventType]) -> Result<()> {
    let product = tx.get::<Product>(&subscription.agreement.variant.product);
    let stored = tx.get::<Subscription>(&subscription.id);
    let (shown, product, stored) = try_join!(with_invoices(tx, subscription, 1), product, stored)?;
    let mut stored = stored.ok_or_else(|| Error::internal(format!("{} has not been saved", subscription.id)))?;
    let listeners = product.as_ref().map(listeners::of_product).unwrap_or_default();
    for &kind in kinds {
        events::emit_next(tx, kind, Subject::Subscription(stored.id), &mut stored.sequence, |number| {
            let payload = Payload::keyed("subscription", &shown.clone().numbered(number))?;
            Ok(payload.numbered(number).also_to(listeners.clone()))
        })?;
    }
    tx.put(&stored)
}

/// For the webhook simulator.
pub fn sample(tx: &Tx, shop: &Shop, kind: EventType) -> Result<sellix::Subscription> {
    let now = tx.now();
    let customer: Customer = serde_json::from_value(json!({
        "id": CustomerId::new(now), "email": "buyer@example.com", "name": "Ann", "surname": "Lee", "created_at": now,
    }))?;
    let agreement = Agreement {
        variant: ProductId::new(now).into(),
        title: "Coffee club".into(),
        quantity: 1,
        unit_price: Amount::new(1500).unwrap_or_default(),
        currency: Currency::USD,
        recurrence: Recurrence { interval: Interval::Month, count: 1, trial_days: 7 },
        coupon: None,
        coupon_recurs: false,
        custom_fields: None,
        billing_address: None,
        attribution: None,
        webhook: None,
        return_url: None,
        base_url: String::new(),
    };
    let (status, anchor, periods_paid) = match kind {
        EventType::SubscriptionTrialStarted => (SubscriptionStatus::Trialing, now + days(7), 0),
        EventType::SubscriptionTrialEnded => (SubscriptionStatus::Pending, now, 0),
        EventType::SubscriptionCancelled => (SubscriptionStatus::Canceled, now, 1),
        _ => (SubscriptionStatus::Active, now, 1),
    };
    let subscription = Subscription {
        status,
        anchor: Some(anchor),
        periods_paid,
        gateway: Some(GatewayName::of("STRIPE")),
        canceled_at: (status == SubscriptionStatus::Canceled).then_some(now),
        ..Subscription::new(shop.clone(), customer.id, agreement, now)
    };
    let mut shown = sellix::Subscription::new(&subscription, &customer);
    shown.invoices = Some(Vec::new());
    shown.sequence = Some(1);
    Ok(shown)
}
