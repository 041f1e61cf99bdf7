//! Commission, the ledger, payouts and plan billing.

mod balance;
mod commission;
mod connect;
mod payouts;
mod platform;
mod random;
mod renewals;
mod verify;

use reqwest::Method;

use crate::support::*;

/// Longer than any hold of the default length.
const HOLD: i64 = 7 * DAY;

/// An unpaid order for one of `product`, with `fields` added to its checkout.
async fn place(shop: &TestShop, product: &str, fields: Value) -> Value {
    let checkout = shop.checkout(&[(product, 1)], fields).await;
    shop.fulfil(&checkout, "digital", Value::Null).await.ok();
    let billing = json!({ "buyer": { "email": "buyer@example.com" }, "billing_address": address("DE") });
    shop.put(&format!("{checkout}/buyer"), billing).await.ok();
    shop.complete(&checkout).await.ok()
}

/// Pays through the sandbox's gateway, which stands for the operator's. Returns the order's id.
async fn pay_on_page(shop: &TestShop, order: &Value) -> String {
    let answer = shop.stack.request(Method::POST, &text(&order["permalink_url"])).await;
    assert_eq!(answer.status, 303, "{}", answer.text);
    text(&order["id"])
}

async fn sell(shop: &TestShop, price: &str, currency: &str) -> String {
    let product = shop.product(json!({ "price": price, "currency": currency })).await;
    pay_on_page(shop, &place(shop, &product, json!({ "currency": currency })).await).await
}

/// Available and pending.
async fn balance(shop: &TestShop, currency: &str) -> [i64; 2] {
    let balances = shop.get("/balance").await.ok()["balances"].clone();
    let found = balances.as_array().unwrap().iter().find(|balance| balance["currency"] == currency);
    ["available", "pending"].map(|field| found.map_or(0, |balance| balance[field].as_i64().unwrap()))
}

/// Some fields of each entry, oldest first.
async fn statement(shop: &TestShop, fields: &[&str]) -> Value {
    let entries = shop.get("/balance/statement").await.ok()["entries"].clone();
    let row = |entry: &Value| Value::from_iter(fields.iter().map(|field| entry[field].clone()));
    entries.as_array().unwrap().iter().rev().map(row).collect()
}

fn environment(shop: &TestShop) -> &'static str {
    if shop.key.starts_with("sk_test_") { "sandbox" } else { "live" }
}

/// Runs one field of the admin API, in which `SELLER` stands for the shop's seller.
fn operate(shop: &TestShop, operation: &str) -> Request {
    shop.stack.admin(&operation.replace("SELLER", &format!("sellerId: \"{}\"", shop.seller)), json!({}))
}

fn adjust(shop: &TestShop, amount: i64, currency: &str) -> Request {
    let environment = environment(shop);
    let arguments =
        format!(r#"environment: {environment}, amount: {amount}, currency: "{currency}", reason: "Agreed""#);
    operate(shop, &format!("mutation {{ adjustSellerBalance(SELLER, {arguments}) {{ id }} }}"))
}

/// The report of `tillgate ledger verify`, and whether it succeeded.
pub async fn verify(stack: &Stack) -> (Value, bool) {
    let (url, token) = (stack.ready("url"), stack.ready("admin_token"));
    let mut command = tillgate(&["ledger", "verify", "--url", &url, "--admin-token", &token, "--json"]);
    let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
    let report = serde_json::from_slice(&output.stdout);
    (report.unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr))), output.status.success())
}

async fn assert_sound(stack: &Stack) {
    let (report, succeeded) = verify(stack).await;
    assert!(succeeded && report["entries"] != 0, "{report}");
}
