//! What an endpoint may be, and which events it gets.

use crate::support::*;

#[tokio::test]
async fn an_endpoint_gets_the_types_that_it_names_from_its_own_channel_since_it_was_made() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver) = (stack.shop("Acme").await, Receiver::start().await);
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);
    shop.emit().await;
    let table = [
        ("sellub", json!(["order.*"]), vec!["order.placed"]),
        ("standard", json!(["coupon.created", "product.*"]), vec!["coupon.created", "product.created"]),
        ("sellub", json!(null), vec!["coupon.created", "order.placed", "product.created"]),
        ("sellix", json!(["order:*", "order:paid:product"]), vec!["order.placed"]),
        ("sellix", json!([]), vec!["order.placed", "product.created"]),
    ];
    let hooks = join_all(
        table.iter().map(|(format, events, _)| shop.hook(&receiver, json!({ "format": format, "events": events }))),
    )
    .await;
    proxy.heal();

    shop.buy(&shop.product(json!({})).await, 1).await;
    shop.emit().await;
    shop.with_new_key("live", "owner").await.emit().await;
    stack.settle().await;

    for (hook, (.., expected)) in hooks.iter().zip(table) {
        assert_eq!(pluck(&json!(shop.deliveries(hook).await), "type"), expected);
    }
    assert_eq!(receiver.count(), 9);
}

#[tokio::test]
async fn an_unknown_type_is_refused_with_the_nearest_name() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let table = [
        ("sellub", "order.payed", "order.paid"),
        ("sellub", "order:created", "order.placed"),
        ("sellub", "orders.*", "order.*"),
        ("standard", "Order.Canceled", "order.cancelled"),
        ("sellix", "order.paid", "order:paid"),
        ("sellix", "product:edit", "product:edited"),
    ];
    for (format, name, nearest) in table {
        let message = shop
            .post("/webhooks", json!({ "url": receiver.url, "format": format, "events": [name] }))
            .await
            .invalid("events");
        assert!(message.ends_with(&format!("Did you mean {nearest}?")), "{message}");
    }
    let hook = shop.hook(&receiver, json!({ "events": ["order.paid"] })).await;
    shop.patch(&hook.path, json!({ "format": "sellix" })).await.invalid("events");
}

#[tokio::test]
async fn a_channel_has_at_most_twenty_endpoints_and_each_gets_the_event() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let create = || shop.post("/webhooks", json!({ "url": receiver.url }));

    let answers = join_all((0..24).map(|_| create().into_future())).await;

    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 20);
    assert!(create().await.invalid("webhook").contains("20"));
    shop.emit().await;
    receiver.wait_for(20).await;
    shop.delete(&format!("/webhooks/{}", text(&shop.get("/webhooks").await.ok()["webhooks"][0]["uniqid"]))).await.ok();
    create().await.ok();
}

#[tokio::test]
async fn under_the_deployed_rules_loopback_is_refused_when_saved_and_when_dialled() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let hook = shop.hook(&receiver, json!({})).await;
    shop.stack.reopen(&["--strict-urls"]).await;

    for host in [
        "127.0.0.1",
        "2130706433",
        "0177.0.0.1",
        "0x7f.1",
        "[::ffff:127.0.0.1]",
        "[2002:7f00:1::]",
        "[64:ff9b::7f00:1]",
        "localhost",
    ] {
        let url = receiver.url.replace("http://127.0.0.1", &format!("https://{host}"));
        // The filter keeps the URL from ever being dialled, should it be accepted.
        shop.post("/webhooks", json!({ "url": url, "events": ["payout.completed"] })).await.invalid("url");
    }
    shop.emit().await;

    assert!(text(&shop.attempted(&hook, 1).await["attempts"][0]["error"]).contains("loopback"));
    assert_eq!(receiver.count(), 0);
}

#[tokio::test]
async fn deliveries_to_a_deleted_endpoint_end_quietly() {
    let (shop, receiver) = (TestShop::start().await, Receiver::answering(500).await);
    let hook = shop.hook(&receiver, json!({})).await;
    shop.emit().await;
    shop.attempted(&hook, 1).await;

    shop.delete(&hook.path).await.ok();
    shop.stack.advance(MINUTE).await;

    let delivery = &shop.get("/deliveries").await.ok()["deliveries"][0];
    assert_eq!(
        (receiver.count(), &delivery["status"], &delivery["note"]),
        (1, &json!("dead"), &json!("The endpoint was deleted."))
    );
    assert!(!shop.stack.log().contains("ERROR"));
}
