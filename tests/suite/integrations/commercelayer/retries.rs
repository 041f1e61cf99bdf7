//! A request that comes again after its payment has ended, or after it was declined.

use super::*;
use crate::money::gateways::{StripeShop, stripe_stand_in::Mishap};

async fn on_stripe() -> (Callback, StripeStandIn) {
    let StripeShop { shop, stripe, .. } = StripeShop::start().await;
    (Callback::new(&shop, "payment", json!({})).await, stripe)
}

#[tokio::test]
async fn authorizing_after_a_void_makes_a_new_hold_that_the_old_requests_cannot_touch() {
    let (callback, stripe) = on_stripe().await;
    let card = authorization("pm_card_visa");
    let first = callback.outcome("/authorize", &card).await.succeeded();
    let voided = callback.outcome("/void", &following("authorizations", "a1", &first)).await.succeeded();

    let second = callback.outcome("/authorize", &card).await.succeeded();

    assert_eq!(intents(&stripe, "status"), ["canceled", "requires_capture"]);
    assert_eq!(callback.outcome("/authorize", &card).await.succeeded(), second);
    assert_eq!(callback.outcome("/void", &following("authorizations", "a1", &first)).await.succeeded(), voided);
    callback.outcome("/capture", &following("authorizations", "late", &first)).await.failed(409);
    assert_eq!(intents(&stripe, "status"), ["canceled", "requires_capture"]);
    callback.outcome("/capture", &following("authorizations", "a2", &second)).await.succeeded();
    assert_eq!(intents(&stripe, "amount_received"), [0, 3000]);
}

#[tokio::test]
async fn authorizing_after_a_refund_makes_a_new_hold_only_if_all_was_refunded() {
    let (callback, stripe) = on_stripe().await;
    let card = authorization("pm_card_visa");
    let first = callback.outcome("/authorize", &card).await.succeeded();
    let captured = callback.outcome("/capture", &following("authorizations", "a1", &first)).await.succeeded();
    let mut part = following("captures", "c1", &captured);
    part["data"]["attributes"]["refund_amount_cents"] = 1000.into();
    callback.outcome("/refund", &part).await.succeeded();
    assert_eq!(callback.outcome("/authorize", &card).await.succeeded(), first);
    callback.outcome("/refund", &following("captures", "c1", &captured)).await.succeeded();

    let second = callback.outcome("/authorize", &card).await.succeeded();

    assert_eq!(intents(&stripe, "status"), ["succeeded", "requires_capture"]);
    let captured = callback.outcome("/capture", &following("authorizations", "a2", &second)).await.succeeded();
    callback.outcome("/refund", &following("captures", "c2", &captured)).await.succeeded();
    assert_eq!(pluck(&json!(stripe.all("refund")), "amount"), [1000, 2000, 3000]);
    assert_eq!(callback.shop.get("/balance").await.ok()["balances"][0]["available"], 0);
}

#[tokio::test]
async fn authorizing_makes_a_new_hold_once_a_capture_has_found_the_old_one_gone() {
    let (callback, stripe) = on_stripe().await;
    let card = authorization("pm_card_visa");
    let first = callback.outcome("/authorize", &card).await.succeeded();
    stripe.change(&stripe.all("payment_intent")[0], json!({ "status": "canceled", "amount_capturable": 0 }));
    callback.outcome("/capture", &following("authorizations", "a1", &first)).await.failed(402);

    callback.outcome("/authorize", &card).await.succeeded();

    assert_eq!(intents(&stripe, "status"), ["canceled", "requires_capture"]);
}

#[tokio::test]
async fn authorizing_is_declined_while_a_void_is_undecided_or_part_is_kept() {
    let (callback, stripe) = on_stripe().await;
    let card = authorization("pm_card_visa");
    let first = callback.outcome("/authorize", &card).await.succeeded();
    stripe.next("POST /v1/payment_intents/{id}/cancel", Mishap::LoseAnswer);
    stripe.next("GET /v1/payment_intents/{id}", Mishap::LoseAnswer);
    assert_eq!(callback.send_to("/void", &following("authorizations", "a1", &first)).await.status, 202);
    callback.send_to("/authorize", &card).await.failed(402);

    callback.shop.stack.advance(MINUTE).await;
    let token = &callback.outcome("/authorize", &card).await.succeeded()["transaction_token"];
    let step = |name: &str, cents: i64| transaction("authorizations", "a2", json!({ "token": token, name: cents }));
    callback.outcome("/capture", &step("capture_amount_cents", 1000)).await.succeeded();
    callback.outcome("/void", &step("void_balance_cents", 2000)).await.succeeded();

    assert!(callback.outcome("/authorize", &card).await.failed(402).contains("captured"));
    assert_eq!(intents(&stripe, "status"), ["canceled", "succeeded"]);
}

