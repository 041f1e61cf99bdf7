//! A priced plan renews from the balance or a saved card.

use super::platform::{Mishap, Platform};
use super::*;

/// Returns the shop, and how long its first period lasts.
async fn priced() -> (TestShop, i64) {
    let terms = json!({ "variant": "GROWTH", "price": 9900, "currency": "EUR" });
    let shop = Stack::start().await.shop_on("Acme", terms).await.with_new_key("live", "owner").await;
    let plan = shop.get("/plan").await.ok()["plan"].clone();
    (shop, plan["expires_at"].as_i64().unwrap() - plan["started_at"].as_i64().unwrap())
}

async fn state(shop: &TestShop) -> Value {
    let plan = shop.get("/plan").await.ok()["plan"].clone();
    json!([plan["status"], plan["renewal_count"], plan["failed_renewal_attempts"]])
}

async fn save_card(shop: &TestShop, stripe: &Platform, card: &'static str) {
    let page = shop.post("/plan/card", json!({ "return_url": "https://acme.example/billing" })).await.ok();
    assert_eq!(page["url"], "https://checkout.stripe.example/cs_1");
    shop.stack.advance(MINUTE).await;
    assert_eq!(shop.get("/plan/card").await.ok()["setup_open"], true);
    stripe.books().entered = Some(card);
    shop.stack.advance(2 * MINUTE).await;
}

#[tokio::test]
async fn the_live_balance_is_tried_when_the_period_ends_and_on_each_day_of_grace() {
    let (shop, period) = priced().await;
    adjust(&shop.with_new_key("sandbox", "owner").await, 50_000, "EUR").await.ok();
    adjust(&shop, 50_000, "USD").await.ok();
    adjust(&shop, 9899, "EUR").await.ok();

    shop.stack.advance(period).await;
    assert_eq!(state(&shop).await, json!(["grace_period", 0, 1]));
    shop.stack.advance(DAY).await;
    adjust(&shop, 1, "EUR").await.ok();
    shop.stack.advance(DAY - HOUR).await;
    assert_eq!(state(&shop).await, json!(["grace_period", 0, 2]));
    shop.stack.advance(HOUR).await;

    assert_eq!((state(&shop).await, balance(&shop, "EUR").await), (json!(["active", 1, 0]), [0, 0]));
    assert_eq!(shop.events("plan.*").await, ["plan.activated", "plan.grace_period", "plan.renewed"]);
}

#[tokio::test]
async fn a_late_job_renews_each_month_that_the_balance_covers_and_a_schedule_leaves_the_fee() {
    let (shop, period) = priced().await;
    adjust(&shop, 30_000, "EUR").await.ok();

    shop.stack.advance(period + 40 * DAY).await;
    assert_eq!((state(&shop).await, balance(&shop, "EUR").await), (json!(["active", 2, 0]), [10_200, 0]));
    assert_eq!(shop.events("plan.*").await, ["plan.activated", "plan.renewed", "plan.renewed"]);

    shop.stack.advance(14 * DAY).await;
    shop.patch("/payouts/settings", json!({ "schedule": "daily" })).await.ok();
    shop.stack.advance(DAY).await;
    assert_eq!(pluck(&shop.get("/payouts").await.ok()["payouts"], "amount"), [300]);
    assert_sound(&shop.stack).await;
}

