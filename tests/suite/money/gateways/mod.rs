//! Payments through gateways: connections, Stripe on a stand-in, every API, refunds, disputes and crashes.

mod apis;
mod cards;
mod chargebacks;
mod connections;
mod crashes;
mod disputes;
mod names;
mod notices;
mod refunds;
mod stripe;
pub mod stripe_stand_in;

use reqwest::Method;
use stripe_stand_in::{Mishap, StripeStandIn, WEBHOOK_SECRET, credentials, signature};

use crate::support::*;

const CREATE: &str = "POST /v1/payment_intents";
const CAPTURE: &str = "POST /v1/payment_intents/{id}/capture";
const CANCEL: &str = "POST /v1/payment_intents/{id}/cancel";
const REFUND: &str = "POST /v1/refunds";

/// A shop that takes Stripe, and has 5 lessons at 10.00.
pub struct StripeShop {
    pub shop: TestShop,
    pub stripe: StripeStandIn,
    notice_path: String,
    lesson: String,
}

/// The path alone, which outlives a restart.
fn path_of(url: &str) -> String {
    url::Url::parse(url).unwrap().path().into()
}

impl StripeShop {
    /// Through the shop's own account, in the sandbox.
    pub async fn start() -> Self {
        Self::of(TestShop::start().await).await
    }

    pub async fn of(shop: TestShop) -> Self {
        let stripe = StripeStandIn::start().await;
        stripe.serve_for(&shop.stack, "sandbox").await;
        let made = shop.post("/gateways", json!({ "provider": "stripe", "credentials": credentials("sandbox") })).await;
        Self::with(shop, stripe, &text(&made.ok()["gateway"]["notice_url"])).await
    }

    /// Through the operator's account, live.
    async fn of_operator(stack: Stack) -> Self {
        let (shop, stripe) =
            (stack.shop("Acme").await.with_new_key("live", "owner").await, StripeStandIn::start().await);
        let notice_url = stripe.connect_operator(&stack, "live").await;
        Self::with(shop, stripe, &notice_url).await
    }

    async fn with(shop: TestShop, stripe: StripeStandIn, notice_url: &str) -> Self {
        Self { lesson: shop.product(json!({ "stock": 5 })).await, shop, stripe, notice_path: path_of(notice_url) }
    }

    /// A white-label payment for a lesson, unless `fields` says otherwise.
    fn try_invoice(&self, fields: Value) -> Request {
        let mut body = json!({
            "product_id": self.lesson, "email": "buyer@example.com", "gateway": "STRIPE", "white_label": true,
        });
        body.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        self.shop.post("/payments", body)
    }

    /// The order's id, and its payment intent.
    async fn invoice(&self, fields: Value) -> (String, Value) {
        let invoice = self.try_invoice(fields).await.ok()["invoice"].clone();
        let is_its = |intent: &Value| intent["client_secret"] == invoice["stripe_client_secret"];
        (text(&invoice["uniqid"]), self.stripe.all("payment_intent").into_iter().find(is_its).unwrap())
    }

    fn post_event(&self, body: String, signature: &str) -> Request {
        self.shop.stack.request(Method::POST, &self.notice_path).header("stripe-signature", signature).raw(body)
    }

    fn event_about(&self, object: &Value) -> Request {
        let body = json!({ "type": format!("{}.updated", text(&object["object"])), "data": { "object": object } });
        self.post_event(body.to_string(), &signature(WEBHOOK_SECRET, 0, &body.to_string()))
    }

    /// Sends an event, and waits for the work that it causes.
    pub async fn notify(&self, object: &Value) {
        self.event_about(object).await.ok();
        self.shop.stack.settle().await;
    }

    /// Begins a card payment of an open order, and confirms it unless that is refused.
    pub async fn pay_by_card(&self, order: &str) -> Answer {
        let begun = self.shop.post(&format!("/payments/{order}/charge"), json!({ "gateway": "STRIPE" })).await;
        if begun.status == 200 {
            self.confirm(&begun.ok()["charge"]["step"], "pm_card_visa").await;
        }
        begun
    }

    /// Has Stripe give a refund this status, and say so.
    pub async fn end_refund(&self, refund: &Value, status: &str) {
        self.shop.stack.settle().await;
        let is_it = |made: &Value| made["metadata"]["tillgate_refund"] == refund["uniqid"];
        let made = self.stripe.all("refund").into_iter().find(is_it).unwrap();
        self.notify(&self.stripe.change(&made, json!({ "status": status }))).await;
    }

    async fn confirm(&self, intent: &Value, card: &str) {
        self.notify(&self.stripe.confirm(&intent["client_secret"], card)).await;
    }

    async fn paid(&self, fields: Value) -> (String, Value) {
        let (order, intent) = self.invoice(fields).await;
        self.confirm(&intent, "pm_card_visa").await;
        assert_eq!(self.shop.status_of(&order).await, "COMPLETED");
        (order, intent)
    }

    /// The order's status, its charge's, and its intent's at Stripe.
    async fn statuses(&self, order: &str) -> Value {
        let charge = self.shop.get(&format!("/payments/{order}/charge")).await.ok()["charge"].clone();
        let intent = self.stripe.all("payment_intent").into_iter().find(|intent| intent["id"] == charge["reference"]);
        json!([self.shop.status_of(order).await, charge["status"], intent.unwrap_or_default()["status"]])
    }
}

async fn order_of(shop: &TestShop, order: &str) -> Value {
    shop.get(&format!("/orders/{order}")).await.ok()["order"].clone()
}

fn refund(shop: &TestShop, order: &str, body: Value) -> Request {
    shop.post(&format!("/orders/{order}/refunds"), body)
}

/// One field of each of an order's refunds, newest first, once the work on them has ended.
async fn refunds_of(shop: &TestShop, order: &str, field: &str) -> Vec<Value> {
    shop.stack.settle().await;
    pluck(&shop.get(&format!("/orders/{order}/refunds")).await.ok()["refunds"], field)
}

/// The type and gross amount of each entry of the seller's statement, newest first.
async fn booked(shop: &TestShop) -> Value {
    let entries = shop.get("/balance/statement").await.ok()["entries"].clone();
    let entry = |entry: &Value| json!([entry["type"], entry["gross"].as_i64().unwrap().abs()]);
    entries.as_array().unwrap().iter().map(entry).collect()
}

/// The texts of the seller's mails that have `subject`.
async fn told(shop: &TestShop, subject: &str) -> Vec<String> {
    let mails = shop.stack.mail_to("acme@example.com").await;
    mails.iter().filter(|mail| text(&mail["subject"]).contains(subject)).map(|mail| text(&mail["text"])).collect()
}
