//! Balances, the holding period, and the statement.

use super::*;

#[tokio::test]
async fn takings_are_pending_for_the_holding_period_and_then_available_though_no_job_has_run() {
    let shop = TestShop::start().await;
    for (price, currency) in [("8000", "JPY"), ("19.99", "USD"), ("1.234", "KWD")] {
        sell(&shop, price, currency).await;
    }
    shop.stack.advance(5 * DAY).await;
    let expected = json!([
        { "currency": "JPY", "available": 0, "pending": 7920 },
        { "currency": "KWD", "available": 0, "pending": 1222 },
        { "currency": "USD", "available": 0, "pending": 1979 },
    ]);
    assert_eq!(shop.get("/balance").await.ok()["balances"], expected);

    shop.stack.drift(2 * DAY);

    assert_eq!((balance(&shop, "JPY").await, balance(&shop, "USD").await), ([7920, 0], [1979, 0]));
    assert_eq!(shop.with_new_key("live", "owner").await.get("/balance").await.ok()["balances"], json!([]));
    assert_eq!(shop.stack.shop("Other").await.get("/balance/statement").await.ok()["entries"], json!([]));
    shop.with_new_key("sandbox", "storefront").await.get("/balance").await.refused(403, "scope_insufficient");
}

#[tokio::test]
async fn refunds_come_out_of_held_money_first_and_together_return_exactly_the_commission() {
    let shop = TestShop::start().await;
    shop.create("/tax-rates", json!({ "country": "DE", "rate": 0.25 })).await;
    let order = sell(&shop, "100.50", "USD").await;
    let refund = async |body: Value| {
        shop.post(&format!("/orders/{order}/refunds"), body).await.ok();
        shop.stack.settle().await;
        balance(&shop, "USD").await
    };

    assert_eq!(refund(json!({ "amount": 2500 })).await, [0, 9982]);
    shop.stack.advance(HOLD).await;
    shop.create("/payouts", json!({})).await;
    shop.stack.settle().await;
    assert_eq!(refund(json!({ "amount": 63 })).await, [-62, 0]);
    shop.post("/payouts", json!({})).await.refused(409, "conflict");
    assert_eq!(refund(json!({})).await, [-9982, 0]);

    assert_eq!(statement(&shop, &["commission"]).await, json!([[101], [-20], [0], [0], [-1], [-80]]));
}

#[tokio::test]
async fn no_item_is_in_every_payment_and_an_entry_commits_with_its_order() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let orders = join_all((0..8).map(async |_| place(&shop, &shop.product(json!({})).await, json!({})).await)).await;
    proxy.inject("TransactWriteItems", "ledger-entry", 2, Fault::Conflict);
    proxy.inject("TransactWriteItems", "ledger-entry", 1, Fault::LoseAnswer);

    join_all(orders.iter().map(|order| pay_on_page(&shop, order))).await;

    let payments = proxy.calls("TransactWriteItems").into_iter().filter(|call| call.body.contains("ledger-entry"));
    let keys = payments.map(|call| {
        let actions = call.json()["TransactItems"].as_array().unwrap().clone();
        let key = |action: &Value| {
            let action = action.as_object().unwrap().values().next().unwrap();
            let item = if action["Item"].is_null() { &action["Key"] } else { &action["Item"] };
            format!("{} {}", item["pk"]["S"], item["sk"]["S"])
        };
        let keys = std::collections::BTreeSet::from_iter(actions.iter().map(key));
        assert!(keys.iter().any(|key| key.contains("/order/")), "{keys:?}");
        keys
    });
    let in_all = keys.reduce(|all, keys| &all & &keys).unwrap();
    assert!(in_all.is_empty(), "{in_all:?}");
    assert_eq!(balance(&shop, "USD").await, [0, 8 * 990]);
}

#[tokio::test]
async fn the_statement_is_paged_and_filtered() {
    let shop = TestShop::start().await;
    adjust(&shop, 1, "USD").await.ok();
    shop.stack.advance(HOUR).await;
    for (amount, currency) in [(2, "EUR"), (-3, "USD"), (4, "USD")] {
        adjust(&shop, amount, currency).await.ok();
    }
    let page = async |query: &str| shop.get(&format!("/balance/statement?{query}")).await.ok();
    let amounts = async |query: &str| pluck(&page(query).await["entries"], "amount");

    let first = page("limit=2&currency=usd").await;
    assert_eq!(pluck(&first["entries"], "amount"), [4, -3]);
    assert_eq!(pluck(&first["entries"][1]["postings"], "account"), ["seller", "adjustments"]);
    assert_eq!(amounts(&format!("currency=usd&cursor={}", text(&first["pagination"]["cursor"]))).await, [1]);
    let between = first["entries"][0]["created_at"].as_i64().unwrap() - HOUR / 2;
    assert_eq!(amounts(&format!("since={between}")).await, [4, -3, 2]);
    assert_eq!(amounts(&format!("until={between}")).await, [1]);
    shop.get("/balance/statement?since=yesterday").await.invalid("since");
    assert!(adjust(&shop, 0, "USD").await.graphql_error("VALIDATION_FAILED").starts_with("amount"));
}

#[tokio::test]
async fn the_export_has_major_units_and_no_formula() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "price": "12.345", "currency": "KWD" })).await;
    let fields = json!({ "currency": "KWD", "attribution": { "source": "=1+1,\"x\"\ny" } });
    shop.pay(&text(&place(&shop, &lesson, fields).await["id"])).await.ok();
    sell(&shop, "500", "JPY").await;

    let answer = shop.get("/balance/statement/export").header("accept", "text/csv").await;

    assert!(answer.header("content-type").unwrap().starts_with("text/csv"), "{}", answer.text);
    let mut file = csv::Reader::from_reader(answer.text.as_bytes());
    let rows: Vec<std::collections::HashMap<String, String>> = file.deserialize().map(Result::unwrap).collect();
    let cells = rows.iter().map(|row| ["currency", "gross", "commission", "amount", "source"].map(|name| &*row[name]));
    assert_eq!(
        Vec::from_iter(cells),
        [["KWD", "12.345", "0.123", "-0.123", "'=1+1,\"x\"\ny"], ["JPY", "500", "5", "495", ""]]
    );
}
