//! Payment callbacks on the sandbox gateway and on Stripe.

use super::*;
use crate::money::gateways::{StripeShop, stripe_stand_in::Mishap};

/// A payment of 30.00 that is authorized, and its token.
async fn authorized() -> (Callback, Value) {
    let callback = Callback::new(&TestShop::start().await, "payment", json!({})).await;
    let data = callback.send_to("/authorize", &authorization("tok_sandbox_ok")).await.succeeded();
    assert_eq!(data["amount_cents"], 3000);
    (callback, data["transaction_token"].clone())
}

#[tokio::test]
async fn partial_captures_and_refunds_stay_within_what_came_before_and_repeats_move_nothing() {
    let (callback, token) = authorized().await;
    let capture = |amount: i64, balance: i64| {
        callback.send_to(
            "/capture",
            &transaction(
                "authorizations",
                "a",
                json!({ "token": token, "capture_amount_cents": amount, "capture_balance_cents": balance }),
            ),
        )
    };

    let first = capture(1000, 3000).await.succeeded();
    assert_eq!(capture(1000, 3000).await.succeeded(), first);
    assert_ne!(capture(1000, 2000).await.succeeded()["transaction_token"], first["transaction_token"]);
    let refused = capture(1001, 1000).await;
    assert!(refused.failed(409).contains("10.00 USD") && refused.body["data"]["error"] == refused.body["error"]);
    assert_eq!(
        callback.send_to("/authorize", &authorization("tok_sandbox_ok")).await.succeeded()["transaction_token"],
        token
    );
    callback.send_to("/authorize", &authorization("tok_other")).await.failed(409);

    let refund = |attributes: Value| {
        let mut document = transaction("captures", "c", attributes);
        document["data"]["attributes"]["token"] = first["transaction_token"].clone();
        callback.send_to("/refund", &document)
    };
    refund(json!({ "refund_amount_cents": 1001 })).await.failed(409);
    refund(json!({ "refund_amount_cents": -5 })).await.failed(400);
    for _ in 0..2 {
        assert_eq!(refund(json!({ "refund_amount_cents": 400 })).await.succeeded()["amount_cents"], 400);
    }
    assert_eq!(refund(json!({})).await.succeeded()["amount_cents"], 600);
    refund(json!({ "refund_amount_cents": 1 })).await.failed(409);
}

#[tokio::test]
async fn captures_made_at_once_never_exceed_the_authorization() {
    let (callback, token) = authorized().await;
    let capture = |n: i64| {
        callback.send_to(
            "/capture",
            &transaction("authorizations", "a", json!({ "token": token, "capture_amount_cents": 1100 + n })),
        )
    };

    let answers = join_all((0..6).map(|n| capture(n).into_future())).await;

    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 2);
}

#[tokio::test]
async fn a_body_replayed_at_another_path_moves_nothing() {
    let (callback, token) = authorized().await;
    let state = |balance: i64| {
        transaction(
            "authorizations",
            "a",
            json!({ "token": token, "capture_amount_cents": 1000, "capture_balance_cents": balance }),
        )
    };
    callback.send_to("/capture", &state(3000)).await.succeeded();

    callback.send_to("/void", &state(3000)).await.failed(409);
    callback.send_to("/refund", &state(2500)).await.failed(400);
    callback.send_to("/void", &state(2500)).await.failed(409);
    for _ in 0..2 {
        assert_eq!(callback.send_to("/void", &state(2000)).await.succeeded()["amount_cents"], 2000);
    }
    callback.send_to("/capture", &state(2000)).await.failed(409);
}

#[tokio::test]
async fn without_a_token_the_order_finds_the_payment_but_a_strangers_token_does_not() {
    let (callback, _) = authorized().await;

    callback.send_to("/capture", &sample("payment-capture")).await.failed(404);
    assert_eq!(
        callback.send_to("/capture", &transaction("authorizations", "a", json!({}))).await.succeeded()["amount_cents"],
        3000
    );
}

