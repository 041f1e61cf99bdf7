//! The life of a plan subscription.

use tillgate_model::time::{Timestamp, months_after};

use crate::support::*;

const SUBSCRIPTIONS: &str =
    "query SellerActivePlanSubscription($sellerId: ID!) { sellubPlanSubscriptions(sellerId: $sellerId) {
    id plan variant status startDate expiryDate autoRenew priceAtPurchase renewalCount failedRenewalAttempts } }";

async fn history(shop: &TestShop) -> Value {
    shop.stack.admin(SUBSCRIPTIONS, json!({ "sellerId": shop.seller })).await.ok()["sellubPlanSubscriptions"].clone()
}

/// Status, autoRenew, renewalCount and failedRenewalAttempts.
async fn state(shop: &TestShop) -> Value {
    let latest = &history(shop).await[0];
    let start: Timestamp = text(&latest["startDate"]).parse().unwrap();
    assert_eq!(
        latest["expiryDate"],
        months_after(start, latest["renewalCount"].as_u64().unwrap() as u32 + 1).to_string()
    );
    json!([latest["status"], latest["autoRenew"], latest["renewalCount"], latest["failedRenewalAttempts"]])
}

async fn first_period(shop: &TestShop) -> i64 {
    let latest = &history(shop).await[0];
    let second = |field: &str| text(&latest[field]).parse::<Timestamp>().unwrap().as_second();
    second("expiryDate") - second("startDate")
}

fn pay(shop: &TestShop, reference: &str) -> Request {
    let query = "mutation($seller: ID!, $reference: String) { recordPlanPayment(sellerId: $seller, reference: $reference) { id } }";
    shop.stack.admin(query, json!({ "seller": shop.seller, "reference": reference }))
}

async fn priced() -> TestShop {
    Stack::start().await.shop_on("Acme", json!({ "variant": "GROWTH", "price": 9900, "currency": "eur" })).await
}

#[tokio::test]
async fn an_unpaid_plan_has_seven_days_of_grace_and_is_then_downgraded_with_a_mail_and_an_event_each() {
    let (shop, receiver) = (priced().await, Receiver::start().await);
    shop.with_new_key("live", "owner").await.hook(&receiver, json!({ "events": ["plan.*"] })).await;
    let latest = &history(&shop).await[0];
    assert_eq!(
        json!([latest["plan"], latest["variant"], latest["priceAtPurchase"]]),
        json!(["COMMERCE_API", "GROWTH", 9900])
    );

    shop.stack.advance(first_period(&shop).await - HOUR).await;
    assert_eq!(state(&shop).await, json!(["active", true, 0, 0]));
    shop.stack.advance(HOUR).await;
    assert_eq!(state(&shop).await, json!(["grace_period", true, 0, 1]));
    shop.stack.advance(7 * DAY - HOUR).await;
    assert_eq!(shop.get("/settings").await.header("ratelimit-limit"), Some("600"));
    shop.stack.advance(HOUR).await;

    // The clock has stopped at three of the daily tries.
    assert_eq!(state(&shop).await, json!(["downgraded", false, 0, 3]));
    shop.get("/settings").await.refused(403, "plan_insufficient");
    pay(&shop, "late").await.graphql_error("CONFLICT");
    assert_eq!(
        shop.stack.admin("query($id: ID!) { seller(id: $id) { plan } }", json!({ "id": shop.seller })).await.ok()["seller"]
            ["plan"],
        "MARKETPLACE"
    );
    let events = receiver
        .wait_for(2)
        .await
        .into_iter()
        .map(|request| json!([request.json()["type"], request.json()["data"]["plan"]["status"]]));
    assert_eq!(
        Vec::from_iter(events),
        [json!(["plan.grace_period", "grace_period"]), json!(["plan.downgraded", "downgraded"])]
    );
    let mail = shop.stack.mail_to("acme@example.com").await;
    assert!(
        mail.len() == 3
            && text(&mail[1]["text"]).contains("99.00 EUR")
            && text(&mail[2]["subject"]).contains("downgraded"),
        "{mail:?}"
    );
}

