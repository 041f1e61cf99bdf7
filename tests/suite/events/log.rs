//! The delivery log and the event feed.

use std::collections::BTreeSet;

use crate::support::*;

#[tokio::test]
async fn an_attempt_in_flight_shows_with_response_code_0() {
    let (shop, receiver) = (TestShop::start().await, Receiver::holding().await);
    receiver.script(|_| "thanks");
    let hook = shop.hook(&receiver, json!({})).await;
    shop.emit().await;
    receiver.wait_for(1).await;

    let pending = &shop.deliveries(&hook).await[0];
    assert_eq!((&pending["status"], &pending["response_code"]), (&json!("pending"), &json!(0)));
    assert_eq!(
        (pluck(&pending["attempts"], "status"), pluck(&pending["attempts"], "response_code")),
        (vec![json!("pending")], vec![json!(0)])
    );
    receiver.stop_holding();

    let attempts = &shop.attempted(&hook, 1).await["attempts"];
    let (duration_ms, created_at) = (&attempts[0]["duration_ms"], &attempts[0]["created_at"]);
    assert!(duration_ms.is_u64() && created_at.is_u64());
    assert_eq!(
        attempts,
        &json!([{
            "status": "succeeded", "response_code": 200, "response_excerpt": "thanks", "error": null,
            "duration_ms": duration_ms, "created_at": created_at, "next_attempt_at": null,
        }])
    );
}

#[tokio::test]
async fn the_log_is_paged_filters_by_endpoint_type_status_and_time_and_keeps_90_days() {
    let shop = TestShop::start().await;
    let good = shop.hook(&Receiver::start().await, json!({})).await;
    let bad = shop.hook(&Receiver::answering(500).await, json!({ "events": ["product.*"] })).await;
    let early = shop.emit().await.ok()["coupon"]["created_at"].as_i64().unwrap();
    shop.stack.advance(DAY).await;
    shop.product(json!({})).await;
    shop.stack.settle().await;
    let count = async |query: &str| {
        shop.get(&format!("/deliveries?{query}")).await.ok()["deliveries"].as_array().unwrap().len()
    };

    let table = [
        (String::new(), 3),
        (format!("webhook={}", good.id), 2),
        (format!("webhook={}&status=delivered", bad.id), 0),
        ("status=pending".into(), 1),
        ("type=coupon.created".into(), 1),
        ("type=product:created&type=order.*".into(), 2),
        (format!("since={}", early + HOUR), 2),
        (format!("until={}", early + HOUR), 1),
        (format!("since={}&until={early}", early + HOUR), 0),
    ];
    for (query, expected) in table {
        assert_eq!(count(&query).await, expected, "{query}");
    }
    let first = shop.get(&format!("{}/deliveries?limit=1", good.path)).await.ok();
    let second = shop
        .get(&format!("{}/deliveries?limit=1&cursor={}", good.path, text(&first["pagination"]["cursor"])))
        .await
        .ok();
    assert_eq!(
        (&first["deliveries"][0]["type"], &second["deliveries"][0]["type"]),
        (&json!("product.created"), &json!("coupon.created"))
    );
    assert_eq!(second["pagination"]["has_next_page"], false);
    shop.get("/deliveries?status=lost").await.invalid("status");

    shop.stack.advance(89 * DAY - HOUR).await;
    assert_eq!((count("type=coupon.*").await, shop.events("coupon.*").await.len()), (1, 1));
    shop.stack.advance(HOUR).await;
    assert_eq!((count("type=coupon.*").await, shop.events("coupon.*").await.len()), (0, 0));
}

/// Reads to the end of the feed. Returns the coupons' codes, and the query for the next poll.
async fn poll(shop: &TestShop, mut query: String) -> (BTreeSet<String>, String) {
    let mut codes = BTreeSet::new();
    loop {
        let page = shop.get(&format!("/events?limit=1&{query}")).await.ok();
        codes.extend(page["events"].as_array().unwrap().iter().map(|event| text(&event["data"]["coupon"]["code"])));
        query = format!("cursor={}", text(&page["pagination"]["cursor"]));
        if page["pagination"]["has_next_page"] == false {
            return (codes, query);
        }
    }
}

#[tokio::test]
async fn polling_misses_no_event_that_commits_after_a_later_one() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let create = |code: &str| shop.post("/coupons", json!({ "code": code, "discount_value": 5 }));
    proxy.inject("TransactWriteItems", "SLOW", 1, Fault::Pause);
    let slow = tokio::spawn(create("SLOW").into_future());
    proxy.all_faults_met().await;
    create("A").await.ok();
    create("B").await.ok();

    let (seen, next) = poll(&shop, "since=0".into()).await;
    assert_eq!(Vec::from_iter(seen), ["A", "B"]);
    proxy.resume();
    slow.await.unwrap().ok();
    stack.advance(MINUTE).await;

    let (seen, next) = poll(&shop, next).await;
    assert!(seen.contains("SLOW"));
    assert_eq!(poll(&shop, next).await.0.len(), 0);
}
