//! A shield in front of a payment function: what it replays, and what it passes on.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;

struct Shield {
    callback: Callback,
    function: Function,
    commerce_layer: Receiver,
}

impl Shield {
    /// Its function approves everything, each time with a new token.
    async fn start() -> Self {
        let shop = TestShop::start().await;
        let commerce_layer = Receiver::start().await;
        let function = Function::at(&shop, "payment", Receiver::start().await).await;
        let calls = AtomicUsize::new(0);
        function.server.script(move |_| {
            let token = format!("txn_{}", calls.fetch_add(1, Ordering::Relaxed));
            axum::Json(json!({ "success": true, "data": { "transaction_token": token } }))
        });
        let fields = json!({ "external_resource_id": function.id, "webhook_endpoint_url": commerce_layer.url });
        Self { callback: Callback::new(&shop, "payment", fields).await, function, commerce_layer }
    }

    async fn ask(&self, operation: &str, document: &Value) -> Value {
        self.callback.send_to(operation, document).await.succeeded()
    }

    fn post(&self, result: &Value) -> Request {
        signed(&self.callback.shop.stack, &text(&self.function.results_url), &self.function.secret, result.to_string())
    }
}

/// A result with no `success` and no `action_id`, and a token that no answer has had.
fn session_result(session_token: &Value, status: &str) -> Value {
    let data = json!({ "transaction_token": "unheard-of", "session_token": session_token, "amount_cents": 3000 });
    json!({ "event_type": "AUTHORIZATION", "status": status, "data": data })
}

#[tokio::test]
async fn an_authorization_reaches_the_function_again_after_its_own_void_and_not_after_another_cards() {
    let shield = Shield::start().await;
    let card = authorization("tok_one");
    let other_card = authorization("tok_two");
    let first = shield.ask("/authorize", &card).await;
    let other = shield.ask("/authorize", &other_card).await;
    shield.ask("/void", &following("authorizations", "a1", &first)).await;

    let second = shield.ask("/authorize", &card).await;

    assert_ne!(second, first);
    assert_eq!(shield.ask("/authorize", &card).await, second);
    assert_eq!(shield.ask("/authorize", &other_card).await, other);
    assert_eq!(shield.function.server.count(), 4);
}

#[tokio::test]
async fn an_authorization_reaches_the_function_again_once_all_is_refunded() {
    for names_its_order in [true, false] {
        let shield = Shield::start().await;
        let ask = async |operation: &str, mut document: Value| {
            if !names_its_order {
                document["data"]["relationships"] = json!({});
            }
            shield.ask(operation, &document).await
        };
        let attributes = json!({ "payment_source_token": "tok", "amount_cents": 3000, "currency_code": "USD" });
        let card = transaction("external_payments", "p", attributes);
        let first = ask("/authorize", card.clone()).await;
        let token = &ask("/capture", following("authorizations", "a", &first)).await["transaction_token"];
        let refund = |cents: i64| transaction("captures", "c", json!({ "token": token, "refund_amount_cents": cents }));

        ask("/refund", refund(1000)).await;
        assert_eq!(ask("/authorize", card.clone()).await, first);
        ask("/refund", refund(2000)).await;
        assert_ne!(ask("/authorize", card).await, first);
    }
}

#[tokio::test]
async fn an_authorization_is_declined_while_its_void_is_pending_and_stands_if_that_fails() {
    let shield = Shield::start().await;
    let session = ("s", &json!("session-token"));
    let card = in_session("payment_authorizations", "a", 3000, session);
    let first = shield.ask("/authorize", &card).await;
    shield.function.reply(202, json!({ "success": true, "data": { "action_id": "voiding" } }));
    assert_eq!(shield.callback.send_to("/void", &in_session("payment_voids", "v", 3000, session)).await.status, 202);

    shield.callback.send_to("/authorize", &card).await.failed(402);
    shield.post(&json!({ "success": false, "data": { "action_id": "voiding" } })).await.succeeded();

    assert_eq!(shield.ask("/authorize", &card).await, first);
}

#[tokio::test]
async fn a_402_without_success_is_relayed_as_a_decline_and_is_no_failure_of_the_function() {
    let shield = Shield::start().await;
    for body in [json!({ "error": "The payment is still open" }), json!("no")] {
        shield.function.reply(402, body.clone());

        let answer = shield.callback.send_to("/authorize", &authorization("tok")).await;

        assert_eq!(
            (answer.status, &answer.body["success"], &answer.body["error"]),
            (402, &json!(false), &body["error"])
        );
        let reason = body["error"].as_str().unwrap_or("No reason was given.");
        assert_eq!(answer.body["data"]["error"]["message"], reason);
    }
    assert_eq!(shield.function.circuit(&shield.callback.shop).await, json!(["closed", 0]));
}

#[tokio::test]
async fn a_sessions_result_is_passed_on_once_though_nothing_was_answered_202() {
    let shield = Shield::start().await;
    let token = &shield.ask("/session", &sample("payment-session")).await["transaction_token"];
    let paid = session_result(token, "succeeded");

    shield.post(&session_result(&json!("of-no-session"), "succeeded")).await.failed(404);
    for _ in 0..2 {
        shield.post(&paid).await.succeeded();
    }
    shield.callback.shop.stack.settle().await;

    let [relayed] = &shield.commerce_layer.received()[..] else { panic!("{:?}", shield.commerce_layer.received()) };
    assert_eq!(relayed.json(), paid);
    assert_eq!(relayed.header("x-commercelayer-signature"), signature(SECRET, &relayed.body));
}

#[tokio::test]
async fn a_sessions_result_decides_what_a_repeat_of_its_authorization_gets() {
    let shield = Shield::start().await;
    let token = &json!("session-token");
    let card = in_session("payment_authorizations", "a", 3000, ("s", token));
    shield.function.reply(202, json!({ "success": true, "data": { "action_id": "act" } }));
    assert_eq!(shield.callback.send_to("/authorize", &card).await.status, 202);

    shield.post(&session_result(token, "succeeded")).await.succeeded();
    assert_eq!(shield.ask("/authorize", &card).await["transaction_token"], "unheard-of");

    shield.post(&session_result(token, "expired")).await.succeeded();
    shield.function.reply(402, json!({ "error": "Expired" }));
    let declined = shield.callback.send_to("/authorize", &card).await;
    assert_eq!((declined.status, &declined.body["error"]), (402, &json!("Expired")));
}
