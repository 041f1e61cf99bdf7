//! Subscriptions.

use std::mem::take;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Number;
use tillgate_model::{
    Result,
    catalog::Interval,
    customers::Customer,
    id::{CouponId, CustomerId, ProductId, SubscriptionId},
    input::{Email, RawObject},
    money::{Currency, GatewayName},
    places::Country,
    sales::{self, RenewalNotice, SubscriptionStatus},
};

use super::{OrderSummary, price};
use crate::{Document, Seconds, ToJson, Verbatim, values::absent_not_null};

/// An event holds an invoice twice, and must fit one item.
const MAX_INVOICE_BYTES: usize = 40_000;

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct Subscription {
    id: SubscriptionId,
    uniqid: SubscriptionId,
    shop_id: u64,
    product_id: ProductId,
    product_title: String,
    #[schemars(example = 1)]
    quantity: u32,
    #[schemars(example = 1)]
    recurring_interval_count: u32,
    /// In major units.
    #[schemars(example = 9)]
    price_display: Number,
    currency: Currency,
    recurring_interval: Interval,
    status: SubscriptionStatus,
    gateway: Option<GatewayName>,
    coupon_id: Option<CouponId>,
    custom_fields: RawObject,
    cancel_at_period_end: bool,
    upcoming_email_1_week_sent: bool,
    trial_period_ending_email_sent: bool,
    renewal_invoice_created: bool,
    created_at: Seconds,
    updated_at: Seconds,
    current_period_end: Option<Seconds>,
    canceled_at: Option<Seconds>,
    customer_id: CustomerId,
    customer_email: Email,
    customer_name: String,
    customer_surname: String,
    customer_country_code: Option<Country>,
    customer_phone: Option<String>,
    customer_phone_country_code: Option<String>,
    customer_street_address: Option<String>,
    customer_additional_address_info: Option<String>,
    customer_city: Option<String>,
    customer_postal_code: Option<String>,
    customer_state: Option<String>,
    // Tillgate does the billing itself, so Stripe has no subscription.
    stripe_customer_id: (),
    stripe_account: (),
    stripe_subscription_id: (),
    /// In an event, its place among the subscription's events. Elsewhere, that of the latest.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(example = 1)]
    pub sequence: Option<u64>,
    /// Newest first. A list leaves them out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invoices: Option<Vec<OrderSummary>>,
}

impl Subscription {
    pub fn new(subscription: &sales::Subscription, customer: &Customer) -> Self {
        let (agreed, customer) = (&subscription.agreement, customer.clone());
        Self {
            id: subscription.id,
            uniqid: subscription.id,
            shop_id: subscription.shop.id.number(),
            product_id: agreed.variant.product,
            product_title: agreed.title.clone(),
            quantity: agreed.quantity,
            recurring_interval_count: agreed.recurrence.count,
            price_display: price(agreed.unit_price, agreed.currency),
            currency: agreed.currency,
            recurring_interval: agreed.recurrence.interval,
            status: subscription.status,
            gateway: subscription.gateway.clone().filter(|_| subscription.status != SubscriptionStatus::Trialing),
            coupon_id: agreed.coupon,
            custom_fields: agreed.custom_fields.clone().unwrap_or_default(),
            cancel_at_period_end: subscription.ends_with_period(),
            upcoming_email_1_week_sent: subscription.renewal.notice == RenewalNotice::Mailed,
            trial_period_ending_email_sent: subscription.trial_ending_was_mailed,
            renewal_invoice_created: subscription.renewal.invoice.is_some(),
            created_at: Seconds(subscription.created_at),
            updated_at: Seconds(subscription.updated_at),
            current_period_end: subscription.period_end().map(Seconds),
            canceled_at: subscription.canceled_at.map(Seconds),
            customer_id: customer.id,
            customer_email: customer.email,
            customer_name: customer.name,
            customer_surname: customer.surname,
            customer_country_code: customer.country_code,
            customer_phone: customer.phone,
            customer_phone_country_code: customer.phone_country_code,
            customer_street_address: customer.street_address,
            customer_additional_address_info: customer.additional_address_info,
            customer_city: customer.city,
            customer_postal_code: customer.postal_code,
            customer_state: customer.state,
            stripe_customer_id: (),
            stripe_account: (),
            stripe_subscription_id: (),
            sequence: Some(subscription.sequence.latest()),
            invoices: None,
        }
    }

    pub fn document(mut self) -> Result<Document> {
        let (custom_fields, invoices) = (take(&mut self.custom_fields), self.invoices.take());
        let document = Document::new(&self).with_custom_fields(Some(custom_fields))?;
        let Some(invoices) = invoices else { return Ok(document) };
        let invoices = invoices.into_iter().map(|invoice| invoice.document()?.trimmed(MAX_INVOICE_BYTES).to_json());
        document.with("invoices", &Verbatim(invoices.collect::<Result<Vec<_>>>()?))
    }
}
