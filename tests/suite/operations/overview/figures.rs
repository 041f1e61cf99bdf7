use crate::support::*;

async fn overview(shop: &TestShop, days: u32) -> Value {
    shop.get(&format!("/overview?days={days}")).await.ok()["overview"].clone()
}

fn numbers(list: &Value, field: &str) -> Vec<i64> {
    pluck(list, field).iter().map(|number| number.as_i64().unwrap()).collect()
}

/// Just after midnight in UTC, so that no test meets the end of a day or an hour by chance.
async fn begin_a_day(stack: &Stack) {
    stack.advance(DAY - tillgate_model::time::Timestamp::now().as_second() % DAY + 1).await;
}

#[tokio::test]
async fn sales_are_counted_once_by_day_and_currency_and_net_of_refunds() {
    let (stack, proxy) = Stack::behind_proxy().await;
    begin_a_day(&stack).await;
    let (shop, rival) = (stack.shop("Acme").await, stack.shop("Rival").await);
    let lesson = shop.product(json!({})).await;
    proxy.inject("TransactWriteItems", "/daily/sales", 2, Fault::Conflict);
    proxy.inject("TransactWriteItems", "/daily/sales", 1, Fault::LoseAnswer);
    let first = shop.sell(json!({ "product_id": lesson, "quantity": 3 })).await;
    proxy.all_faults_met().await;
    shop.sell(json!({ "title": "Tea", "value": 500, "currency": "JPY" })).await;
    shop.buy(&lesson, 7).await;

    stack.advance(DAY).await;
    shop.sell(json!({ "product_id": lesson })).await;
    shop.post(&format!("/orders/{first}/refunds"), json!({ "amount": 1200 })).await.ok();
    // This runs the order's goods job again.
    shop.post(&format!("/orders/replacement/{first}"), json!({})).await.ok();
    stack.settle().await;

    let sales = &overview(&shop, 3).await["sales"];
    assert_eq!(pluck(sales, "currency"), ["JPY", "USD"]);
    assert_eq!(numbers(&sales[0]["days"], "net"), [0, 500, 0]);
    let dollars = ["orders", "gross", "refunded", "net"].map(|field| numbers(&sales[1]["days"], field));
    assert_eq!(dollars, [[0, 1, 1], [0, 3000, 1000], [0, 0, 1200], [0, 3000, -200]]);
    assert_eq!(pluck(&overview(&shop, 1).await["sales"], "currency"), ["USD"]);
    assert_eq!(overview(&rival, 3).await["sales"], json!([]));
    shop.get("/overview?days=181").await.invalid("days");
    shop.with_new_key("sandbox", "storefront").await.get("/overview").await.refused(403, "scope_insufficient");
}

#[tokio::test]
async fn each_webhook_attempt_is_counted_by_its_outcome() {
    let shop = TestShop::start().await;
    begin_a_day(&shop.stack).await;
    let receiver = Receiver::answering(500).await;
    let hook = shop.hook(&receiver, json!({})).await;
    shop.emit().await;
    shop.attempted(&hook, 1).await;
    shop.stack.advance(30).await;
    shop.attempted(&hook, 2).await;
    receiver.answer(200);
    shop.stack.advance(2 * MINUTE).await;
    shop.attempted(&hook, 3).await;

    let days = &overview(&shop, 2).await["webhook_attempts"];

    assert_eq!([numbers(days, "succeeded"), numbers(days, "failed")], [[0, 1], [0, 2]]);
}

#[tokio::test]
async fn the_rate_limits_windows_are_kept_by_hour_at_no_further_round_trip() {
    let (stack, proxy) = Stack::behind_proxy().await;
    begin_a_day(&stack).await;
    let shop = stack.shop_on("Acme", json!({ "variant": "ENTERPRISE", "requestsPerMinute": 4 })).await;
    for (requests, then) in [(6, MINUTE + 1), (2, HOUR)] {
        for _ in 0..requests {
            shop.get("/settings").await;
        }
        stack.advance(then).await;
    }

    assert_eq!(proxy.round_trips(async { shop.get("/shipping-methods").await.ok() }).await, 2);

    let history = &overview(&shop, 1).await["rate_limit"];
    let latest = ["requests", "peak", "minutes_at_limit"].map(|field| numbers(&history["hours"], field).split_off(165));
    assert_eq!(latest, [[0, 6, 2], [0, 4, 2], [0, 1, 0]]);
    assert_eq!(history["limit"], 4);
}
