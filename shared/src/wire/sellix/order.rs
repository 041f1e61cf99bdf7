//! Orders, which Sellix also calls invoices.

use futures::try_join;
use rust_decimal::{Decimal, RoundingStrategy};
use serde_json::{Map, Value, json};
use tillgate_model::{
    Result,
    catalog::Listing,
    events::Endpoint,
    input::RawObject,
    money::{Amount, Currency},
    sales::{Handed, Line, LineSource, Order, StatusChange},
    time::seconds,
};
use tillgate_platform::{Tx, boxed};

use super::{calendar, nulls, price, product};
use crate::{
    disputes, files, fraud, gateways,
    goods::{self, shipments},
    ledger, orders,
    webhooks::{listeners, log},
    wire::{WithCustomFields, merged, number},
};

/// Keeps a backend's order small enough for its event to be stored.
const MAX_REMOTE_LINES: usize = 500;
/// A webhook's larger body is left out of the order, and can be read from its event.
const MAX_PAYLOAD_BYTES: usize = 16 * 1024;

/// Inside Lambda's 6 MB, even when it is escaped again.
const MAX_SHOWN_BYTES: usize = 4_000_000;

/// Null unless a gateway or the fraud rules fill them in.
#[rustfmt::skip]
const OTHERWISE_NULL: &[&str] = &[
    "crypto_exchange_rate", "shop_image_name", "shop_image_storage", "cloudflare_image_id", "subscription_id",
    "subscription_time", "paypal_email", "paypal_order_id", "paypal_fee", "paypal_payer_email",
    "paypal_subscription_id", "paypal_subscription_link", "lex_order_id", "lex_payment_method", "stripe_client_secret",
    "stripe_price_id", "skrill_email", "skrill_sid", "skrill_link", "perfectmoney_id", "crypto_address",
    "crypto_amount", "crypto_received", "crypto_uri", "crypto_payout_transaction", "bill_info", "cashapp_qrcode",
    "cashapp_cashtag", "cashapp_note", "location", "ip", "user_agent", "ip_info", "status_details", "void_details",
    "subtype",
];

/// As a list shows it: without its product, its goods and its webhooks.
pub fn order(order: &Order) -> WithCustomFields {
    let invoice_id = order.remote.as_ref().map_or(json!(order.id), |shown| json!(shown.id()));
    let change = |(index, change): (usize, &StatusChange)| {
        json!({
            "id": index + 1, "invoice_id": invoice_id, "status": change.status, "details": change.details,
            "created_at": seconds(change.at),
        })
    };
    let mut addresses = order.fulfillment.address.iter().chain(&order.billing_address);
    let identity = json!({
        "id": order.id.number(),
        "uniqid": order.id,
        "recurring_billing_id": order.period.as_ref().map(|period| period.subscription),
        "shop_id": order.shop.id.number(),
        "name": order.shop.name,
        "customer_email": order.buyer.email,
        "country": addresses.find_map(|address| address.address_country.as_ref()),
        "is_vpn_or_proxy": false,
        "status": order.status,
        "status_history": Vec::from_iter(order.history.iter().enumerate().map(change)),
        "paypal_dispute": disputes::view(order),
        "shipments": Vec::from_iter(order.shipments.iter().map(shipments::view)),
        "permalink_url": order.permalink_url,
        "attribution": order.attribution,
        "placed_by": order.placed_by,
        "created_at": seconds(order.created_at),
        "updated_at": seconds(order.updated_at()),
        "updated_by": 0,
    });
    let object = merged([
        nulls(OTHERWISE_NULL),
        identity,
        calendar(order.created_at),
        money(order),
        terms(order),
        lines(order),
        fraud::view(&order.screening),
        ledger::sellix_fields(order),
        gateways::sellix_fields(order),
        order.remote.as_ref().map(|shown| remote_goods(shown.as_shown(), order.currency)).unwrap_or_default(),
    ]);
    let custom_fields = order.custom_fields.clone().or_else(|| serde_json::from_str::<RawObject>("{}").ok());
    WithCustomFields { object, custom_fields }
}

/// `total` is in USD, and null if the order was placed without an exchange rate.
fn money(order: &Order) -> Value {
    let in_dollars = |rate: Decimal| {
        let total = order.currency.major(order.totals.total).saturating_mul(rate);
        number(total.round_dp_with_strategy(2, RoundingStrategy::MidpointAwayFromZero))
    };
    json!({
        "currency": order.currency,
        "total": order.usd_rate.map(in_dollars),
        "total_display": price(order.totals.total, order.currency),
        "exchange_rate": order.usd_rate.map(number),
        "discount": price(order.totals.volume_discount + order.totals.discount, order.currency),
        "coupon_id": order.coupon.as_ref().map(|(id, _)| id),
    })
}

fn terms(Order { invoice, payable_until, .. }: &Order) -> Value {
    json!({
        "gateway": invoice.gateway,
        "gateways_available": invoice.gateways,
        "paypal_apm": invoice.paypal_apm,
        "stripe_apm": invoice.stripe_apm,
        "paypal_email_delivery": false,
        "shop_paypal_credit_card": invoice.credit_card,
        "shop_force_paypal_email_delivery": false,
        "crypto_confirmations_needed": invoice.confirmations.unwrap_or(1),
        "crypto_scheduled_payout": false,
        "crypto_payout": false,
        "crypto_transactions": [],
        "developer_invoice": true,
        "developer_title": invoice.title,
        "developer_webhook": invoice.webhook,
        "developer_return_url": invoice.return_url,
        "payable_until": seconds(*payable_until),
    })
}

