//! Payouts through Stripe Connect.

use super::payouts::{awaited, complete, fail, funded, payout};
use super::platform::{Mishap, Platform};
use super::*;

fn send_to(shop: &TestShop, account: &str) -> Request {
    shop.patch("/payouts/settings", json!({ "destination": { "type": "stripe", "account": account } }))
}

async fn connected() -> (TestShop, Platform) {
    let shop = funded("live", 1000).await;
    let stripe = Platform::connect(&shop.stack).await;
    send_to(&shop, "acct_good").await.ok();
    (shop, stripe)
}

#[tokio::test]
async fn a_transfer_is_in_stripes_units_and_a_refused_one_returns_to_the_balance() {
    let (shop, stripe) = connected().await;
    for (amount, currency) in [(80, "JPY"), (1234, "KWD"), (7, "ISK")] {
        adjust(&shop, amount, currency).await.ok();
        let id = shop.create("/payouts", json!({ "currency": currency })).await;
        assert_eq!(payout(&shop, &id).await["status"], "completed");
        assert!(stripe.books().answers.contains_key(&id), "the payout's id is the idempotency key");
    }
    let sent = json!(stripe.books().transfers);
    assert_eq!(
        json!([pluck(&sent, "amount"), pluck(&sent, "currency")]),
        json!([["80", "1230", "700"], ["jpy", "kwd", "isk"]])
    );
    shop.post("/payouts", json!({ "currency": "KWD", "amount": 4 })).await.refused(400, "validation_failed");

    send_to(&shop, "acct_unknown").await.invalid("destination.account");
    send_to(&shop, "acct_restricted").await.ok();
    let refused = payout(&shop, &shop.create("/payouts", json!({ "currency": "USD" })).await).await;

    assert!(refused["status"] == "failed" && text(&refused["message"]).contains("restricted"), "{refused}");
    assert_eq!((balance(&shop, "USD").await, balance(&shop, "KWD").await), ([1000, 0], [4, 0]));
    let sandbox = shop.with_new_key("sandbox", "owner").await;
    adjust(&sandbox, 5, "USD").await.ok();
    send_to(&sandbox, "acct_good").await.ok();
    assert_eq!(payout(&sandbox, &sandbox.create("/payouts", json!({})).await).await["method"], "sandbox");
    assert_eq!(stripe.books().transfers.len(), 3);
}

#[tokio::test]
async fn a_kill_during_a_transfer_neither_repeats_nor_loses_it() {
    let (shop, stripe) = connected().await;
    stripe.books().mishap = Some(("/transfers", Mishap::Hang));
    let id = shop.create("/payouts", json!({})).await;

    stripe.kill_during_call(&shop.stack).await;

    let sent = payout(&shop, &id).await;
    assert_eq!(json!([sent["status"], sent["reference"]]), json!(["completed", "tr_0"]));
    assert_eq!(stripe.books().transfers.len(), 1);
    let entries = statement(&shop, &["type", "amount"]).await;
    assert_eq!(entries, json!([["adjustment", 1000], ["payout", -1000], ["payout_completed", 0]]));
    assert_eq!(shop.events("payout.*").await, ["payout.created", "payout.completed"]);
}

#[tokio::test]
async fn a_transfer_with_no_clear_answer_is_retried_and_at_last_left_to_the_operator() {
    let (shop, stripe) = connected().await;
    stripe.books().mishap = Some(("/transfers", Mishap::Outage));
    let lost = shop.create("/payouts", json!({ "amount": 600 })).await;
    complete(&shop, &lost).await.graphql_error("CONFLICT");
    for _ in 0..5 {
        shop.stack.advance(DAY).await;
    }
    let late = shop.create("/payouts", json!({ "amount": 400 })).await;
    shop.stack.advance(DAY).await;

    stripe.books().mishap = None;
    shop.stack.advance(DAY).await;

    assert_eq!(payout(&shop, &late).await["status"], "completed");
    assert_eq!((payout(&shop, &lost).await["status"].clone(), balance(&shop, "USD").await), (json!("pending"), [0, 0]));
    assert_eq!(pluck(&awaited(&shop).await, "id"), [lost.as_str()]);
    complete(&shop, &lost).await.ok();
    assert_eq!(stripe.books().transfers.len(), 1);
}

fn retry(shop: &TestShop, id: &str) -> Request {
    operate(shop, &format!(r#"mutation {{ retryPayout(SELLER, payoutId: "{id}") {{ id }} }}"#))
}

/// A payout of 20.00 EUR from a platform that settles in dollars alone.
async fn in_euros() -> (TestShop, Platform, String) {
    let (shop, stripe) = connected().await;
    stripe.books().funds = Some([("usd".to_owned(), 1_000_000)].into());
    adjust(&shop, 2000, "EUR").await.ok();
    let id = shop.create("/payouts", json!({ "currency": "EUR" })).await;
    shop.stack.settle().await;
    (shop, stripe, id)
}

#[tokio::test]
async fn a_transfer_in_a_currency_that_the_platform_does_not_settle_awaits_the_operator_with_advice() {
    let (shop, stripe, id) = in_euros().await;

    assert_eq!(pluck(&awaited(&shop).await, "id"), [id.as_str()]);
    let listed = operate(&shop, "{ awaitedPayouts { advice } }").await.ok();
    let advice = text(&listed["awaitedPayouts"][0]["advice"]);
    assert!(advice.contains("20.00 EUR") && advice.contains("add EUR as a settlement currency"), "{advice}");
    assert!(shop.stack.log().lines().any(|line| line.contains("ERROR") && line.contains(&advice)));
    let shown = payout(&shop, &id).await;
    assert!(shown["status"] == "pending" && text(&shown["message"]).contains("operator has been told"), "{shown}");

    retry(&shop, &id).await.ok();
    shop.stack.settle().await;
    assert_eq!(pluck(&awaited(&shop).await, "id"), [id.as_str()]);
    stripe.books().funds = Some([("eur".to_owned(), 5000)].into());
    retry(&shop, &id).await.ok();

    assert_eq!((payout(&shop, &id).await["status"].clone(), awaited(&shop).await), (json!("completed"), json!([])));
    retry(&shop, &id).await.graphql_error("CONFLICT");
    assert_eq!(shop.events("payout.*").await, ["payout.created", "payout.completed"]);
    assert_eq!(stripe.books().transfers.len(), 1);
    assert_sound(&shop.stack).await;
}

#[tokio::test]
async fn a_payout_that_lacks_funds_is_never_transferred_once_the_operator_has_ended_it() {
    let (shop, stripe, paid_by_hand) = in_euros().await;
    adjust(&shop, 500, "EUR").await.ok();
    let given_up = shop.create("/payouts", json!({ "currency": "EUR" })).await;
    shop.stack.settle().await;
    stripe.books().funds = None;

    complete(&shop, &paid_by_hand).await.ok();
    fail(&shop, &given_up).await.ok();

    for id in [&paid_by_hand, &given_up] {
        retry(&shop, id).await.graphql_error("CONFLICT");
    }
    shop.stack.advance(2 * DAY).await;
    assert_eq!(balance(&shop, "EUR").await, [500, 0]);
    assert_eq!(stripe.books().transfers.len(), 0);
}
