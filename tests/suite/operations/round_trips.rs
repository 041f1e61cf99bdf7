//! How many DynamoDB calls a warm instance makes one after another.

use crate::support::*;

async fn warm_shop() -> (TestShop, Proxy) {
    let (stack, proxy) = Stack::behind_proxy().await;
    (stack.shop("Acme").await, proxy)
}

#[tokio::test]
async fn reading_one_object_takes_two() {
    let (shop, proxy) = warm_shop().await;
    let lesson = shop.product(json!({ "stock": 5 })).await;
    let (checkout, order) = (shop.ready(&[(&lesson, 1)]).await, shop.buy(&lesson, 1).await);
    let coupon = shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    shop.stack.settle().await;

    let paths = [
        format!("/products/{lesson}"),
        format!("/commerce/products/{lesson}"),
        format!("/coupons/{coupon}"),
        format!("/commerce/orders/{order}"),
        checkout,
    ];
    for path in paths {
        assert_eq!(proxy.round_trips(async { shop.get(&path).await.ok() }).await, 2, "{path}");
    }
    // Sellix's order holds its product, which only the order can name.
    assert_eq!(proxy.round_trips(shop.read_order(&order)).await, 3);
}

#[tokio::test]
async fn a_checkout_change_with_an_idempotency_key_takes_four() {
    let (shop, proxy) = warm_shop().await;
    let mug = shop.product(json!({ "type": "PHYSICAL", "stock": 5 })).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 500, "currency": "USD" })).await;
    shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    shop.create("/tax-rates", json!({ "country": "US", "rate": 0.1 })).await;
    let checkout = shop.checkout(&[], json!({})).await;
    shop.stack.settle().await;
    // The work that follows a commit is not the request's.
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);

    let changes = [
        (
            "add",
            shop.post(
                &format!("{checkout}/line-items"),
                json!({ "line_items": [{ "item": { "id": mug }, "quantity": 1 }] }),
            ),
        ),
        ("discount", shop.discount(&checkout, "TEN")),
        ("fulfillment", shop.fulfil(&checkout, &post, address("US"))),
        ("quantity", shop.patch(&format!("{checkout}/line-items/li_1"), json!({ "quantity": 2 }))),
        ("buyer", shop.put(&format!("{checkout}/buyer"), json!({ "buyer": { "email": "buyer@example.com" } }))),
        ("complete", shop.complete(&checkout)),
    ];
    for (name, change) in changes {
        assert_eq!(proxy.round_trips(async { change.key(name).await.ok() }).await, 4, "{name}");
    }
}

#[tokio::test]
async fn a_webhook_attempt_takes_three() {
    let (shop, proxy) = warm_shop().await;
    let receiver = Receiver::answering(500).await;
    let hook = shop.hook(&receiver, json!({})).await;
    shop.emit().await;
    shop.attempted(&hook, 1).await;
    shop.stack.settle().await;
    let sent =
        proxy.calls("SendMessageBatch").into_iter().flat_map(|call| pluck(&call.json()["Entries"], "MessageBody"));
    let event =
        json!({ "Records": [{ "messageId": "1", "body": sent.rev().find(|body| text(body).contains("/deliver/")) }] });

    for (status, wait, attempts) in [(500, 30, 2), (200, 2 * MINUTE, 3)] {
        receiver.answer(status);
        shop.stack.drift(wait);
        let attempt = shop.stack.request(reqwest::Method::POST, "/_dev/invoke/webhooks").raw(event.to_string());
        assert_eq!((proxy.round_trips(attempt).await, receiver.count()), (3, attempts));
    }
}
