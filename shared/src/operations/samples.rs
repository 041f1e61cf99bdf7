//! A realistic payload for each type of event, marked as a test. None refers to anything that is stored.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tillgate_model::{
    Error, Result,
    accounts::{Limits, PlanStatus, PlanSubscription, Shop},
    catalog::{Addon, Category, Coupon, Group, Inventory, Listing, Product, ProductKind, Settings, ShippingMethod},
    customers::{Blacklist, Customer, Whitelist},
    events::EventType,
    id::{self, CategoryId, CheckoutId, CouponId, PlanSubscriptionId, ProductId, ShippingMethodId, TaxRateId},
    money::Currency,
    sales::{Checkout, Feedback, Licence, Order, OrderStatus},
    time::{Timestamp, days},
};
use tillgate_platform::{Tx, circuit::Recovery};
use tillgate_wire::{commercelayer::CommerceLayerNotice, native, sellix};

use crate::{
    events::Payload,
    external::alerts::{self, Guarded},
    money::payouts,
    sales::{
        disputes, feedback, invoicing,
        orders::{PaidBy, order},
        subscriptions, tickets,
    },
};

pub fn payload(tx: &Tx, shop: &Shop, kind: EventType) -> Result<Payload> {
    let now = tx.now();
    let (subject, _) = kind.name().split_once('.').unwrap_or_default();
    let products = vec![ProductId::new(now)];
    let payload = match subject {
        _ if matches!(subject, "order" | "payment" | "fulfillment") || kind == EventType::ProductDynamic => {
            let order = order(tx, shop, kind)?;
            let product = Product { id: order.lines[0].variant.product, ..product(now, false)? };
            let listing = Listing { product, inventory: Inventory::default() };
            Payload::of_order(&order, sellix::Order::new(&order, &[listing], &[]), 1)
        }
        "product" | "inventory" => {
            let product = product(now, subject == "inventory")?;
            Payload::keyed("product", &sellix::Product::new(&product, &Inventory::default(), shop))
        }
        "invoice" | "credit_note" => Payload::keyed("invoice", &invoicing::sample(tx, &order(tx, shop, kind)?, kind)?),
        "addon" => Payload::keyed(subject, &sellix::Addon::new(&addon(now)?, shop)),
        "group" => Payload::keyed(subject, &sellix::Group::new(&Group::new("Mugs".into(), now), products, shop)),
        "customer" => Payload::keyed(subject, &sellix::Customer::new(&customer(now)?, shop)),
        "license" => {
            let licence = Licence::new(products[0], id::token(), now);
            Payload::keyed(subject, &sellix::License::new(&licence, shop, now, false))
        }
        "query" => Payload::keyed(subject, &tickets::sample(tx, shop, kind)?),
        "feedback" => feedback_payload(tx, shop, kind),
        "subscription" => Ok(Payload::keyed(subject, &subscriptions::sample(tx, shop, kind)?)?.numbered(1)),
        "payout" => Payload::keyed(subject, &native::Payout::from(&payouts::sample(tx, kind))),
        "category" => Payload::keyed(subject, &sellix::Category::<_, ()>::new(&category(now)?, products, vec![], shop)),
        "coupon" => Payload::keyed(subject, &sellix::Coupon::new(&coupon(now)?, 3, shop)),
        "shipping_method" => Payload::keyed(subject, &native::ShippingMethod::from(&shipping_method(now)?)),
        "tax_rate" => {
            let rate = build(json!({ "id": TaxRateId::new(now), "country": "DE", "rate": "0.19", "created_at": now }))?;
            Payload::keyed(subject, &native::TaxRate::new(&rate, None))
        }
        "blacklist" => Payload::keyed(subject, &sellix::ListEntry::new(&build::<Blacklist>(list_entry(now))?, shop)),
        "whitelist" => Payload::keyed(subject, &sellix::ListEntry::new(&build::<Whitelist>(list_entry(now))?, shop)),
        "commercelayer" => Payload::new(&commerce_layer_notice(now, kind)),
        "settings" => Payload::keyed(subject, &native::Settings::new(&Settings::default(), Currency::USD)),
        "circuit" => Payload::keyed(subject, &alerts::notice(&backend(now), kind, "no answer within 10s")),
        "plan" => Payload::keyed(subject, &native::Plan::from(&plan(now, kind)?)),
        _ => Err(Error::internal(format!("{} has no sample", kind.name()))),
    };
    Ok(payload?.marked_as_test())
}

fn customer(now: Timestamp) -> Result<Customer> {
    Ok(Customer::new(build(json!("buyer@example.com"))?, "Ann".into(), "Buyer".into(), now))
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
            order.invoice.gateway = Some(PaidBy::sandbox().gateway);
            order.paid_at = Some(now);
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

fn commerce_layer_notice(now: Timestamp, kind: EventType) -> CommerceLayerNotice {
    let topic =
        kind.name().strip_prefix("commercelayer.").filter(|topic| *topic != "other").unwrap_or("orders.archive");
    let attributes =
        json!({ "number": "7001", "currency_code": "USD", "total_amount_with_taxes_cents": 3200, "updated_at": now });
    let resource =
        json!({ "id": "sampleOrder", "type": "orders", "attributes": attributes, "meta": { "mode": "test" } });
    let callback_id = id::CallbackId::new(now);
    CommerceLayerNotice { topic: topic.into(), callback_id, resource, included: Vec::new(), included_omitted: None }
}

fn shipping_method(now: Timestamp) -> Result<ShippingMethod> {
    build(json!({
        "id": ShippingMethodId::new(now), "name": "Standard", "description": "", "method_type": "shipping",
        "amount": 500, "currency": "USD", "countries": ["US"], "created_at": now,
    }))
}

fn backend(now: Timestamp) -> Guarded<'static> {
    let (id, url) = (id::BackendId::new(now).to_string(), "https://shop.example.com/adapter");
    Guarded { resource: "backend", id, url, path: "/backend".into(), recovery: Recovery::TrialCalls }
}

fn plan(now: Timestamp, kind: EventType) -> Result<PlanSubscription> {
    let age = match kind {
        EventType::PlanRenewed | EventType::PlanGracePeriod => days(32),
        EventType::PlanDowngraded => days(39),
        _ => days(0),
    };
    let started: PlanSubscription = build(json!({
        "id": PlanSubscriptionId::new(now), "plan": "COMMERCE_API", "variant": "GROWTH", "limits": Limits::GROWTH,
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

/// For the webhook simulator.
pub fn feedback_payload(tx: &Tx, shop: &Shop, kind: EventType) -> Result<Payload> {
    let order = order(tx, shop, kind)?;
    let product = product(tx.now(), false)?;
    let product = Product { id: order.products().first().copied().unwrap_or(product.id), ..product };
    let feedback = Feedback {
        score: 5,
        message: Some("Keeps coffee hot.".into()),
        reply: (kind == EventType::FeedbackReplied).then(|| "Thank you.".into()),
        ..Feedback::new(&order, Some(product.id), tx.now())
    };
    feedback::payload(&feedback, &order, Some(sellix::Product::new(&product, &Inventory::default(), shop)))
}
