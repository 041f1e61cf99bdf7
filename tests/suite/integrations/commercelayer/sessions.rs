//! An order that is paid in several sessions of the second generation.

use super::*;
use crate::money::gateways::StripeShop;

/// An order's Stripe callback, and the tokens of two sessions of 30.00 that the shopper has confirmed.
async fn two_sessions() -> (Callback, StripeStandIn, [Value; 2]) {
    let StripeShop { shop, stripe, .. } = StripeShop::start().await;
    let callback = Callback::new(&shop, "payment", json!({})).await;
    let open = async || {
        let token =
            callback.send_to("/session", &sample("payment-session")).await.succeeded()["transaction_token"].take();
        stripe.confirm(&token, "pm_card_visa");
        token
    };
    let tokens = [open().await, open().await];
    (callback, stripe, tokens)
}

#[tokio::test]
async fn two_sessions_of_one_order_and_amount_have_an_intent_each() {
    let (callback, stripe, [first, second]) = two_sessions().await;

    assert_ne!(first, second);
    callback.outcome("/authorize", &in_session("payment_authorizations", "a1", 3000, ("s1", &first))).await.succeeded();
    callback
        .outcome("/authorize", &in_session("payment_authorizations", "a2", 3000, ("s2", &second)))
        .await
        .succeeded();
    assert_eq!(intents(&stripe, "amount_capturable"), [3000, 3000]);
}

#[tokio::test]
async fn a_capture_or_refund_without_a_token_acts_on_its_own_sessions_card_or_on_none() {
    let StripeShop { shop, stripe, .. } = StripeShop::start().await;
    let callback = Callback::new(&shop, "payment", json!({})).await;
    let card = json!("pm_card_visa");
    for (id, session) in [("a1", "s1"), ("a2", "s2")] {
        callback
            .outcome("/authorize", &in_session("payment_authorizations", id, 1500, (session, &card)))
            .await
            .succeeded();
    }
    let unnamed = |kind: &str| transaction(kind, "unnamed", json!({ "amount_cents": 500 }));

    assert!(callback.outcome("/capture", &unnamed("payment_captures")).await.failed(409).contains("payment_session"));
    callback.outcome("/capture", &in_session("payment_captures", "c0", 1500, ("another", &card))).await.failed(404);
    callback.outcome("/capture", &in_session("payment_captures", "c1", 1500, ("s1", &card))).await.succeeded();
    assert_eq!(intents(&stripe, "amount_received"), [1500, 0]);

    let mut by_authorization = transaction("payment_captures", "c2", json!({ "amount_cents": 1000 }));
    by_authorization["data"]["relationships"]["payment_authorization"] =
        json!({ "data": { "type": "payment_authorizations", "id": "a2" } });
    callback.outcome("/capture", &by_authorization).await.succeeded();
    callback.outcome("/refund", &unnamed("payment_refunds")).await.failed(409);
    callback.outcome("/refund", &in_session("payment_refunds", "r1", 500, ("s1", &card))).await.succeeded();
    assert_eq!(intents(&stripe, "amount_received"), [1500, 1000]);
    assert_eq!(pluck(&json!(stripe.all("refund")), "payment_intent"), intents(&stripe, "id")[..1]);
}

#[tokio::test]
async fn the_first_generation_is_not_guessed_for_either_until_one_payment_is_left() {
    let callback = Callback::new(&TestShop::start().await, "payment", json!({})).await;
    let mut other_card = authorization("tok_other");
    other_card["data"]["id"] = "otherPayment".into();
    let first = callback.send_to("/authorize", &authorization("tok_ok")).await.succeeded();
    let second = callback.send_to("/authorize", &other_card).await.succeeded();
    let capture = transaction("authorizations", "a", json!({}));

    callback.send_to("/capture", &capture).await.failed(409);
    callback.send_to("/void", &following("authorizations", "b", &second)).await.succeeded();

    let captured = callback.send_to("/capture", &capture).await.succeeded();
    assert_eq!(text(&captured["transaction_token"]), text(&first["transaction_token"]).replace("-0", "-1"));
}

#[tokio::test]
async fn a_session_holds_money_once_and_a_new_authorization_follows_its_decline_at_once() {
    let StripeShop { shop, stripe, .. } = StripeShop::start().await;
    let callback = Callback::new(&shop, "payment", json!({})).await;
    let token = &callback.send_to("/session", &sample("payment-session")).await.succeeded()["transaction_token"];
    let authorize = async |id: &str| {
        // The amount and the token are only where Commerce Layer keeps them on the session.
        let mut document = in_session("payment_authorizations", id, 0, ("s1", &Value::Null));
        document["data"]["attributes"] = json!({});
        document["included"][0]["attributes"] = json!({
            "amount_cents": 3000, "currency_code": "USD", "response_data": { "data": { "transaction_token": token } },
        });
        callback.outcome("/authorize", &document).await
    };

    stripe.confirm(token, "pm_card_chargeDeclined");
    authorize("a1").await.failed(402);
    stripe.confirm(token, "pm_card_visa");

    assert_eq!(authorize("a2").await.succeeded(), authorize("a3").await.succeeded());
    assert_eq!(intents(&stripe, "amount_capturable"), [3000]);
}