#[tokio::test]
async fn a_voided_authorization_of_the_second_generation_is_declined_and_a_new_one_is_tried() {
    let callback = Callback::new(&TestShop::start().await, "payment", json!({})).await;
    let send =
        |path: &str, kind: &str, id: &str| callback.send_to(path, &in_session(kind, id, 3000, ("s", &json!("tok"))));
    let first = send("/authorize", "payment_authorizations", "a1").await.succeeded();
    send("/void", "payment_voids", "v1").await.succeeded();

    send("/authorize", "payment_authorizations", "a1").await.failed(402);
    assert_ne!(send("/authorize", "payment_authorizations", "a2").await.succeeded(), first);
    send("/void", "payment_voids", "v1").await.succeeded();
    send("/capture", "payment_captures", "c1").await.succeeded();
}

/// Sends a request that Stripe refuses at first. Returns what it comes to once Stripe would take it.
async fn declined_and_tried_anew(callback: &Callback, operation: &str, document: &Value, mend: impl Fn()) -> Value {
    let declined = callback.outcome(operation, document).await;
    declined.failed(402);
    mend();
    assert_eq!(callback.send_to(operation, document).await.body, declined.body);

    callback.shop.stack.advance(2 * MINUTE).await;
    let done = callback.outcome(operation, document).await.succeeded();

    callback.shop.stack.advance(HOUR).await;
    assert_eq!(callback.send_to(operation, document).await.succeeded(), done);
    done
}

#[tokio::test]
async fn a_declined_capture_or_refund_is_replayed_briefly_and_then_tried_anew() {
    let (callback, stripe) = on_stripe().await;
    let authorized = callback.outcome("/authorize", &authorization("pm_card_visa")).await.succeeded();
    let intent = &stripe.all("payment_intent")[0];

    stripe.change(intent, json!({ "status": "requires_action" }));
    let capture = following("authorizations", "a", &authorized);
    let mend = || drop(stripe.change(intent, json!({ "status": "requires_capture" })));
    let captured = declined_and_tried_anew(&callback, "/capture", &capture, mend).await;

    stripe.change(intent, json!({ "amount_received": 0 }));
    let mut refund = following("captures", "c", &captured);
    refund["data"]["attributes"]["refund_amount_cents"] = 500.into();
    let mend = || drop(stripe.change(intent, json!({ "amount_received": 3000 })));
    declined_and_tried_anew(&callback, "/refund", &refund, mend).await;

    assert_eq!(pluck(&json!(stripe.all("refund")), "amount"), [500]);
}

#[tokio::test]
async fn a_declined_authorization_is_tried_anew_too() {
    let (callback, stripe) = on_stripe().await;
    let token = &callback.send_to("/session", &sample("payment-session")).await.succeeded()["transaction_token"];
    stripe.confirm(token, "pm_card_chargeDeclined");

    let mend = || drop(stripe.confirm(token, "pm_card_visa"));
    declined_and_tried_anew(&callback, "/authorize", &authorization(&text(token)), mend).await;
}

#[tokio::test]
async fn a_refund_that_stripe_never_decided_is_not_made_a_second_time() {
    let (callback, stripe) = on_stripe().await;
    let authorized = callback.outcome("/authorize", &authorization("pm_card_visa")).await.succeeded();
    let captured = callback.outcome("/capture", &following("authorizations", "a", &authorized)).await.succeeded();
    let mut refund = following("captures", "c", &captured);
    refund["data"]["attributes"]["refund_amount_cents"] = 500.into();
    stripe.leave_refunds_pending();
    assert_eq!(callback.outcome("/refund", &refund).await.status, 202);

    callback.shop.stack.advance(31 * 24 * HOUR).await;
    callback.shop.stack.advance(HOUR).await;

    callback.send_to("/refund", &refund).await.failed(402);
    assert_eq!(stripe.all("refund").len(), 1);
}