#[tokio::test]
async fn the_second_generation_has_a_session_and_names_each_transaction_itself() {
    let callback = Callback::new(&TestShop::start().await, "payment", json!({})).await;
    let session =
        callback.send_to("/session", &sample("payment-session")).await.succeeded()["transaction_token"].clone();
    let following = |kind: &str, id: &str, amount: i64, (name, token): (&str, &Value)| {
        let earlier = json!({ "id": "earlier", "type": format!("{name}s"), "attributes": { "token": token } });
        let mut document = transaction(kind, id, json!({ "amount_cents": amount, "currency_code": "USD" }));
        document["data"]["relationships"][name] = json!({ "data": earlier });
        document["included"] = json!([earlier]);
        document
    };
    let token = async |path: &str, document: Value| {
        callback.send_to(path, &document).await.succeeded()["transaction_token"].clone()
    };

    let authorized =
        token("/authorize", following("payment_authorizations", "a", 2000, ("payment_session", &session))).await;
    let captured =
        token("/capture", following("payment_captures", "c1", 500, ("payment_authorization", &authorized))).await;
    assert_ne!(
        token("/capture", following("payment_captures", "c2", 500, ("payment_authorization", &authorized))).await,
        captured
    );
    let first_capture = following("payment_captures", "c1", 500, ("payment_authorization", &authorized));
    assert!(callback.send_to("/refund", &first_capture).await.failed(409).contains("/capture"));
    token("/void", following("payment_voids", "v", 1000, ("payment_authorization", &authorized))).await;
    token("/refund", following("payment_refunds", "r1", 500, ("payment_capture", &captured))).await;
    callback
        .send_to("/refund", &following("payment_refunds", "r2", 1, ("payment_capture", &captured)))
        .await
        .failed(409);
}

#[tokio::test]
async fn a_declining_token_declines_also_once_saved_and_another_can_follow() {
    let callback = Callback::new(&TestShop::start().await, "payment", json!({})).await;
    let saved = callback.send_to("/token", &authorization("tok_sandbox_decline")).await.succeeded();
    assert!(saved["customer_token"].is_string());

    let declined = callback.send_to("/authorize", &authorization(&text(&saved["payment_source_token"]))).await;

    declined.failed(402);
    assert_eq!(declined.body["data"]["error"]["code"], "declined");
    callback
        .send_to(
            "/capture",
            &transaction("authorizations", "a", json!({ "token": declined.body["data"]["transaction_token"] })),
        )
        .await
        .failed(409);
    callback.send_to("/authorize", &authorization("tok_sandbox_ok")).await.succeeded();
}

#[tokio::test]
async fn a_later_result_is_posted_signed_until_it_is_accepted() {
    for (source, succeeds) in [("tok_sandbox_later", true), ("tok_sandbox_later_decline", false)] {
        let (shop, commerce_layer) = (TestShop::start().await, Receiver::answering(500).await);
        let callback = Callback::new(&shop, "payment", json!({ "webhook_endpoint_url": commerce_layer.url })).await;
        let pending = callback.send_to("/authorize", &authorization(source)).await;
        assert_eq!((pending.status, &pending.body["success"]), (202, &json!(true)));

        shop.stack.advance(2).await;
        commerce_layer.answer(200);
        shop.stack.advance(30).await;
        shop.stack.advance(HOUR).await;

        let received = commerce_layer.received();
        assert!(received.len() == 2 && received[0].body == received[1].body);
        assert_eq!(received[1].header("x-commercelayer-signature"), signature(SECRET, &received[1].body));
        let result = received[1].json();
        assert_eq!(
            (&result["success"], &result["data"]["action_id"]),
            (&json!(succeeds), &pending.body["data"]["action_id"])
        );
        assert_eq!(
            (&result["event_type"], &result["status"]),
            (&json!("AUTHORIZATION"), &json!(if succeeds { "succeeded" } else { "declined" }))
        );
        let capture = transaction("authorizations", "a", json!({ "token": result["data"]["transaction_token"] }));
        assert_eq!(callback.send_to("/capture", &capture).await.status == 200, succeeds);
    }
}

#[tokio::test]
async fn the_sandbox_gateway_never_serves_a_live_callback() {
    let live = TestShop::start().await.with_new_key("live", "owner").await;
    let mut document = authorization("tok_sandbox_ok");
    document["data"]["meta"]["mode"] = "live".into();

    assert!(
        Callback::new(&live, "payment", json!({}))
            .await
            .send_to("/authorize", &document)
            .await
            .failed(409)
            .contains("no live gateway")
    );
}

