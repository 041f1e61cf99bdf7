//! One key's view of a stack, with the steps that many tests take.

use reqwest::Method;
use serde_json::{Value, json};

use super::{Answer, Receiver, Request, Stack, eventually, text};

#[derive(Clone)]
pub struct TestShop {
    pub stack: Stack,
    pub seller: String,
    pub key: String,
    pub key_id: String,
}

/// A webhook endpoint.
pub struct Hook {
    pub path: String,
    pub id: String,
    pub secret: String,
}

pub fn address(country: &str) -> Value {
    json!({
        "street_address": "1 Example Street", "address_locality": "Springfield", "postal_code": "12345",
        "address_country": country,
    })
}

fn with_defaults(mut defaults: Value, fields: Value) -> Value {
    defaults.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    defaults
}

impl TestShop {
    /// A stack of its own, with one seller, whose address is `acme@example.com`.
    pub async fn start() -> Self {
        Stack::start().await.shop("Acme").await
    }

    pub(super) async fn open(stack: Stack, seller: String, terms: Value) -> Self {
        let shop = Self { stack, seller, key: String::new(), key_id: String::new() };
        shop.set_plan(terms).await.ok();
        shop.with_new_key("sandbox", "owner").await
    }

    pub fn set_plan(&self, terms: Value) -> Request {
        let input = with_defaults(json!({ "sellerId": self.seller, "plan": "COMMERCE_API" }), terms);
        self.stack.admin(
            "mutation($input: SetSellerPlanInput!) { setSellerPlan(input: $input) { id status } }",
            json!({ "input": input }),
        )
    }

