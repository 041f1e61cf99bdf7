//! Inventory: every unit is in exactly one state, whatever edits, refunds and rushes it meets.

mod counts;
mod coupons;
mod edits;
mod holds;
mod model;
mod refunds;
mod released;
mod rush;

use reqwest::Method;

use crate::support::*;

const FIGURES: [&str; 4] = ["on_hand", "held", "owed", "stock"];

async fn read(shop: &TestShop, product: &str) -> Value {
    shop.get(&format!("/products/{product}")).await.ok()["product"].take()
}

fn figures_in(shown: &Value) -> [i64; 4] {
    FIGURES.map(|name| shown[name].as_i64().unwrap())
}

/// On hand, held, owed and for sale, of a product or a variant.
async fn figures(shop: &TestShop, variant: &str) -> [i64; 4] {
    let product = read(shop, variant.split('-').next().unwrap()).await;
    let own = product["price_variants"].as_array().unwrap().iter().find(|own| own["id"] == variant);
    figures_in(own.unwrap_or(&product))
}

fn edit(shop: &TestShop, product: &str, fields: Value) -> Request {
    shop.patch(&format!("/products/{product}"), fields)
}

fn message(answer: &Answer) -> String {
    answer.ok();
    answer.body["message"].as_str().unwrap_or_default().into()
}

async fn mugs(shop: &TestShop, on_hand: i64) -> String {
    shop.product(json!({ "type": "PHYSICAL", "title": "Mug", "on_hand": on_hand })).await
}

/// A payment for `quantity` of a product, which is posted for nothing if it is physical.
async fn purchase(shop: &TestShop, product: &str, quantity: u32) -> Value {
    let mut payment = json!({ "product_id": product, "quantity": quantity });
    let shown = read(shop, product).await;
    if shown["type"] == "PHYSICAL" {
        let post = json!({ "name": "Post", "amount": 0, "currency": shown["currency"] });
        payment["fulfillment_method_id"] = json!(shop.create("/shipping-methods", post).await);
        payment["shipping_address"] = address("US");
    }
    payment
}

fn with(mut fields: Value, more: Value) -> Value {
    fields.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    fields
}

async fn place(shop: &TestShop, payment: &Value) -> String {
    text(&shop.try_invoice(payment.clone()).await.ok()["invoice"]["uniqid"])
}

async fn order(shop: &TestShop, product: &str, quantity: u32) -> String {
    place(shop, &purchase(shop, product, quantity).await).await
}

async fn sell(shop: &TestShop, product: &str, quantity: u32) -> String {
    shop.sell(purchase(shop, product, quantity).await).await
}

fn ship(shop: &TestShop, order: &str, quantity: u32) -> Request {
    shop.post(&format!("/orders/{order}/shipments"), json!({ "line_items": [{ "id": "li_1", "quantity": quantity }] }))
}

fn refund(shop: &TestShop, order: &str, fields: Value) -> Request {
    shop.post(&format!("/orders/{order}/refunds"), fields)
}

async fn unshipped(shop: &TestShop, order: &str) -> Value {
    shop.get(&format!("/orders/{order}/details")).await.ok()["details"]["lines"][0]["unshipped"].take()
}

async fn coupon(shop: &TestShop, code: &str, percent: u32, max_uses: i64) -> String {
    shop.create("/coupons", json!({ "code": code, "discount_value": percent, "max_uses": max_uses })).await
}

async fn used(shop: &TestShop, coupon: &str) -> i64 {
    shop.get(&format!("/coupons/{coupon}")).await.ok()["coupon"]["used"].as_i64().unwrap()
}

fn import(shop: &TestShop, file: impl Into<String>) -> Request {
    shop.call(Method::POST, "/products/import").raw(file.into())
}

async fn export(shop: &TestShop) -> String {
    shop.get("/products/export").await.text
}

/// The product's whole log, oldest first.
async fn movements(shop: &TestShop, product: &str, page: usize) -> Vec<Value> {
    let (mut all, mut cursor) = (Vec::new(), String::new());
    loop {
        let found = shop.get(&format!("/products/{product}/movements?limit={page}&cursor={cursor}")).await.ok();
        all.extend(found["movements"].as_array().unwrap().clone());
        match found["pagination"]["cursor"].as_str() {
            Some(next) => cursor = next.into(),
            None => return all.into_iter().rev().collect(),
        }
    }
}

/// Has the next order meet others on the items with `part` in their key, as often as it takes to spread them once.
fn crowd(proxy: &Proxy, part: &'static str, times: usize) {
    proxy.inject("TransactWriteItems", "/order/", times, Fault::ConflictAt(part));
}
