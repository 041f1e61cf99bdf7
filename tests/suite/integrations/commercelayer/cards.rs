//! A shopper's own card at Stripe: 3-D Secure, and holds that no payment is going to use.

use super::*;
use crate::money::gateways::StripeShop;
use crate::money::gateways::stripe_stand_in::{Mishap, THREE_D_SECURE_CARD};

struct Till {
    callback: Callback,
    stripe: StripeStandIn,
    commerce_layer: Receiver,
}

impl Till {
    async fn start() -> Self {
        let StripeShop { shop, stripe, .. } = StripeShop::start().await;
        let commerce_layer = Receiver::start().await;
        let callback = Callback::new(&shop, "payment", json!({ "webhook_endpoint_url": commerce_layer.url })).await;
        Self { callback, stripe, commerce_layer }
    }

    /// The `data` of the 202 that asks for 3-D Secure.
    async fn challenge(&self) -> Value {
        let answer = self.callback.outcome("/authorize", &authorization(THREE_D_SECURE_CARD)).await;
        assert_eq!(
            (answer.status, &answer.body["data"]["status"]),
            (202, &json!("requires_action")),
            "{}",
            answer.text
        );
        answer.body["data"].clone()
    }

    async fn results_after(&self, seconds: i64) -> Vec<Value> {
        self.callback.shop.stack.advance(seconds).await;
        self.commerce_layer.received().iter().map(Received::json).collect()
    }

    /// The token of a session of 30.00 that the shopper has confirmed.
    async fn confirmed_session(&self) -> Value {
        let session = self.callback.send_to("/session", &sample("payment-session")).await.succeeded();
        self.stripe.confirm(&session["transaction_token"], "pm_card_visa");
        session["transaction_token"].clone()
    }
}

#[tokio::test]
async fn three_d_secure_is_completed_with_the_answers_client_secret_and_its_result_is_posted() {
    let till = Till::start().await;
    let pending = till.challenge().await;
    assert_eq!(pending["metadata"]["client_secret"], pending["client_secret"]);
    assert_eq!(pending["publishable_key"], "pk_test_notarealkey");

    till.stripe.authenticate(&pending["client_secret"], true);

    let [result] = &till.results_after(MINUTE).await[..] else { panic!("one result") };
    assert_eq!((&result["status"], &result["data"]["action_id"]), (&json!("succeeded"), &pending["action_id"]));
    assert_eq!(result["data"]["client_secret"], Value::Null);
    till.callback.outcome("/capture", &following("authorizations", "a", &result["data"])).await.succeeded();
    assert_eq!(intents(&till.stripe, "amount_received"), [3000]);
}

#[tokio::test]
async fn three_d_secure_that_fails_or_is_abandoned_is_declined_and_cannot_be_finished_later() {
    for is_tried in [true, false] {
        let till = Till::start().await;
        let pending = till.challenge().await;
        if is_tried {
            till.stripe.authenticate(&pending["client_secret"], false);
        }

        let results = till.results_after(if is_tried { MINUTE } else { 25 * HOUR }).await;

        assert_eq!(pluck(&json!(results), "status"), ["declined"]);
        assert_eq!(intents(&till.stripe, "status"), ["canceled"]);
    }
}

#[tokio::test]
async fn another_card_takes_the_place_of_one_that_awaits_three_d_secure() {
    let till = Till::start().await;
    let pending = till.challenge().await;
    till.stripe.authenticate(&pending["client_secret"], true);

    till.callback.outcome("/authorize", &authorization("pm_card_visa")).await.succeeded();

    assert!(till.results_after(HOUR).await.iter().all(|result| result["data"]["action_id"] != pending["action_id"]));
    assert_eq!(intents(&till.stripe, "status"), ["canceled", "requires_capture"]);
}

#[tokio::test]
async fn three_d_secure_that_stripe_asks_for_after_the_202_is_posted_to_the_session() {
    let till = Till::start().await;
    till.stripe.next("POST /v1/payment_intents", Mishap::LoseAnswer);
    let mut document = in_session("payment_authorizations", "a", 3000, ("s", &json!("session-token")));
    document["included"][0]["attributes"]["client_data"] = json!({ "payment_source_token": THREE_D_SECURE_CARD });
    assert_eq!(till.callback.send_to("/authorize", &document).await.status, 202);

    let action = till.results_after(MINUTE).await.remove(0);
    assert_eq!((&action["data"]["session_token"], &action["success"]), (&json!("session-token"), &Value::Null));
    till.results_after(MINUTE).await;
    till.stripe.authenticate(&action["data"]["client_secret"], true);

    assert_eq!(pluck(&json!(till.results_after(MINUTE).await), "status"), ["requires_action", "succeeded"]);
}

#[tokio::test]
async fn a_hold_for_another_amount_is_cancelled() {
    let till = Till::start().await;
    let token = till.confirmed_session().await;

    let declined =
        till.callback.outcome("/authorize", &in_session("payment_authorizations", "a", 3001, ("s", &token))).await;

    assert!(declined.failed(402).contains("another amount"));
    till.results_after(MINUTE).await;
    assert_eq!(intents(&till.stripe, "status"), ["canceled"]);
}

#[tokio::test]
async fn a_hold_whose_cancelling_is_cut_off_is_cancelled_later_and_nothing_can_use_it_meanwhile() {
    let till = Till::start().await;
    let token = till.confirmed_session().await;
    let authorize = async |id: &str, cents: i64, session: &str| {
        till.callback.outcome("/authorize", &in_session("payment_authorizations", id, cents, (session, &token))).await
    };
    for _ in 0..2 {
        till.stripe.next("POST /v1/payment_intents/{id}/cancel", Mishap::HangBefore);
    }

    authorize("a1", 3001, "s1").await.failed(402);
    authorize("a2", 3000, "s1").await.failed(402);
    authorize("a3", 3000, "s2").await.failed(402);
    assert_eq!(intents(&till.stripe, "status"), ["requires_capture"]);

    till.results_after(MINUTE).await;
    assert_eq!(intents(&till.stripe, "status"), ["canceled"]);
}