fn lines(order: &Order) -> Value {
    let price = |amount: Amount| price(amount, order.currency);
    let main = Vec::from_iter(order.lines.iter().filter(|line| !matches!(line.source, LineSource::Addon { .. })));
    let only = main.first().filter(|_| main.len() == 1);
    let line = |line: &Line| {
        Some(json!({
            "uniqid": line.product()?, "line_item_id": line.id, "title": line.product_title, "type": line.kind,
            "variant": line.variant_title, "sku": line.sku, "price_display": price(line.unit_price),
            "unit_quantity": line.quantity,
        }))
    };
    let addon = |line: &Line| {
        let LineSource::Addon { id, of } = line.source else { return None };
        Some(json!({
            "uniqid": id, "product_id": of, "title": line.product_title, "price_display": price(line.unit_price),
            "unit_quantity": line.quantity,
        }))
    };
    let variant = |line: &Line| {
        let chosen = json!({ "title": line.variant_title.as_ref()?, "price": price(line.unit_price) });
        Some((line.variant.product.to_string(), chosen))
    };
    let kind = match only.map(|line| line.source) {
        _ if order.period.is_some() => "PRODUCT_SUBSCRIPTION",
        Some(LineSource::Value) => "PUBLIC_REST_API",
        Some(_) => "PRODUCT",
        None => "SHOPPING_CART",
    };
    json!({
        "type": kind,
        "product_id": only.and_then(|line| line.product()),
        "product_title": only.map(|line| &line.product_title),
        "product_type": only.and_then(|line| line.product().map(|_| line.kind)),
        "product_variants": Map::from_iter(order.lines.iter().filter_map(variant)),
        "product_addons": Vec::from_iter(order.lines.iter().filter_map(addon)),
        "products": Vec::from_iter(order.lines.iter().filter_map(line)),
        "quantity": main.iter().map(|line| line.quantity).sum::<u32>(),
    })
}

/// As an event carries it: with its product and its goods. Sellix's fields run together what `goods` has by line.
pub fn whole_order(shown: &Order, listings: &[Listing], handed: &[Handed]) -> WithCustomFields {
    let only = listings.first().filter(|_| shown.products().len() == 1);
    let joined = |text: fn(&Handed) -> &Option<String>| {
        let mut texts = Vec::from_iter(handed.iter().filter_map(|handed| text(handed).as_deref()));
        texts.dedup();
        Some(texts.join("\n")).filter(|joined| !joined.is_empty())
    };
    let file = handed.iter().rev().find_map(|handed| handed.file.as_ref());
    order(shown).overlaid(json!({
        "product": only.map(|listing| product(&listing.product, &listing.shelf, &shown.shop)),
        "subtype": only.and_then(|listing| listing.product.subtype),
        "cloudflare_image_id": only.and_then(|listing| listing.product.images.first()).map(|image| image.id),
        "serials": Vec::from_iter(handed.iter().flat_map(|handed| &handed.serials)),
        "file": file.map(|file| files::view(file, &shown.shop)),
        "service_text": joined(|handed| &handed.service_text),
        "dynamic_response": joined(|handed| &handed.dynamic_response),
        "goods": handed,
        "webhooks": [],
    }))
}

/// As it is read alone: with its webhooks too. `endpoints` are the shop's in Sellix's format.
#[boxed]
pub async fn order_in_full(tx: &Tx, order: &Order, endpoints: Vec<Endpoint>) -> Result<WithCustomFields> {
    let with_log = async {
        let listings = orders::listings_of(tx, order).await?;
        let log = log::of_order(tx, order, listeners::of_order(order, &listings), endpoints).await?;
        Ok::<_, tillgate_model::Error>((listings, log))
    };
    let ((listings, log), handed) = try_join!(with_log, goods::shown(tx, order))?;
    let webhooks = log.iter().filter_map(|(delivery, event, target)| {
        let (message, last) = (target.message(event)?, delivery.attempts.last());
        Some(json!({
            "uniqid": delivery.id, "event_id": event.id, "url": target.url, "event": message.name,
            "retries": delivery.attempts.len(), "response_code": last.map_or(0, |attempt| attempt.status),
            "payload": (message.body.len() <= MAX_PAYLOAD_BYTES).then_some(&message.body),
            "response": last.map(|attempt| &attempt.excerpt), "created_at": seconds(delivery.created_at),
        }))
    });
    let fields = json!({ "webhooks": Vec::from_iter(webhooks) });
    Ok(whole_order(order, &listings, &handed).overlaid(fields).trimmed(MAX_SHOWN_BYTES))
}

/// The fields of a backend's order that only the backend's own words can fill.
fn remote_goods(shown: &Value, currency: Currency) -> Value {
    let lines = shown["line_items"].as_array().map_or(&[][..], Vec::as_slice);
    let quantity = |line: &Value| line["quantity"]["total"].as_u64().or(line["quantity"].as_u64()).unwrap_or(0);
    let line = |line: &Value| {
        let (item, unit_price) = (&line["item"], line["item"]["price"].as_i64().and_then(Amount::new));
        json!({
            "uniqid": item["id"], "title": item["title"], "type": null, "variant": null, "sku": item["sku"],
            "price_display": unit_price.map(|amount| price(amount, currency)), "unit_quantity": quantity(line),
        })
    };
    let only = lines.first().filter(|_| lines.len() == 1).map(|line| &line["item"]);
    json!({
        "uniqid": shown["id"],
        "type": if only.is_some() { "PRODUCT" } else { "SHOPPING_CART" },
        "product_id": only.map(|item| &item["id"]),
        "product_title": only.map(|item| &item["title"]),
        "products": Vec::from_iter(lines.iter().take(MAX_REMOTE_LINES).map(line)),
        "quantity": lines.iter().map(quantity).fold(0, u64::saturating_add),
    })
}
