//! Products, checkouts and orders in the shapes of the Universal Commerce Protocol.

use serde_json::{Value, json};
use tillgate_model::{
    catalog::{Listing, MethodType, Variant},
    money::Amount,
    sales::{Checkout, CheckoutStatus, Fulfillment, Line, LineSource, Order, Shipment, Warning, pricing::Totals},
    time::Timestamp,
};

use super::WithCustomFields;
use crate::{
    files, gateways,
    goods::{self, shipments},
};

const VERSION: &str = "2026-01-11";

/// UCP's optional fields may be absent but not null.
fn without_nulls(mut object: Value) -> Value {
    object.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
    object
}

fn ucp(capabilities: &[&str]) -> Value {
    let capability = |name: &&str| json!({ "name": format!("dev.ucp.shopping.{name}"), "version": VERSION });
    json!({ "version": VERSION, "capabilities": Vec::from_iter(capabilities.iter().map(capability)) })
}

pub fn product(listing: &Listing) -> Value {
    let product = &listing.product;
    let variants = product.variants();
    let price = |amount: Option<Amount>| json!({ "amount": amount, "currency": product.currency });
    let variant = |variant: &Variant| {
        without_nulls(json!({
            "id": variant.id,
            "product_id": product.id,
            "title": variant.title,
            "price": price(Some(variant.price)),
            "sku": variant.sku,
            "availability": { "available": listing.is_available(variant) },
        }))
    };
    let prices = || variants.iter().map(|variant| variant.price);
    json!({
        "id": product.id,
        "handle": product.handle(),
        "title": product.title,
        "description": product.description,
        "media": Vec::from_iter(product.images.iter().map(|image| json!({ "type": "image", "url": files::image_url(image) }))),
        "categories": listing.shelf.categories,
        "price_range": { "min": price(prices().min()), "max": price(prices().max()) },
        "variants": Vec::from_iter(variants.iter().map(variant)),
    })
}

pub fn checkout(checkout: &Checkout, now: Timestamp) -> WithCustomFields {
    let line = |line: &Line| {
        json!({
            "id": line.id, "item": item(line), "quantity": line.quantity, "totals": line_totals(line),
            "metadata": line.metadata,
        })
    };
    let object = without_nulls(json!({
        "ucp": ucp(&["checkout", "discount", "fulfillment"]),
        "id": checkout.id,
        "status": checkout.status(now),
        "currency": checkout.currency,
        "line_items": Vec::from_iter(checkout.lines.iter().map(line)),
        "buyer": checkout.buyer,
        "billing_address": checkout.billing_address,
        "discounts": discounts(checkout),
        "fulfillment": checkout.fulfillment.as_ref().map(|chosen| fulfillment(chosen, &checkout.lines)),
        "totals": totals(&checkout.totals, checkout.fulfillment.is_some()),
        "messages": messages(checkout, now),
        "links": [],
        "payment": { "handlers": [] },
        "expires_at": checkout.expires_at,
        "attribution": checkout.attribution,
        "metadata": checkout.metadata,
        "order": checkout.order.as_ref().map(|(id, url)| json!({ "id": id, "permalink_url": url })),
    }));
    WithCustomFields { object, custom_fields: checkout.custom_fields.clone() }
}

/// The backend's own fields stand, and ours fill in what it left out.
fn remote_order(order: &Order, mut object: Value) -> WithCustomFields {
    let ours = without_nulls(json!({
        "status": order.status, "currency": order.currency, "buyer": order.buyer, "created_at": order.created_at,
    }));
    if let (Value::Object(fields), Value::Object(ours)) = (&mut object, ours) {
        *fields = ours.into_iter().chain(std::mem::take(fields)).collect();
        fields.extend(order.attribution.as_ref().map(|attribution| ("attribution".into(), json!(attribution))));
        fields.extend(order.history.get(1).map(|_| ("status".into(), json!(order.status))));
        fields.retain(|name, _| name != "custom_fields" || order.custom_fields.is_none());
    }
    WithCustomFields { object, custom_fields: order.custom_fields.clone() }
}

