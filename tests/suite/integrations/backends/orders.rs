//! An order that a backend places is recorded here once, whatever becomes of the answer.

use super::{gateway_to, scripted::*};
use crate::support::*;

const CHECKOUT: &str = "/commerce/checkouts/ck%2F1";

fn order() -> Value {
    let line = json!({ "id": "l", "item": { "id": "v/1", "title": "Mug", "price": 1250 }, "quantity": { "total": 2 } });
    json!({
        "id": "o/1", "checkout_id": "ck/1", "line_items": [line], "totals": [{ "type": "total", "amount": 2500 }],
        "gift": true,
    })
}

async fn with_checkout() -> (TestShop, Scripted) {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({ "retries": 0 })).await;
    backend.will([data(json!({ "id": "ck/1" }))]);
    shop.checkout(&[], json!({ "currency": "EUR", "attribution": { "source": "marketplace_search" } })).await;
    (shop, backend)
}

#[tokio::test]
async fn it_is_listed_and_announced_once_in_each_format_with_its_attribution() {
    let (shop, backend) = with_checkout().await;
    let receiver = Receiver::start().await;
    for format in ["sellub", "sellix", "standard"] {
        shop.hook(&receiver, json!({ "format": format })).await;
    }
    backend.will([data(order())]);

    for answer in join_all((0..5).map(|_| shop.complete(CHECKOUT).into_future())).await {
        assert_eq!(answer.ok(), order());
    }
    shop.stack.advance(20 * DAY).await;

    assert_eq!((shop.events("order.*").await, receiver.count()), (vec!["order.placed".into()], 3));
    let invoice = shop.get("/orders/o%2F1").await.ok()["order"].clone();
    let mut unlogged = invoice.clone();
    unlogged["webhooks"] = json!([]);
    assert_eq!(pluck(&shop.get("/orders").await.ok()["orders"], "uniqid"), ["o/1"]);
    let fields = ["uniqid", "total_display", "currency", "quantity", "product_title", "customer_email", "status"];
    assert_eq!(
        json!(fields.map(|field| &invoice[field])),
        json!(["o/1", 25, "EUR", 2, "Mug", "buyer@example.com", "PENDING"])
    );
    for data in receiver.received().iter().map(|received| received.json()["data"].clone()) {
        assert!(data == unlogged || data["order"]["gift"] == true && data["order"]["id"] == "o/1", "{data}");
        assert_eq!(data.get("order").unwrap_or(&data)["attribution"]["source"], "marketplace_search");
    }
    shop.void("o%2F1").await.refused(422, "not_supported_by_backend");
}

#[tokio::test]
async fn its_commission_is_frozen_when_it_is_recorded_and_owed_once_it_is_marked_paid() {
    let (shop, backend) = with_checkout().await;
    backend.will([data(order())]);
    shop.complete(CHECKOUT).await.ok();
    assert_eq!(shop.get("/balance").await.ok()["balances"], json!([]));
    let query = "mutation($id: ID!) { setSellerCommission(sellerId: $id, rate: 0) { rate } }";
    shop.stack.admin(query, json!({ "id": shop.seller })).await.ok();

    shop.pay("o%2F1").await.ok();

    assert_eq!(
        shop.get("/balance").await.ok()["balances"],
        json!([{ "currency": "EUR", "available": -88, "pending": 0 }])
    );
}

#[tokio::test]
async fn one_whose_answer_was_lost_is_found_by_reading_though_nobody_asks_again() {
    let (shop, backend) = with_checkout().await;
    backend.will([Act::Raw("")]);
    shop.complete(CHECKOUT).await.refused(502, "commerce_backend_unavailable");
    shop.stack.advance(MINUTE).await;
    assert_eq!(shop.events("order.*").await.len(), 0);

    backend.will([data(json!({ "id": "ck/1", "status": "completed", "order": { "id": "o/1" } })), data(order())]);
    shop.stack.advance(5 * MINUTE).await;

    assert_eq!(
        Vec::from_iter(backend.received().iter().map(|sent| text(&sent.json()["method"]))),
        ["getCheckout", "getOrder"]
    );
    assert_eq!(shop.get("/orders").await.ok()["orders"][0]["attribution"]["source"], "marketplace_search");
    shop.complete(CHECKOUT).await.ok();
    assert_eq!(shop.events("order.*").await, ["order.placed"]);
}

#[tokio::test]
async fn the_seller_is_told_if_the_backend_never_says_what_happened() {
    let (shop, backend) = with_checkout().await;
    backend.will([bare(500)]);
    shop.complete(CHECKOUT).await.refused(502, "commerce_backend_unavailable");

    for _ in 0..8 {
        shop.stack.advance(2 * DAY).await;
    }

    let mail = shop.stack.mail_to("acme@example.com").await;
    assert_eq!(
        (mail.iter().filter(|mail| text(&mail["text"]).contains("ck/1")).count(), backend.received().len()),
        (1, 8)
    );
}

#[tokio::test]
async fn one_too_large_to_keep_whole_is_still_recorded() {
    let (shop, backend) = with_checkout().await;
    let mut large = order();
    large["manual"] = "x".repeat(500_000).into();
    backend.will([data(large.clone())]);

    assert_eq!(shop.complete(CHECKOUT).await.ok(), large);
    assert_eq!(
        shop.get("/events?type=order.placed").await.ok()["events"][0]["data"]["order"]["omitted_fields"],
        json!(["manual"])
    );
}

#[tokio::test]
async fn one_tillgate_sells_anothers_stock() {
    let merchant = TestShop::start().await;
    let (lesson, gateway) = (merchant.product(json!({ "stock": 3 })).await, gateway_to(&merchant).await);

    let order = gateway.buy(&lesson, 2).await;

    assert_eq!(
        (merchant.stock_of(&lesson).await, gateway.status_of(&order).await),
        (1, merchant.status_of(&order).await)
    );
    let short = gateway.try_checkout(&[(&lesson, 2)], json!({})).await;
    assert!(short.refused(409, "checkout_not_ready").contains("only 1 left"));
    assert_eq!(gateway.get("/backend").await.ok()["backend"]["circuit_failure_count"], 0);
}
