//! Physical goods on their way.

use crate::support::*;

/// A payment for three mugs and a lesson.
async fn mugs(shop: &TestShop) -> (String, Value) {
    let mug = shop.product(json!({ "type": "PHYSICAL", "title": "Mug", "stock": 10 })).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 500, "currency": "USD" })).await;
    let cart =
        json!({ "products": [{ "uniqid": mug, "unit_quantity": 3 }, { "uniqid": shop.product(json!({})).await }] });
    (mug, json!({ "cart": cart, "fulfillment_method_id": post, "shipping_address": address("US") }))
}

#[tokio::test]
async fn partial_shipments_show_on_the_order_and_the_last_one_fulfils_it() {
    let shop = TestShop::start().await;
    let (_, payment) = mugs(&shop).await;
    let unpaid = text(&shop.try_invoice(payment.clone()).await.ok()["invoice"]["uniqid"]);
    shop.post(&format!("/orders/{unpaid}/shipments"), json!({})).await.refused(409, "conflict");
    let order = shop.sell(payment).await;
    let path = format!("/orders/{order}/shipments");
    let ship = |line: &str, quantity: u32| {
        let lines = json!([{ "id": line, "quantity": quantity }]);
        shop.post(&path, json!({ "line_items": lines, "carrier": "Post", "tracking_number": "T1" }))
    };
    let ucp = async || shop.get(&format!("/commerce/orders/{order}")).await.ok();

    ship("li_2", 1).await.invalid("line_items[0].id");
    ship("li_1", 4).await.refused(409, "conflict");
    let first = text(&ship("li_1", 1).await.ok()["shipment"]["uniqid"]);
    assert_eq!(pluck(&ucp().await["line_items"], "status"), ["partial", "fulfilled"]);
    assert_eq!(shop.events("order.fulfilled").await.len(), 0);

    assert_eq!(
        shop.post(&path, json!({})).await.ok()["shipment"]["line_items"],
        json!([{ "id": "li_1", "quantity": 2 }])
    );
    for _ in 0..2 {
        shop.patch(&format!("{path}/{first}"), json!({ "status": "delivered" })).await.ok();
    }

    assert_eq!(pluck(&ucp().await["fulfillment"]["events"], "type"), ["shipped", "delivered", "shipped"]);
    assert_eq!(pluck(&shop.read_order(&order).await["shipments"], "status"), ["delivered", "shipped"]);
    assert_eq!(
        shop.events("fulfillment.*").await,
        ["fulfillment.shipped", "fulfillment.shipped", "fulfillment.delivered"]
    );
    assert_eq!(shop.events("order.fulfilled").await.len(), 1);
    let mails = pluck(&json!(shop.stack.mail_to("buyer@example.com").await), "text");
    assert!(mails.iter().any(|mail| text(mail).contains("1 x Mug\n\nCarrier: Post\nTracking number: T1")), "{mails:?}");
}

#[tokio::test]
async fn no_unit_is_shipped_twice_unless_it_is_replaced() {
    let shop = TestShop::start().await;
    let (mug, payment) = mugs(&shop).await;
    let order = shop.sell(payment).await;
    let ship = || shop.post(&format!("/orders/{order}/shipments"), json!({}));

    let answers = join_all((0..5).map(|_| ship().into_future())).await;
    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 1);

    shop.post(&format!("/orders/replacement/{order}"), json!({ "product_id": mug, "quantity": 1 })).await.ok();
    assert_eq!(ship().await.ok()["shipment"]["line_items"], json!([{ "id": "li_1", "quantity": 1 }]));
    ship().await.refused(409, "conflict");
    assert_eq!((shop.stock_of(&mug).await, shop.events("order.fulfilled").await.len()), (6, 1));
}

#[tokio::test]
async fn refunded_units_are_not_shipped_and_do_not_hold_up_fulfilment() {
    let shop = TestShop::start().await;
    let order = shop.sell(mugs(&shop).await.1).await;
    let refund =
        || shop.post(&format!("/orders/{order}/refunds"), json!({ "lines": [{ "id": "li_1", "quantity": 1 }] }));
    let ship = |units: u32| {
        shop.post(&format!("/orders/{order}/shipments"), json!({ "line_items": [{ "id": "li_1", "quantity": units }] }))
    };

    refund().await.ok();
    assert!(ship(3).await.refused(409, "conflict").contains("only 2 left"));
    ship(1).await.ok();
    refund().await.ok();
    shop.stack.settle().await;

    ship(1).await.refused(409, "conflict");
    assert_eq!(shop.events("order.fulfilled").await.len(), 1);
}