    pub async fn with_new_key(&self, environment: &str, scope: &str) -> Self {
        let query = "mutation($seller: ID!, $environment: SellubKeyEnvironment!, $scope: SellubKeyScope) {
            key: sellubIssueApiKey(sellerId: $seller, environment: $environment, scope: $scope) { id plaintextKey } }";
        let issued = self
            .stack
            .admin(query, json!({ "seller": self.seller, "environment": environment, "scope": scope }))
            .await
            .ok();
        Self { key: text(&issued["key"]["plaintextKey"]), key_id: text(&issued["key"]["id"]), ..self.clone() }
    }

    /// The same key, at another instance.
    pub fn at(&self, stack: &Stack) -> Self {
        Self { stack: stack.clone(), ..self.clone() }
    }

    /// `path` comes after `/v1` of the key's environment.
    pub fn call(&self, method: Method, path: &str) -> Request {
        let environment = if self.key.starts_with("sk_test_") { "/sandbox" } else { "" };
        Request(self.stack.request(method, &format!("{environment}/v1{path}")).0.bearer_auth(&self.key))
    }

    pub fn get(&self, path: &str) -> Request {
        self.call(Method::GET, path)
    }

    pub fn post(&self, path: &str, body: Value) -> Request {
        Request(self.call(Method::POST, path).0.json(&body))
    }

    pub fn put(&self, path: &str, body: Value) -> Request {
        Request(self.call(Method::PUT, path).0.json(&body))
    }

    pub fn patch(&self, path: &str, body: Value) -> Request {
        Request(self.call(Method::PATCH, path).0.json(&body))
    }

    pub fn delete(&self, path: &str) -> Request {
        self.call(Method::DELETE, path)
    }

    /// Returns the new object's id.
    pub async fn create(&self, collection: &str, body: Value) -> String {
        text(&self.post(collection, body).await.ok()["uniqid"])
    }

    /// A service at 10 USD, unless `fields` says otherwise. Its id is also that of its single variant.
    pub async fn product(&self, fields: Value) -> String {
        self.create(
            "/products",
            with_defaults(json!({ "type": "SERVICE", "title": "Lesson", "description": "", "price": 10 }), fields),
        )
        .await
    }

    pub async fn stock_of(&self, product: &str) -> i64 {
        self.get(&format!("/products/{product}")).await.ok()["product"]["stock"].as_i64().unwrap()
    }

    /// A checkout in USD with a buyer, unless `fields` says otherwise.
    pub fn try_checkout(&self, lines: &[(&str, u32)], fields: Value) -> Request {
        let lines =
            Vec::from_iter(lines.iter().map(|(id, quantity)| json!({ "item": { "id": id }, "quantity": quantity })));
        let defaults = json!({ "currency": "USD", "line_items": lines, "buyer": { "email": "buyer@example.com" } });
        self.post("/commerce/checkouts", with_defaults(defaults, fields))
    }

    /// Returns the checkout's path.
    pub async fn checkout(&self, lines: &[(&str, u32)], fields: Value) -> String {
        format!("/commerce/checkouts/{}", text(&self.try_checkout(lines, fields).await.ok()["id"]))
    }

    pub fn fulfil(&self, checkout: &str, method: &str, address: Value) -> Request {
        self.put(
            &format!("{checkout}/fulfillment"),
            json!({ "fulfillment_method_id": method, "shipping_address": address }),
        )
    }

    /// The path of a checkout of services that only needs completing.
    pub async fn ready(&self, lines: &[(&str, u32)]) -> String {
        let checkout = self.checkout(lines, json!({})).await;
        self.fulfil(&checkout, "digital", Value::Null).await.ok();
        checkout
    }

    pub fn discount(&self, checkout: &str, code: &str) -> Request {
        self.post(&format!("{checkout}/discounts"), json!({ "code": code }))
    }

    pub fn complete(&self, checkout: &str) -> Request {
        self.call(Method::POST, &format!("{checkout}/complete"))
    }

    /// Returns the id of an unpaid order.
    pub async fn buy(&self, product: &str, quantity: u32) -> String {
        text(&self.complete(&self.ready(&[(product, quantity)]).await).await.ok()["id"])
    }

    /// A white-label payment from `buyer@example.com`, unless `fields` says otherwise.
    pub fn try_invoice(&self, fields: Value) -> Request {
        self.post("/payments", with_defaults(json!({ "email": "buyer@example.com", "white_label": true }), fields))
    }

    /// Returns the id of an order that has been paid, once its jobs have ended.
    pub async fn sell(&self, payment: Value) -> String {
        let order = text(&self.try_invoice(payment).await.ok()["invoice"]["uniqid"]);
        self.pay(&order).await.ok();
        self.stack.settle().await;
        order
    }

    pub async fn read_order(&self, order: &str) -> Value {
        self.get(&format!("/orders/{order}")).await.ok()["order"].clone()
    }

    pub fn pay(&self, order: &str) -> Request {
        self.call(Method::PUT, &format!("/payments/{order}"))
    }

    pub fn void(&self, order: &str) -> Request {
        self.delete(&format!("/payments/{order}"))
    }

    pub async fn status_of(&self, order: &str) -> String {
        text(&self.get(&format!("/orders/{order}")).await.ok()["order"]["status"])
    }

    /// The types of the events that match `pattern`, oldest first.
    pub async fn events(&self, pattern: &str) -> Vec<String> {
        let events = self.get(&format!("/events?since=0&type={pattern}")).await.ok();
        super::pluck(&events["events"], "type").iter().map(text).collect()
    }

    pub async fn hook(&self, receiver: &Receiver, fields: Value) -> Hook {
        let webhook =
            &self.post("/webhooks", with_defaults(json!({ "url": receiver.url }), fields)).await.ok()["webhook"];
        let id = text(&webhook["uniqid"]);
        Hook { path: format!("/webhooks/{id}"), id, secret: text(&webhook["secret"]) }
    }

    /// Makes one real event as cheaply as can be.
    pub async fn emit(&self) -> Answer {
        let answer = self.post("/coupons", json!({ "code": tillgate_model::id::token(), "discount_value": 5 })).await;
        answer.ok();
        answer
    }

    /// Newest first.
    pub async fn deliveries(&self, hook: &Hook) -> Vec<Value> {
        self.get(&format!("{}/deliveries", hook.path)).await.ok()["deliveries"].as_array().unwrap().clone()
    }

    /// The newest delivery, once it has this many attempts with an outcome.
    pub async fn attempted(&self, hook: &Hook, attempts: usize) -> Value {
        let ended = |delivery: &Value| {
            super::pluck(&delivery["attempts"], "status").iter().filter(|status| *status != "pending").count()
        };
        eventually("an attempt", async || {
            self.deliveries(hook).await.into_iter().next().filter(|delivery| ended(delivery) >= attempts)
        })
        .await
    }
}
