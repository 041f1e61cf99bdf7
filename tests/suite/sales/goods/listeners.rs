//! Events to a product's URLs and to a payment's URL.

use super::shop_secret;
use crate::support::*;

fn names(receiver: &Receiver) -> Vec<String> {
    let name = |request: &Received| {
        assert_eq!(request.json()["event"], request.header("x-sellix-event"));
        request.header("x-sellix-event").to_owned()
    };
    receiver.received().iter().map(name).collect()
}

#[tokio::test]
async fn an_order_is_reported_to_endpoints_its_products_urls_and_its_own() {
    let shop = TestShop::start().await;
    let (of_shop, of_product, of_payment) = (Receiver::start().await, Receiver::start().await, Receiver::start().await);
    let hook = shop.hook(&of_shop, json!({ "format": "sellix", "events": ["order:*"] })).await;
    let keys = shop.product(json!({ "type": "SERIALS", "serials": ["A/1", "B"], "webhooks": [of_product.url] })).await;
    let twin = shop.product(json!({ "webhooks": [of_product.url] })).await;
    let cart = json!({ "products": [{ "uniqid": keys }, { "uniqid": twin }] });
    let order =
        text(&shop.try_invoice(json!({ "cart": cart, "webhook": of_payment.url })).await.ok()["invoice"]["uniqid"]);
    shop.stack.settle().await;
    shop.pay(&order).await.ok();
    shop.stack.settle().await;
    shop.sell(json!({ "title": "Tip", "value": 1, "currency": "USD" })).await;

    assert_eq!(names(&of_product), ["order:created:product", "order:paid:product"]);
    assert_eq!(names(&of_payment), ["order:created", "order:paid"]);
    assert_eq!(names(&of_shop).len(), 4);
    let secret = shop_secret(&shop).await;
    for (receiver, secret) in [(&of_product, &secret), (&of_payment, &secret), (&of_shop, &hook.secret)] {
        let paid = &receiver.received()[1];
        assert_eq!((paid.signed_by(secret), &paid.json()["data"]["serials"]), (Some(0), &json!(["A/1"])));
    }
    let log = &shop.read_order(&order).await["webhooks"];
    let entry = log.as_array().unwrap().iter().find(|entry| entry["event"] == "order:paid:product").unwrap();
    assert_eq!((pluck(log, "response_code"), &entry["url"]), (vec![json!(200); 6], &json!(of_product.url)));
    assert_eq!(entry["payload"], of_product.received()[1].body);
}

#[tokio::test]
async fn a_payments_url_gets_the_whole_retry_schedule_and_can_be_replayed_to() {
    let (shop, receiver) = (TestShop::start().await, Receiver::answering(410).await);
    let tip = json!({ "title": "Tip", "value": 1, "currency": "USD", "webhook": receiver.url });
    shop.try_invoice(tip).await.ok();
    for wait in [30, 2 * MINUTE, 10 * MINUTE, HOUR, 6 * HOUR, DAY, DAY] {
        shop.stack.advance(wait).await;
    }
    let delivery = &shop.get("/deliveries").await.ok()["deliveries"][0];
    assert_eq!((receiver.count(), &delivery["status"]), (7, &json!("dead")));

    receiver.answer(200);
    shop.post(&format!("/events/{}/replay", text(&delivery["event_id"])), json!({})).await.ok();

    let received = receiver.wait_for(8).await;
    assert!(received.iter().all(|request| request.body == received[0].body));
}

#[tokio::test]
async fn more_urls_than_one_transaction_holds_each_get_the_event_once() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    shop.hook(&receiver, json!({ "events": ["order.placed"] })).await;
    let mut lines = Vec::new();
    for product in 0..6 {
        let urls = Vec::from_iter((0..10).map(|n| format!("{}/{product}/{n}", receiver.url)));
        lines.push(json!({ "uniqid": shop.product(json!({ "webhooks": urls })).await }));
    }

    shop.try_invoice(json!({ "cart": { "products": lines } })).await.ok();
    shop.stack.settle().await;

    let paths = std::collections::BTreeSet::from_iter(receiver.received().into_iter().map(|request| request.path));
    assert_eq!((paths.len(), receiver.count()), (61, 61));
}

#[tokio::test]
async fn the_shops_secret_is_read_once_and_can_be_rotated_or_set() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let next_request = async || {
        shop.try_invoice(json!({ "title": "Tip", "value": 1, "currency": "USD", "webhook": receiver.url })).await.ok();
        shop.stack.settle().await;
        receiver.received().pop().unwrap()
    };
    let partner = shop.with_new_key("sandbox", "partner").await;
    partner.post("/webhook-secret/reveal", json!({})).await.refused(403, "scope_insufficient");
    let first = shop_secret(&shop).await;
    shop.post("/webhook-secret/reveal", json!({})).await.refused(409, "conflict");
    assert!(!shop.get("/webhook-secret").await.text.contains(&first));

    let rotated = shop.post("/webhook-secret/rotate", json!({ "overlap_seconds": HOUR })).await.ok();
    assert_eq!(next_request().await.signed_by(&first), Some(0));
    shop.stack.advance(HOUR).await;
    assert_eq!(next_request().await.signed_by(&text(&rotated["webhook_secret"]["secret"])), Some(0));

    shop.put("/webhook-secret", json!({ "secret": "short" })).await.invalid("secret");
    let set = shop.put("/webhook-secret", json!({ "secret": "the one that receivers hold" })).await;
    assert_eq!(set.ok()["webhook_secret"].get("secret"), None);
    assert_eq!(next_request().await.signed_by("the one that receivers hold"), Some(0));
}
