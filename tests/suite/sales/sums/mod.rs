//! The right sum: tax, totals, coupons and goods, through each API and page.

mod coupons;
mod currencies;
mod dates;
mod functions;
mod goods;
mod input;
mod layers;
mod meetings;
mod model;
mod offers;
mod postage;
mod price_changes;
mod released;
mod renewals;
mod tax;
mod tax_pages;

use axum::{Json, http::StatusCode};
use reqwest::Method;

use crate::support::*;

async fn rate(shop: &TestShop, country: &str, region: Option<&str>, rate: f64) -> String {
    shop.create("/tax-rates", json!({ "country": country, "region": region, "rate": rate })).await
}

fn address_in(country: &str, region: &str) -> Value {
    let mut address = address(country);
    address["address_region"] = json!(region);
    address
}

/// A payment for 100.00 USD of nothing that is shipped.
fn try_bill(shop: &TestShop, billing_address: Value) -> Request {
    shop.try_invoice(json!({ "title": "Advice", "value": 100, "currency": "USD", "billing_address": billing_address }))
}

async fn details(shop: &TestShop, order: &str) -> Value {
    shop.get(&format!("/orders/{order}/details")).await.ok()["details"].clone()
}

async fn tax_of(shop: &TestShop, invoice: Request) -> Value {
    details(shop, &text(&invoice.await.ok()["invoice"]["uniqid"])).await["totals"]["tax"].clone()
}

async fn tax_at(shop: &TestShop, country: &str, region: &str) -> Value {
    tax_of(shop, try_bill(shop, address_in(country, region))).await
}

async fn post_method(shop: &TestShop, amount: i64) -> String {
    shop.create("/shipping-methods", json!({ "name": "Post", "amount": amount, "currency": "USD" })).await
}

async fn edit_product(shop: &TestShop, product: &str, fields: Value) {
    shop.patch(&format!("/products/{product}"), fields).await.ok();
}

async fn set(shop: &TestShop, settings: Value) {
    shop.patch("/settings", settings).await.ok();
}

/// A seller's function that succeeds with this `data`.
async fn function(shop: &TestShop, kind: &str, data: Value) -> Receiver {
    let server = Receiver::start().await;
    succeed(&server, data);
    shop.post("/external-resources", json!({ "kind": kind, "url": server.url })).await.ok();
    server
}

fn succeed(function: &Receiver, data: Value) {
    function.script(move |_| (StatusCode::OK, Json(json!({ "success": true, "data": data }))));
}

fn import(shop: &TestShop, subject: &str, file: &str) -> Request {
    shop.call(Method::POST, &format!("/{subject}/import")).raw(file.to_owned())
}

async fn monthly(shop: &TestShop, mut fields: Value) -> String {
    fields["type"] = json!("SUBSCRIPTION");
    fields["recurring_interval"] = json!("MONTH");
    shop.product(fields).await
}

/// The totals of the shop's newest order, which is then paid.
async fn pay_newest(shop: &TestShop) -> Value {
    let order = text(&shop.get("/orders").await.ok()["orders"][0]["uniqid"]);
    shop.pay(&order).await.ok();
    details(shop, &order).await
}

/// Lets a month pass. Returns the details of the invoice that this brings, which is then paid.
async fn renew(shop: &TestShop) -> Value {
    let subscription = async || shop.get("/subscriptions").await.ok()["subscriptions"][0].clone();
    let end = subscription().await["current_period_end"].as_i64().unwrap();
    shop.stack.advance(end + 1 - now(&shop.stack).await.as_second()).await;
    assert_eq!(subscription().await["renewal_invoice_created"], true);
    pay_newest(shop).await
}

async fn now(stack: &Stack) -> tillgate_model::time::Timestamp {
    let answer = stack.request(Method::POST, "/_dev/clock").raw(r#"{"advance_seconds": 0}"#).await;
    text(&answer.body["now"]).parse().unwrap()
}
