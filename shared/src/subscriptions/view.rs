//! A subscription as Sellix's API shows it, in answers and in events.

use std::collections::BTreeMap;

use futures::try_join;
use serde::Serialize;
use serde_json::{Value, json, value::RawValue};
use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{Interval, Product, Recurrence},
    customers::Customer,
    events::{EventType, Subject},
    id::{CustomerId, OrderId, ProductId},
    input::RawObject,
    money::{Amount, Currency, GatewayName},
    sales::{Agreement, Order, RenewalNotice, Subscription, SubscriptionStatus},
    time::{days, seconds},
};
use tillgate_platform::Tx;

use super::subscription;
use crate::{
    customers,
    events::{self, Payload},
    webhooks::listeners,
    wire::{merged, number, sellix},
};

#[derive(Serialize)]
pub struct Shown {
    #[serde(flatten)]
    object: Value,
    custom_fields: Option<RawObject>,
    #[serde(skip_serializing_if = "Option::is_none")]
    invoices: Option<Vec<Box<RawValue>>>,
}

impl Shown {
    fn set_sequence(&mut self, sequence: u64) {
        self.object["sequence"] = sequence.into();
    }
}

fn view(subscription: &Subscription, customer: &Customer, invoices: Option<Vec<Box<RawValue>>>) -> Shown {
    let agreed = &subscription.agreement;
    let own = json!({
        "id": subscription.id,
        "uniqid": subscription.id,
        "shop_id": subscription.shop.id.number(),
        "product_id": agreed.variant.product,
        "product_title": agreed.title,
        "quantity": agreed.quantity,
        "price_display": number(agreed.currency.major(agreed.unit_price)),
        "currency": agreed.currency,
        "recurring_interval": agreed.recurrence.interval,
        "recurring_interval_count": agreed.recurrence.count,
        "status": subscription.status,
        "sequence": subscription.sequence.latest(),
        "gateway": subscription.gateway.as_ref().filter(|_| subscription.status != SubscriptionStatus::Trialing),
        // Tillgate does the billing itself, so Stripe has no subscription.
        "stripe_customer_id": null,
        "stripe_account": null,
        "stripe_subscription_id": null,
        "coupon_id": agreed.coupon,
        "current_period_end": seconds(subscription.period_end()),
        "cancel_at_period_end": subscription.ends_with_period(),
        "upcoming_email_1_week_sent": subscription.renewal.notice == RenewalNotice::Mailed,
        "trial_period_ending_email_sent": subscription.trial_ending_was_mailed,
        "renewal_invoice_created": subscription.renewal.invoice.is_some(),
        "created_at": seconds(subscription.created_at),
        "updated_at": seconds(subscription.updated_at),
        "canceled_at": seconds(subscription.canceled_at),
    });
    let object = merged([customers::prefixed(customer), own]);
    Shown { object, custom_fields: agreed.custom_fields.clone().or_else(|| serde_json::from_str("{}").ok()), invoices }
}

/// An event holds an invoice twice, and must fit one item.
const MAX_INVOICE_BYTES: usize = 40_000;

/// No customer is ever deleted.
pub(super) async fn customer_of(tx: &Tx, subscription: &Subscription) -> Result<Customer> {
    let customer = tx.get(&subscription.customer).await?;
    customer.ok_or_else(|| Error::internal(format!("{} has no customer", subscription.id)))
}

async fn with_invoices(tx: &Tx, subscription: &Subscription, most: usize) -> Result<Shown> {
    let ids: Vec<OrderId> = subscription.invoices.iter().rev().take(most).copied().collect();
    let (customer, orders) = try_join!(customer_of(tx, subscription), tx.get_many::<Order>(&ids))?;
    let invoices = orders.into_iter().map(|order| {
        serde_json::value::to_raw_value(&sellix::order(&order.as_of(tx.now())).trimmed(MAX_INVOICE_BYTES))
    });
    Ok(view(subscription, &customer, Some(invoices.collect::<Result<_, _>>()?)))
}

/// With its invoices, newest first.
pub async fn show(tx: &Tx, subscription: &Subscription) -> Result<Shown> {
    let mut shown = with_invoices(tx, subscription, usize::MAX).await?;
    shown.set_sequence(subscription::sequence_in(tx, subscription).latest());
    Ok(shown)
}

/// For a list, which has no invoices.
pub async fn summaries(tx: &Tx, subscriptions: &[Subscription]) -> Result<Vec<Shown>> {
    let ids = Vec::from_iter(subscriptions.iter().map(|subscription| subscription.customer));
    let customers: Vec<Customer> = tx.get_many(&ids).await?;
    let customers = BTreeMap::from_iter(customers.iter().map(|customer| (customer.id, customer)));
    Ok(subscriptions.iter().filter_map(|each| Some(view(each, customers.get(&each.customer)?, None))).collect())
}

/// To the shop's endpoints and the product's URLs. An event has only the newest invoice, so that it fits one item.
pub(super) async fn announce(tx: &Tx, subscription: &Subscription, kinds: &[EventType]) -> Result<()> {
    let product = tx.get::<Product>(&subscription.agreement.variant.product);
    let stored = tx.get::<Subscription>(&subscription.id);
    let (mut shown, product, stored) = try_join!(with_invoices(tx, subscription, 1), product, stored)?;
    let mut stored = stored.ok_or_else(|| Error::internal(format!("{} has not been saved", subscription.id)))?;
    let listeners = product.as_ref().map(listeners::of_product).unwrap_or_default();
    for &kind in kinds {
        events::emit_next(tx, kind, Subject::Subscription(stored.id), &mut stored.sequence, |number| {
            shown.set_sequence(number);
            let payload = Payload::new(&BTreeMap::from([("subscription", &shown)]))?.with_sellix(&shown)?;
            Ok(payload.numbered(number).also_to(listeners.clone()))
        })?;
    }
    tx.put(&stored)
}

/// For the webhook simulator.
pub fn sample(tx: &Tx, shop: &Shop, kind: EventType) -> Result<Value> {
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
    let mut shown = view(&subscription, &customer, Some(Vec::new()));
    shown.set_sequence(1);
    Ok(serde_json::to_value(shown)?)
}

tillgate_model::shape! {
    pub SubscriptionShape {
        id, uniqid: RecurringId;
        shop_id: u64;
        product_id: ProductId;
        product_title: String;
        quantity, recurring_interval_count: u32 = 1;
        /// In major units.
        price_display: f64 = 9;
        currency: Currency;
        recurring_interval: tillgate_model::catalog::Interval;
        status: SubscriptionStatus;
        gateway: Option<tillgate_model::money::GatewayName>;
        coupon_id: Option<CouponId>;
        custom_fields: Object;
        cancel_at_period_end, upcoming_email_1_week_sent, trial_period_ending_email_sent, renewal_invoice_created: bool;
        created_at, updated_at: Seconds;
        current_period_end, canceled_at: Option<Seconds>;
        customer_id: CustomerId;
        customer_email: Email;
        customer_name, customer_surname: String;
        customer_country_code: Option<Country>;
        customer_phone, customer_phone_country_code, customer_street_address, customer_additional_address_info,
        customer_city, customer_postal_code, customer_state: Option<String>;
        stripe_customer_id, stripe_account, stripe_subscription_id: ();
    } sometimes {
        /// In an event, its place among the subscription's events. Elsewhere, that of the latest.
        sequence: u64 = 1;
        /// Newest first. A list leaves them out.
        invoices: Vec<sellix::OrderSummaryShape>;
    }
}
