//! Commerce Layer's webhooks as events, and the coupon uses that they count.

use super::*;

#[tokio::test]
async fn a_topic_becomes_one_event_however_often_it_comes_and_loses_its_tokens() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    shop.hook(&receiver, json!({ "events": ["commercelayer.*"] })).await;
    let callback = Callback::new(&shop, "webhook", json!({})).await;
    let attributes = json!({
        "token": "hush",
        "cart_url": "https://shop.example/cart?accessToken=hush&lang=en&back=%2F%3FaccessToken%3Dhush#token=hush",
        "metadata": { "note": "Bearer eyJhush.eyJhush.hush", "nested": [{ "refresh_token": "hush" }], "kept": 1 },
    });
    let document = order(attributes, &[("A", 1, 100)], "US");

    let answers = join_all((0..6).map(|_| callback.notify("orders.place", &document).into_future())).await;
    callback.notify("orders.archive", &document).await.succeeded();
    callback.send(&document).await.failed(400);
    shop.stack.settle().await;

    assert!(answers.iter().all(|answer| answer.succeeded() == answers[0].succeeded()));
    assert_eq!(shop.events("commercelayer.*").await, ["commercelayer.orders.place", "commercelayer.other"]);
    let received = receiver.wait_for(2).await;
    let kept = &received[0].json()["data"]["resource"]["attributes"];
    assert_eq!(
        (&kept["cart_url"], &kept["metadata"]["kept"]),
        (&json!("https://shop.example/cart?lang=en"), &json!(1))
    );
    assert!(!received[0].body.contains("hush"));
}

#[tokio::test]
async fn a_coupon_use_is_counted_once_when_the_order_is_placed_and_given_back_if_it_is_cancelled() {
    let shop = TestShop::start().await;
    let coupon = shop.create("/coupons", json!({ "code": "ONCE", "discount_value": 10, "max_uses": 1 })).await;
    let (promotion, webhook) =
        (Callback::new(&shop, "promotion", json!({})).await, Callback::new(&shop, "webhook", json!({})).await);
    let used = async || shop.get(&format!("/coupons/{coupon}")).await.ok()["coupon"]["used"].clone();
    let of = |id: &str, updated_at: i64| {
        let mut document = order(json!({ "coupon_code": "ONCE", "updated_at": updated_at }), &[("A", 1, 1000)], "US");
        document["data"]["id"] = id.into();
        document
    };
    let discount = async |id: &str| promotion.send(&of(id, 0)).await.succeeded()["discount_cents"].clone();
    assert_eq!([discount("first").await, discount("first").await, used().await], [100, 100, 0]);

    join_all((0..4).map(async |n| webhook.notify("orders.place", &of("first", n)).await.succeeded())).await;
    assert_eq!([discount("first").await, discount("second").await, used().await], [100, 0, 1]);

    for (topic, id) in [("orders.cancel", "first"), ("orders.cancel", "late"), ("orders.place", "late")] {
        webhook.notify(topic, &of(id, 9)).await.succeeded();
    }
    assert_eq!([discount("second").await, used().await], [100, 0]);
}
