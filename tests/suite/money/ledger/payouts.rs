//! Payouts in the sandbox, and those that the operator records.

use super::*;

pub async fn funded(environment: &str, amount: i64) -> TestShop {
    let shop = TestShop::start().await.with_new_key(environment, "owner").await;
    adjust(&shop, amount, "USD").await.ok();
    shop
}

pub async fn payout(shop: &TestShop, id: &str) -> Value {
    shop.stack.settle().await;
    shop.get(&format!("/payouts/{id}")).await.ok()["payout"].clone()
}

pub fn complete(shop: &TestShop, id: &str) -> Request {
    operate(shop, &format!(r#"mutation {{ completePayout(SELLER, payoutId: "{id}", reference: "SEPA 7") {{ id }} }}"#))
}

pub fn fail(shop: &TestShop, id: &str) -> Request {
    operate(shop, &format!(r#"mutation {{ failPayout(SELLER, payoutId: "{id}", reason: "Closed") {{ id }} }}"#))
}

pub async fn awaited(shop: &TestShop) -> Value {
    operate(shop, "{ awaitedPayouts { id amount destination } }").await.ok()["awaitedPayouts"].clone()
}

#[tokio::test]
async fn a_partner_asks_for_what_is_available_but_cannot_say_where_it_goes() {
    let owner = TestShop::start().await;
    let partner = owner.with_new_key("sandbox", "partner").await;
    sell(&owner, "100", "USD").await;
    partner.post("/payouts", json!({ "currency": "USD", "amount": 1 })).await.refused(409, "conflict");
    owner.stack.advance(HOLD).await;

    let message = partner.post("/payouts", json!({ "amount": 9901 })).await.refused(409, "conflict");
    assert_eq!(message, "Only 99.00 USD is available.");
    partner.post("/payouts", json!({ "amount": 0 })).await.invalid("amount");
    let id = text(&partner.post("/payouts", json!({ "amount": 900 })).key("first").await.ok()["uniqid"]);
    assert!(partner.post("/payouts", json!({ "amount": 900 })).key("first").await.is_replay());

    let sent = payout(&partner, &id).await;
    assert_eq!(json!([sent["status"], sent["requested_by"]]), json!(["completed", partner.key_id]));
    assert_eq!(owner.events("payout.*").await, ["payout.created", "payout.completed"]);
    assert_eq!(partner.post("/payouts", json!({})).await.ok()["payout"]["amount"], 9000);
    assert_eq!(pluck(&partner.get("/payouts").await.ok()["payouts"], "amount"), [9000, 900]);
    partner.patch("/payouts/settings", json!({ "schedule": "daily" })).await.refused(403, "scope_insufficient");
    partner.get("/payouts/settings").await.refused(403, "scope_insufficient");
    owner.with_new_key("live", "owner").await.get(&format!("/payouts/{id}")).await.refused(404, "not_found");
}

#[tokio::test]
async fn payouts_at_once_never_take_more_than_is_available() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    adjust(&shop, 1000, "USD").await.ok();
    let ask = async |amount: i64| shop.post("/payouts", json!({ "currency": "USD", "amount": amount })).await.status;

    proxy.inject("TransactWriteItems", "payout.created", 1, Fault::Pause);
    let rival = async {
        proxy.all_faults_met().await;
        assert_eq!(ask(400).await, 200);
        proxy.resume();
    };
    assert_eq!(tokio::join!(ask(700), rival).0, 409);
    let mut statuses = join_all((0..6).map(|_| ask(250))).await;

    statuses.sort();
    assert_eq!((statuses, balance(&shop, "USD").await), (vec![200, 200, 409, 409, 409, 409], [100, 0]));
    let twice = r#"mutation {
        one: createPayout(input: { SELLER, environment: sandbox, currency: "USD", amount: 60 }) { id }
        two: createPayout(input: { SELLER, environment: sandbox, currency: "USD", amount: 60 }) { id } }"#;
    assert_eq!(operate(&shop, twice).await.graphql_error("CONFLICT"), "Only 0.40 USD is available.");
}

#[tokio::test]
async fn a_failed_payout_returns_to_the_balance_with_an_event_and_a_mail() {
    let shop = funded("sandbox", 1000).await;
    let destination = json!({ "type": "stripe", "account": "acct_fail" });
    shop.patch("/payouts/settings", json!({ "destination": destination })).await.ok();

    let id = shop.create("/payouts", json!({})).await;

    assert_eq!(payout(&shop, &id).await["status"], "failed");
    let entries = statement(&shop, &["type", "amount"]).await;
    assert_eq!(entries, json!([["adjustment", 1000], ["payout", -1000], ["payout_failed", 1000]]));
    assert_eq!(balance(&shop, "USD").await, [1000, 0]);
    assert_eq!(shop.events("payout.*").await, ["payout.created", "payout.failed"]);
    let subjects = pluck(&json!(shop.stack.mail_to("acme@example.com").await), "subject");
    for subject in ["[sandbox] Your payout destination has changed", "[sandbox] A payout has failed"] {
        assert!(subjects.contains(&subject.into()), "{subjects:?}");
    }
}

#[tokio::test]
async fn the_operator_records_a_manual_payout_once_and_can_take_it_back() {
    let shop = funded("live", 1000).await;
    let send_to = |details: &str| {
        shop.patch("/payouts/settings", json!({ "destination": { "type": "manual", "details": details } }))
    };
    send_to("IBAN DE02").await.ok();
    let id = shop.create("/payouts", json!({ "amount": 600 })).await;
    send_to("IBAN FR14").await.ok();
    assert_eq!(payout(&shop, &id).await["status"], "pending");
    assert_eq!(awaited(&shop).await, json!([{ "id": id, "amount": 600, "destination": "IBAN DE02" }]));

    join_all((0..3).map(async |_| complete(&shop, &id).await.ok())).await;
    assert_eq!((payout(&shop, &id).await["reference"].clone(), awaited(&shop).await), (json!("SEPA 7"), json!([])));
    assert_eq!(balance(&shop, "USD").await, [400, 0]);
    join_all((0..3).map(async |_| fail(&shop, &id).await.ok())).await;

    complete(&shop, &id).await.graphql_error("CONFLICT");
    let books = operate(&shop, "{ sellerBalances(SELLER) { available inPayouts } }").await.ok();
    assert_eq!(books["sellerBalances"], json!([{ "available": 1000, "inPayouts": 0 }]));
    assert_eq!(shop.events("payout.*").await, ["payout.created", "payout.completed", "payout.failed"]);
    assert_sound(&shop.stack).await;
}

#[tokio::test]
async fn a_schedule_pays_every_currency_that_reaches_its_minimum_until_it_is_turned_off() {
    let shop = funded("sandbox", 1000).await;
    let others = ["AUD", "BRL", "CAD", "CHF", "DKK", "EUR", "GBP", "JPY", "KWD", "NOK", "SEK"];
    join_all(others.map(async |currency| adjust(&shop, 50, currency).await.ok())).await;
    shop.post("/payouts", json!({})).await.invalid("currency");
    let settings = r#"{ schedule: "daily", minimums: { usd: 1500 } }"#;
    operate(&shop, &format!("mutation {{ setPayoutSettings(SELLER, environment: sandbox, settings: {settings}) }}"))
        .await
        .ok();
    let amounts = async || pluck(&shop.get("/payouts").await.ok()["payouts"], "amount");

    shop.stack.advance(DAY).await;
    assert_eq!(amounts().await, [50; 11]);
    adjust(&shop, 500, "USD").await.ok();
    shop.stack.advance(DAY).await;
    assert_eq!(amounts().await[..2], [1500, 50]);

    shop.patch("/payouts/settings", json!({ "schedule": "manual" })).await.ok();
    adjust(&shop, 2000, "USD").await.ok();
    shop.stack.advance(2 * DAY).await;
    assert_eq!(balance(&shop, "USD").await, [2000, 0]);
}

#[tokio::test]
async fn settings_that_cannot_work_are_refused_by_name() {
    let shop = funded("live", 1).await;
    let stripe = |account: &str| json!({ "destination": { "type": "stripe", "account": account } });
    let table = [
        (json!({ "schedule": "hourly" }), "schedule"),
        (json!({ "minimums": { "coins": 5 } }), "minimums"),
        (json!({ "destination": { "type": "cheque" } }), "destination.type"),
        (json!({ "destination": { "type": "stripe" } }), "destination.account"),
        (stripe("acct_1/../balance"), "destination.account"),
    ];
    for (settings, field) in table {
        shop.patch("/payouts/settings", settings).await.invalid(field);
    }
    assert!(shop.patch("/payouts/settings", stripe("acct_1")).await.refused(409, "conflict").contains("Stripe"));
}