pub fn order(order: &Order) -> WithCustomFields {
    if let Some(shown) = &order.remote {
        return remote_order(order, shown.as_shown().clone());
    }
    let line = |line: &Line| {
        let fulfilled = goods::fulfilled(order, line);
        let quantity = json!({ "total": line.quantity, "fulfilled": fulfilled });
        let status = match fulfilled {
            0 => "processing",
            some if some < line.quantity => "partial",
            _ => "fulfilled",
        };
        json!({
            "id": line.id, "item": item(line), "quantity": quantity, "totals": line_totals(line),
            "status": status, "metadata": line.metadata,
        })
    };
    let expectation = json!({
        "id": order.fulfillment.method.id,
        "line_items": Vec::from_iter(
            order.lines.iter().map(|line| json!({ "id": line.id, "quantity": line.quantity }))
        ),
        "method_type": order.fulfillment.method.method_type,
        "destination": order.fulfillment.address.clone().unwrap_or_default(),
        "description": order.fulfillment.method.name,
        "metadata": order.fulfillment.metadata,
    });
    let object = without_nulls(json!({
        "ucp": ucp(&["order"]),
        "id": order.id,
        "checkout_id": order.checkout,
        "permalink_url": order.permalink_url,
        "line_items": Vec::from_iter(order.lines.iter().map(line)),
        "fulfillment": { "expectations": [expectation], "events": Vec::from_iter(order.shipments.iter().flat_map(shipment_events)) },
        "adjustments": gateways::adjustments(order),
        "totals": totals(&order.totals, true),
        // UCP's order has none of these, and a receiver of its events needs them.
        "status": order.status,
        "currency": order.currency,
        "buyer": order.buyer,
        "attribution": order.attribution,
        "metadata": order.metadata,
        "messages": (!order.warnings.is_empty()).then(|| Vec::from_iter(order.warnings.iter().map(warning))),
        "created_at": order.created_at,
    }));
    WithCustomFields { object, custom_fields: order.custom_fields.clone() }
}

fn warning(Warning { code, content }: &Warning) -> Value {
    json!({ "type": "warning", "code": code, "content": content })
}

fn shipment_events(shipment: &Shipment) -> Vec<Value> {
    let event = |(kind, at): (&str, Option<Timestamp>)| {
        Some(without_nulls(json!({
            "id": format!("{}/{kind}", shipment.id), "type": kind, "occurred_at": at?,
            "line_items": shipments::line_items(shipment), "carrier": shipment.carrier,
            "tracking_number": shipment.tracking_number, "tracking_url": shipment.tracking_url,
        })))
    };
    [("shipped", Some(shipment.shipped_at)), ("delivered", shipment.delivered_at)]
        .into_iter()
        .filter_map(event)
        .collect()
}

fn item(line: &Line) -> Value {
    let id = match line.source {
        LineSource::Catalog => line.variant.to_string(),
        LineSource::Addon { id, .. } => id.to_string(),
        LineSource::Value => "value".into(),
    };
    without_nulls(json!({ "id": id, "title": line.title(), "price": line.unit_price, "sku": line.sku }))
}

fn total(kind: &str, amount: Amount) -> Value {
    json!({ "type": kind, "amount": amount })
}

fn if_any(kind: &str, amount: Amount) -> Option<Value> {
    (amount > Amount::ZERO).then(|| total(kind, amount))
}

fn line_totals(Line { shares, .. }: &Line) -> Vec<Value> {
    let entries = [
        Some(total("subtotal", shares.subtotal)),
        if_any("items_discount", shares.volume_discount),
        if_any("discount", shares.discount),
        if_any("tax", shares.tax),
        Some(total("total", shares.total)),
    ];
    entries.into_iter().flatten().collect()
}