#[tokio::test]
async fn a_declined_card_starts_the_grace_period_and_a_new_one_is_charged_at_once() {
    let (shop, period) = priced().await;
    let setup = json!({ "return_url": "https://acme.example" });
    shop.post("/plan/card", setup.clone()).await.refused(409, "conflict");
    shop.with_new_key("sandbox", "owner").await.post("/plan/card", setup).await.refused(403, "scope_insufficient");
    shop.post("/plan/card", json!({ "return_url": "javascript:1" })).await.invalid("return_url");
    let stripe = Platform::connect(&shop.stack).await;
    save_card(&shop, &stripe, "pm_declined").await;

    shop.stack.advance(period).await;
    shop.stack.advance(DAY).await;
    assert_eq!(state(&shop).await, json!(["grace_period", 0, 2]));
    assert!(text(&shop.stack.mail_to("acme@example.com").await[1]["text"]).contains("Your card was declined."));
    save_card(&shop, &stripe, "pm_good").await;

    assert_eq!(state(&shop).await, json!(["active", 1, 0]));
    let intents = json!(stripe.books().intents);
    assert_eq!(pluck(&intents, "status"), ["requires_payment_method", "requires_payment_method", "succeeded"]);
    assert_eq!(
        json!([intents[2]["amount"], intents[2]["currency"], intents[2]["customer"]]),
        json!(["9900", "eur", "cus_1"])
    );
    assert_eq!(statement(&shop, &["type", "gross", "amount", "note"]).await, json!([["plan_fee", 9900, 0, "pi_2"]]));
    assert_eq!(shop.get("/plan/card").await.ok()["card"]["last4"], "4242");
    shop.delete("/plan/card").await.ok();
    shop.stack.advance(31 * DAY).await;
    assert_eq!((state(&shop).await, stripe.books().intents.len()), (json!(["grace_period", 1, 1]), 3));
}

#[tokio::test]
async fn a_kill_at_either_call_charges_the_card_once() {
    let (shop, period) = priced().await;
    let stripe = Platform::connect(&shop.stack).await;
    save_card(&shop, &stripe, "pm_good").await;

    for (renewals, wait, call) in [(1, period, "/confirm"), (2, 31 * DAY, "/payment_intents")] {
        stripe.books().mishap = Some((call, Mishap::Hang));
        shop.stack.jump(wait).await;
        stripe.kill_during_call(&shop.stack).await;

        assert_eq!(state(&shop).await, json!(["active", renewals, 0]));
        assert_eq!(stripe.books().intents.iter().filter(|intent| intent["status"] == "succeeded").count(), renewals);
    }
    assert_eq!(statement(&shop, &["type"]).await, json!([["plan_fee"], ["plan_fee"]]));
}

#[tokio::test]
async fn while_a_charge_has_no_clear_answer_the_balance_is_left_alone() {
    let (shop, period) = priced().await;
    let stripe = Platform::connect(&shop.stack).await;
    save_card(&shop, &stripe, "pm_good").await;
    stripe.books().mishap = Some(("/confirm", Mishap::Outage));
    shop.stack.advance(period).await;
    adjust(&shop, 9900, "EUR").await.ok();

    shop.stack.advance(DAY).await;
    assert_eq!(state(&shop).await, json!(["grace_period", 0, 1]));
    stripe.books().mishap = None;
    shop.stack.advance(HOUR).await;

    assert_eq!((state(&shop).await, balance(&shop, "EUR").await), (json!(["active", 1, 0]), [9900, 0]));
    assert_eq!(stripe.books().intents.len(), 1);
}

#[tokio::test]
async fn a_charge_for_a_period_that_was_paid_meanwhile_goes_to_the_balance() {
    let (shop, period) = priced().await;
    let stripe = Platform::connect(&shop.stack).await;
    save_card(&shop, &stripe, "pm_good").await;
    stripe.books().mishap = Some(("/confirm", Mishap::Hang));
    shop.stack.jump(period).await;
    eventually("the charge", async || {
        stripe.books().intents.iter().any(|intent| intent["status"] == "succeeded").then_some(())
    })
    .await;

    operate(&shop, "mutation { recordPlanPayment(SELLER) { id } }").await.ok();
    stripe.kill_during_call(&shop.stack).await;

    assert_eq!(state(&shop).await, json!(["active", 1, 0]));
    assert_eq!(statement(&shop, &["type", "amount"]).await, json!([["plan_fee", 0], ["plan_credit", 9900]]));
}