#[tokio::test]
async fn entitlements_end_on_time_though_no_job_has_run() {
    let shop = priced().await;
    shop.stack.settle().await;

    shop.stack.drift(first_period(&shop).await + 7 * DAY);

    shop.get("/settings").await.refused(403, "plan_insufficient");
    assert_eq!(state(&shop).await, json!(["downgraded", false, 0, 1]));
    assert_eq!(shop.stack.mail_to("acme@example.com").await.len(), 3);
}

#[tokio::test]
async fn a_payment_renews_once_and_restores_a_plan_in_grace() {
    let shop = priced().await;
    shop.stack.advance(first_period(&shop).await + DAY).await;

    join_all((0..4).map(async |_| pay(&shop, "first").await.ok())).await;
    assert_eq!(state(&shop).await, json!(["active", true, 1, 0]));
    pay(&shop, "ahead").await.ok();
    shop.stack.advance(45 * DAY).await;

    assert_eq!(state(&shop).await, json!(["active", true, 2, 0]));
    let events = shop.with_new_key("live", "owner").await.events("plan.*").await;
    assert_eq!(events, ["plan.activated", "plan.grace_period", "plan.renewed", "plan.renewed"]);
}

#[tokio::test]
async fn a_plan_without_a_price_renews_by_itself() {
    let shop = TestShop::start().await;

    shop.stack.advance(370 * DAY).await;

    assert_eq!(state(&shop).await, json!(["active", true, 12, 0]));
    shop.get("/settings").await.ok();
    pay(&shop, "needless").await.graphql_error("CONFLICT");
}

#[tokio::test]
async fn the_seller_or_the_operator_can_cancel_and_history_is_kept() {
    let sandbox = priced().await;
    let live = sandbox.with_new_key("live", "owner").await;
    sandbox.delete("/plan").await.refused(403, "scope_insufficient");

    assert_eq!(live.delete("/plan").await.ok()["plan"]["status"], "cancelled");
    sandbox.get("/settings").await.refused(403, "plan_insufficient");
    sandbox.set_plan(json!({ "variant": "DEVELOPER" })).await.ok();
    sandbox.set_plan(json!({ "variant": "ENTERPRISE" })).await.ok();
    assert_eq!(live.get("/plan").await.ok()["plan"]["variant"], "ENTERPRISE");
    sandbox
        .stack
        .admin("mutation($id: ID!) { cancelSellerPlan(sellerId: $id) { id } }", json!({ "id": sandbox.seller }))
        .await
        .ok();
    sandbox.stack.advance(60 * DAY).await;

    let history = history(&sandbox).await;
    assert_eq!(
        (pluck(&history, "variant"), pluck(&history, "status")),
        (["ENTERPRISE", "DEVELOPER", "GROWTH"].map(Value::from).into(), vec![json!("cancelled"); 3])
    );
    live.get("/plan").await.refused(403, "plan_insufficient");
    let subjects = pluck(&json!(sandbox.stack.mail_to("acme@example.com").await), "subject");
    assert_eq!((subjects.len(), subjects.iter().filter(|subject| text(subject).contains("cancelled")).count()), (5, 2));
}

#[tokio::test]
async fn terms_that_do_not_fit_the_plan_are_refused_by_name() {
    let shop = TestShop::start().await;
    let table = [
        (json!({ "variant": "PRO" }), "variant"),
        (json!({ "variant": "GROWTH", "requestsPerMinute": 5 }), "requestsPerMinute"),
        (json!({ "variant": "ENTERPRISE", "webhookConcurrency": 0 }), "webhookConcurrency"),
        (json!({ "price": -1 }), "price"),
        (json!({ "price": 1, "currency": "coins" }), "currency"),
    ];
    for (terms, field) in table {
        assert!(shop.set_plan(terms).await.graphql_error("VALIDATION_FAILED").starts_with(field));
    }
    assert_eq!(pluck(&history(&shop).await, "status"), ["active"]);
}