fn totals(totals: &Totals, has_fulfillment: bool) -> Vec<Value> {
    let included = json!({ "type": "tax", "amount": totals.tax, "display_text": "Tax (included)" });
    let entries = [
        Some(total("subtotal", totals.subtotal)),
        if_any("items_discount", totals.volume_discount),
        if_any("discount", totals.discount),
        has_fulfillment.then(|| total("fulfillment", totals.shipping)),
        if_any("tax", totals.tax).map(|added| if totals.tax_included { included } else { added }),
        Some(total("total", totals.total)),
    ];
    entries.into_iter().flatten().collect()
}

fn discounts(checkout: &Checkout) -> Value {
    let code = checkout.coupon.as_ref().map(|(_, code)| code);
    let applied = |title: &str, code: Option<&String>, share: fn(&Line) -> Amount| {
        let shares = checkout.lines.iter().map(share);
        let allocations = shares.clone().enumerate().filter(|(_, amount)| *amount > Amount::ZERO);
        let allocations =
            allocations.map(|(index, amount)| json!({ "path": format!("$.line_items[{index}]"), "amount": amount }));
        let amount: Amount = shares.sum();
        let discount = json!({
            "title": title, "code": code, "automatic": code.is_none(), "amount": amount,
            "allocations": Vec::from_iter(allocations),
        });
        (amount > Amount::ZERO).then(|| without_nulls(discount))
    };
    let volume = applied("Volume discount", None, |line| line.shares.volume_discount);
    let coupon = code.and_then(|code| applied(code, Some(code), |line| line.shares.discount - line.shares.promotion));
    let promotion = checkout
        .promotion
        .as_ref()
        .and_then(|name| applied(name, checkout.promotion_code.as_ref(), |line| line.shares.promotion));
    json!({
        "codes": checkout.code().as_slice(),
        "applied": Vec::from_iter(volume.into_iter().chain(coupon).chain(promotion)),
    })
}

/// UCP's fulfillment extension knows only shipping and pickup, so a digital method shows as `selected_method` alone.
fn fulfillment(Fulfillment { method, address, metadata }: &Fulfillment, lines: &[Line]) -> Value {
    let line_ids = Vec::from_iter(lines.iter().map(|line| &line.id));
    let mut destination = address.as_ref().map(|address| json!(address));
    destination.iter_mut().for_each(|destination| destination["id"] = "destination".into());
    let option = json!({ "id": method.id, "title": method.name, "totals": [total("total", method.amount)] });
    let chosen = without_nulls(json!({
        "id": method.id,
        "type": method.method_type,
        "line_item_ids": line_ids,
        "selected_destination_id": destination.as_ref().map(|destination| &destination["id"]),
        "destinations": destination.as_slice(),
        "groups": [{ "id": "group", "line_item_ids": line_ids, "options": [option], "selected_option_id": method.id }],
    }));
    json!({
        "methods": (method.method_type != MethodType::Digital).then_some(chosen).as_slice(), "selected_method": method,
        "metadata": metadata,
    })
}

fn messages(checkout: &Checkout, now: Timestamp) -> Vec<Value> {
    if checkout.status(now) == CheckoutStatus::Canceled {
        return Vec::new();
    }
    let error = |code: &str, path: &str, content: &str| {
        json!({
            "type": "error", "code": code, "path": path, "content": content, "severity": "recoverable",
        })
    };
    let problems = checkout.problems.iter().map(|problem| match problem.line {
        Some(index) => error(&problem.code, &format!("$.line_items[{index}]"), &problem.content),
        None if problem.blocks => error(&problem.code, "$", &problem.content),
        None => json!({ "type": "warning", "code": problem.code, "content": problem.content }),
    });
    let missing = checkout
        .missing()
        .into_iter()
        .map(|(path, name)| error("missing", path, &format!("The checkout needs {name}.")));
    problems.chain(missing).collect()
}
