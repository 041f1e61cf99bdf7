//! Jobs that fail because of a seller's provider.

use std::time::Duration;

use futures::FutureExt;
use reqwest::Method;

use crate::money::gateways::stripe_stand_in::{Mishap, StripeStandIn, WEBHOOK_SECRET, credentials, signature};
use crate::support::*;

const LIST_REFUNDS: &str = "GET /v1/refunds";
const CAPTURE: &str = "POST /v1/payment_intents/{id}/capture";

/// An order whose card has been authorized at the shop's own Stripe account.
struct Sale {
    shop: TestShop,
    stripe: StripeStandIn,
    notice_url: String,
    order: String,
    intent: Value,
}

impl Sale {
    async fn on(stack: &Stack) -> Self {
        let (shop, stripe) = (stack.shop("Acme").await, StripeStandIn::start().await);
        stripe.serve_for(stack, "sandbox").await;
        let made = shop.post("/gateways", json!({ "provider": "stripe", "credentials": credentials("sandbox") })).await;
        let payment = json!({ "product_id": shop.product(json!({})).await, "gateway": "STRIPE" });
        let invoice = shop.try_invoice(payment).await.ok()["invoice"].clone();
        stack.settle().await;
        let intent = stripe.confirm(&invoice["stripe_client_secret"], "pm_card_visa");
        Self {
            shop,
            stripe,
            notice_url: text(&made.ok()["gateway"]["notice_url"]),
            order: text(&invoice["uniqid"]),
            intent,
        }
    }

    async fn notify(&self, object: &Value) {
        let body = json!({ "data": { "object": object } }).to_string();
        let request = self.shop.stack.request(Method::POST, &self.notice_url);
        request.header("stripe-signature", &signature(WEBHOOK_SECRET, 0, &body)).raw(body).await.ok();
    }
}

fn levels_of_failures(stack: &Stack) -> Vec<&'static str> {
    let log = stack.log();
    let failures = log.lines().filter(|line| line.contains("job failed") || line.contains("ERROR"));
    let mut levels = Vec::from_iter(failures.map(|line| if line.contains("WARN") { "WARN" } else { "ERROR" }));
    levels.dedup();
    levels
}

#[tokio::test]
async fn a_providers_outage_or_refusal_is_a_warning_however_long_it_lasts() {
    let stack = Stack::start().await;
    let sale = Sale::on(&stack).await;
    sale.notify(&sale.intent).await;
    stack.settle().await;
    let refund = json!({
        "id": "re_1", "object": "refund", "payment_intent": sale.intent["id"], "amount": 1000, "status": "succeeded",
    });

    sale.stripe.route(LIST_REFUNDS, |_| (503, Value::Null));
    sale.notify(&refund).await;
    stack.settle().await;
    assert_eq!(levels_of_failures(&stack), ["WARN"]);
    sale.stripe.route(LIST_REFUNDS, |_| (401, Value::Null));
    for _ in 0..52 {
        stack.advance(HOUR).await;
    }
    assert_eq!((levels_of_failures(&stack), sale.stripe.calls(LIST_REFUNDS).len()), (vec!["WARN"], 50));

    sale.stripe.route(LIST_REFUNDS, move |_| (200, json!({ "data": [refund] })));
    stack.advance(DAY).await;
    assert_eq!(sale.shop.status_of(&sale.order).await, "REFUNDED");
}

/// It takes a job's whole budget in real time: two calls that Stripe never answers, and then slow commits.
#[tokio::test]
async fn a_job_that_runs_out_of_time_backs_off_like_any_other() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let sale = Sale::on(&stack).await;
    sale.stripe.next(CAPTURE, Mishap::HangBefore);
    sale.notify(&sale.intent).await;
    sale.stripe.all_mishaps_met().await;
    sale.stripe.next("GET /v1/payment_intents/{id}", Mishap::HangBefore);
    let slowly = async |call: Passing| {
        if call.operation != "TransactWriteItems" {
            return call.forward().await;
        }
        tokio::time::sleep(Duration::from_millis(3600)).await;
        call.suffer(Fault::Conflict).await
    };
    proxy.hand_over(move |call| slowly(call).boxed());
    within(Duration::from_secs(40), "the timeout", async || stack.log().contains("ran out of time").then_some(()))
        .await;
    proxy.hand_over(|call| async move { call.forward().await }.boxed());

    stack.advance(10).await;
    assert_eq!(sale.stripe.calls(CAPTURE).len(), 0, "its lease has ended, but its pause has not");
    stack.advance(30).await;

    assert_eq!(sale.shop.status_of(&sale.order).await, "COMPLETED");
    assert_eq!(levels_of_failures(&stack), ["WARN"]);
}
