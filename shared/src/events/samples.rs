//! A realistic payload for each type of event, marked as a test. None refers to anything that is stored.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tillgate_model::{
    Error, Result,
    accounts::{Limits, PlanStatus, PlanSubscription, Shop},
    catalog::{Addon, Category, Coupon, Listing, Product, ProductKind, Settings, Shelf, ShippingMethod, TaxRate},
    customers::{Blacklist, Whitelist},
    events::EventType,
    id::{self, CategoryId, CheckoutId, CouponId, ProductId, ShippingMethodId, SubscriptionId, TaxRateId},
    money::Currency,
    sales::{Checkout, Order, OrderStatus},
    time::{Timestamp, days},
};
use tillgate_platform::{Tx, circuit::Recovery};

use super::Payload;
use crate::{
    catalog::{addons, groups, shipping, taxes},
    customers, disputes,
    external::alerts::{self, Guarded},
    feedback, licences, lists,
    orders::{PaidBy, order},
    payouts, queries, subscriptions,
    wire::{self, sellix},
};

pub fn payload(tx: &Tx, shop: &Shop, kind: EventType) -> Result<Payload> {
    let now = tx.now();
    let (subject, _) = kind.name().split_once('.').unwrap_or_default();
    let (key, data) = match subject {
        _ if matches!(subject, "order" | "payment" | "fulfillment") || kind == EventType::ProductDynamic => {
            let order = order(tx, shop, kind)?;
            let listing = Listing {
                product: Product { id: order.lines[0].variant.product, ..product(now, false)? },
                shelf: Shelf::default(),
            };
            return Ok(Payload {
                test: true,
                ..Payload::of_invoice(&order, sellix::whole_order(&order, &[listing], &[]), 1)?
            });
        }
        "product" | "inventory" => {
            ("product", sellix::product(&product(now, subject == "inventory")?, &Shelf::default(), shop))
        }
        "addon" => (subject, addons::view(&addon(now)?, shop)),
        "group" => (subject, groups::sample(tx, shop, kind)?),
        "customer" => (subject, customers::sample(tx, shop, kind)?),
        "license" => (subject, licences::sample(tx, shop, kind)?),
        "query" => (subject, queries::sample(tx, shop, kind)?),
        "feedback" => return Ok(Payload { test: true, ..feedback::sample(tx, shop, kind)? }),
        "subscription" => (subject, subscriptions::sample(tx, shop, kind)?),
        "payout" => (subject, payouts::sample(tx, shop, kind)?),
        "category" => (subject, sellix::category(&category(now)?, vec![json!(ProductId::new(now))], Vec::new(), shop)),
        "coupon" => (subject, sellix::coupon(&coupon(now)?, 3, shop)),
        "shipping_method" => (subject, shipping::view(&shipping_method(now)?)),
        "tax_rate" => (
            subject,
            taxes::view(
                &build::<TaxRate>(
                    json!({ "id": TaxRateId::new(now), "country": "DE", "rate": "0.19", "created_at": now }),
                )?,
                None,
            ),
        ),
        "blacklist" => (subject, lists::view(&build::<Blacklist>(list_entry(now))?, shop)),
        "whitelist" => (subject, lists::view(&build::<Whitelist>(list_entry(now))?, shop)),
        "commercelayer" => return Ok(Payload { test: true, ..Payload::new(&commerce_layer_notice(now, kind))? }),
        "settings" => (subject, json!(Settings { currency: Some(Currency::USD), ..Settings::default() })),
        "circuit" => (subject, alerts::notice(&backend(now), kind, "no answer within 10s")),
        "plan" => (subject, wire::plan(&plan(now, kind)?)),
        _ => return Err(Error::internal(format!("{} has no sample", kind.name()))),
    };
    let sequence = data["sequence"].as_u64();
    Ok(Payload { test: true, sequence, ..Payload::new(&json!({ key: data }))?.with_sellix(&data)? })
}

/// Samples go through the stored types and the real renderers, so that they cannot drift from real events.
pub(crate) fn build<T: DeserializeOwned>(stored: Value) -> Result<T> {
    Ok(serde_json::from_str(&stored.to_string())?)
}