#[tokio::test]
async fn the_shops_stripe_account_serves_a_callback_and_a_lost_answer_becomes_a_posted_result() {
    let (StripeShop { shop, stripe, .. }, commerce_layer) = (StripeShop::start().await, Receiver::start().await);
    let callback = Callback::new(&shop, "payment", json!({ "webhook_endpoint_url": commerce_layer.url })).await;
    callback.outcome("/authorize", &authorization("pm_card_chargeDeclined")).await.failed(402);
    let saved = callback.send_to("/token", &authorization("pm_card_visa")).await.succeeded();
    let authorized = callback.outcome("/authorize", &authorization(&text(&saved["payment_source_token"]))).await;
    let token = &authorized.succeeded()["transaction_token"];
    let capture = transaction("authorizations", "a", json!({ "token": token, "capture_amount_cents": 2000 }));

    stripe.next("POST /v1/payment_intents/{id}/capture", Mishap::LoseAnswer);
    stripe.next("GET /v1/payment_intents/{id}", Mishap::LoseAnswer);
    let pending = callback.send_to("/capture", &capture).await;
    shop.stack.advance(MINUTE).await;

    let result = commerce_layer.received().pop().unwrap().json();
    assert_eq!((pending.status, &result["data"]["action_id"]), (202, &pending.body["data"]["action_id"]));
    assert_eq!((&result["event_type"], &result["success"]), (&json!("CAPTURE"), &json!(true)));
    let rest = transaction("authorizations", "a", json!({ "token": token, "void_balance_cents": 1000 }));
    callback.outcome("/void", &rest).await.succeeded();
    let refund = json!({ "token": result["data"]["transaction_token"], "refund_amount_cents": 500 });
    callback.outcome("/refund", &transaction("captures", "c", refund)).await.succeeded();
    assert_eq!(pluck(&json!(stripe.all("payment_intent")), "amount_received"), [0, 2000]);
    assert_eq!(pluck(&json!(stripe.all("refund")), "amount"), [500]);
    assert_eq!(shop.get("/balance").await.ok()["balances"][0]["available"], -15);
}

#[tokio::test]
async fn a_stripe_session_that_the_shopper_confirmed_authorizes_one_payment_of_its_amount() {
    let StripeShop { shop, stripe, .. } = StripeShop::start().await;
    let callback = Callback::new(&shop, "payment", json!({})).await;
    let session = callback.send_to("/session", &sample("payment-session")).await.succeeded();
    stripe.confirm(&session["transaction_token"], "pm_card_visa");
    let authorize = async |id: &str, more: i64| {
        let mut document = authorization(&text(&session["transaction_token"]));
        document["data"]["id"] = id.into();
        document["data"]["attributes"]["amount_cents"] = (session["amount_cents"].as_i64().unwrap() + more).into();
        callback.outcome("/authorize", &document).await.status
    };

    assert_eq!([authorize("a", 0).await, authorize("b", 0).await, authorize("c", 1).await], [200, 402, 402]);
    shop.stack.advance(HOUR).await;
    assert_eq!(pluck(&json!(stripe.all("payment_intent")), "status"), ["requires_capture"]);
}

#[tokio::test]
async fn a_capture_or_void_whose_repeat_is_refused_succeeds_if_it_took_effect() {
    for (operation, call) in [("/capture", "capture"), ("/void", "cancel")] {
        let StripeShop { shop, stripe, .. } = StripeShop::start().await;
        let callback = Callback::new(&shop, "payment", json!({})).await;
        let authorized = callback.outcome("/authorize", &authorization("pm_card_visa")).await.succeeded();
        let document = transaction("authorizations", "a", json!({ "token": authorized["transaction_token"] }));
        let call = format!("POST /v1/payment_intents/{{id}}/{call}");
        stripe.next(&call, Mishap::LoseAnswer);
        stripe.next("GET /v1/payment_intents/{id}", Mishap::LoseAnswer);
        assert_eq!(callback.send_to(operation, &document).await.status, 202);

        stripe.forget_keys();
        shop.stack.advance(MINUTE).await;

        assert_eq!(callback.send_to(operation, &document).await.status, 200, "{operation}");
        assert_eq!(stripe.calls(&call).len(), 2);
    }
}

#[tokio::test]
async fn a_refused_capture_is_not_taken_for_the_one_before_it() {
    let StripeShop { shop, .. } = StripeShop::start().await;
    let callback = Callback::new(&shop, "payment", json!({})).await;
    let authorized = callback.outcome("/authorize", &authorization("pm_card_visa")).await.succeeded();
    let capture = |balance: i64| {
        let token = &authorized["transaction_token"];
        let attributes = json!({ "token": token, "capture_amount_cents": 1000, "capture_balance_cents": balance });
        transaction("authorizations", "a", attributes)
    };

    callback.outcome("/capture", &capture(3000)).await.succeeded();

    callback.outcome("/capture", &capture(2000)).await.failed(402);
}