pub(crate) fn order(tx: &Tx, shop: &Shop, kind: EventType) -> Result<Order> {
    let now = tx.now();
    let checkout: Checkout = build(json!({
        "id": CheckoutId::random(),
        "currency": "USD",
        "lines": [{
            "id": "li_1", "variant": ProductId::new(now), "quantity": 2, "kind": "PHYSICAL",
            "product_title": "Enamel mug", "sku": "MUG-1", "unit_price": 1250,
            "shares": { "subtotal": 2500, "volume_discount": 0, "discount": 0, "tax": 200, "total": 2700 },
        }],
        "lines_made": 1,
        "buyer": { "email": "buyer@example.com" },
        "fulfillment": {
            "method": {
                "id": ShippingMethodId::new(now), "name": "Standard", "description": "", "amount": 500,
                "currency": "USD", "method_type": "shipping",
            },
            "address": {
                "street_address": "1 Example Street", "address_locality": "Springfield", "address_region": "OR",
                "postal_code": "97477", "address_country": "US",
            },
        },
        "totals": {
            "subtotal": 2500, "volume_discount": 0, "discount": 0, "shipping": 500, "tax": 200,
            "tax_included": false, "total": 3200,
        },
        "problems": [],
        "expires_at": now,
    }))?;
    let mut order = order::of_checkout(tx, shop, &checkout, Default::default())?;
    match kind {
        EventType::OrderPlaced | EventType::OrderUpdated | EventType::PaymentFailed => {}
        EventType::OrderPartiallyPaid => order.move_to(OrderStatus::Partial, "Part of the total has arrived.", now),
        EventType::OrderCancelled => order.move_to(OrderStatus::Voided, "The seller voided the order.", now),
        _ => {
            (order.invoice.gateway, order.paid_at) = (Some(PaidBy::sandbox().gateway), Some(now));
            order.move_to(OrderStatus::Completed, "The order was paid through SANDBOX.", now);
        }
    }
    match kind {
        EventType::OrderRefunded => order.move_to(OrderStatus::Refunded, "The order has been refunded.", now),
        EventType::OrderDisputed => disputes::sample(&mut order, now),
        EventType::OrderFulfilled | EventType::FulfillmentShipped | EventType::FulfillmentDelivered => {
            order.shipments.push(build(json!({
                "id": id::ShipmentId::new(now), "lines": { "li_1": 2 }, "carrier": "Example Post",
                "tracking_number": "EP123456789", "tracking_url": "https://post.example.com/EP123456789",
                "shipped_at": now, "delivered_at": (kind == EventType::FulfillmentDelivered).then_some(now),
            }))?);
        }
        _ => {}
    }
    Ok(order)
}

pub(crate) fn product(now: Timestamp, counted: bool) -> Result<Product> {
    let blank = Product::new(ProductKind::Physical, "Enamel mug".into(), Currency::USD, now);
    Ok(Product {
        description: "Holds 350 ml.".into(),
        price: build(json!(1250))?,
        sku: Some("MUG-1".into()),
        counted,
        ..blank
    })
}

fn addon(now: Timestamp) -> Result<Addon> {
    build(json!({
        "id": id::AddonId::new(now), "title": "Gift wrap", "description": "", "currency": "USD", "price": 200,
        "created_at": now,
    }))
}

fn category(now: Timestamp) -> Result<Category> {
    build(json!({
        "id": CategoryId::new(now), "title": "Kitchen", "unlisted": false, "sort_priority": 0, "products": [],
        "created_at": now,
    }))
}

fn coupon(now: Timestamp) -> Result<Coupon> {
    build(json!({
        "id": CouponId::new(now), "code": "WELCOME10", "reduction": { "kind": "PERCENTAGE", "value": "10" },
        "max_uses": 100, "products": [], "disabled_with_volume_discounts": false, "all_recurring_bill_invoices": false,
        "created_at": now,
    }))
}

fn list_entry(now: Timestamp) -> Value {
    json!({ "id": id::ListEntryId::new(now), "kind": "EMAIL", "data": "buyer@example.com", "created_at": now })
}

fn commerce_layer_notice(now: Timestamp, kind: EventType) -> Value {
    let topic =
        kind.name().strip_prefix("commercelayer.").filter(|topic| *topic != "other").unwrap_or("orders.archive");
    let attributes =
        json!({ "number": "7001", "currency_code": "USD", "total_amount_with_taxes_cents": 3200, "updated_at": now });
    let resource =
        json!({ "id": "sampleOrder", "type": "orders", "attributes": attributes, "meta": { "mode": "test" } });
    json!({ "topic": topic, "callback_id": id::CallbackId::new(now), "resource": resource, "included": [] })
}

fn shipping_method(now: Timestamp) -> Result<ShippingMethod> {
    build(json!({
        "id": ShippingMethodId::new(now), "name": "Standard", "description": "", "method_type": "shipping",
        "amount": 500, "currency": "USD", "countries": ["US"], "created_at": now,
    }))
}

fn backend(now: Timestamp) -> Guarded<'static> {
    let (uniqid, url) = (id::BackendId::new(now).to_string(), "https://shop.example.com/adapter");
    Guarded { resource: "backend", uniqid, url, path: "/backend".into(), recovery: Recovery::TrialCalls }
}

fn plan(now: Timestamp, kind: EventType) -> Result<PlanSubscription> {
    let age = match kind {
        EventType::PlanRenewed | EventType::PlanGracePeriod => days(32),
        EventType::PlanDowngraded => days(39),
        _ => days(0),
    };
    let started: PlanSubscription = build(json!({
        "id": SubscriptionId::new(now), "plan": "COMMERCE_API", "variant": "GROWTH", "limits": Limits::GROWTH,
        "status": "active", "price": 9900, "currency": "USD", "started_at": now - age, "renewals": 0,
        "failed_renewals": 0,
    }))?;
    let mut subscription = started.as_of(now);
    match kind {
        EventType::PlanRenewed => subscription.renew(),
        EventType::PlanCancelled => subscription.end(PlanStatus::Cancelled, now),
        _ => {}
    }
    Ok(subscription)
}
