//! Goods that a seller's server supplies.

use axum::http::StatusCode;

use super::{mail_to_seller, shop_secret};
use crate::support::*;

async fn dynamic(shop: &TestShop, server: &Receiver) -> String {
    shop.product(json!({ "type": "DYNAMIC", "dynamic_webhook": server.url })).await
}

#[tokio::test]
async fn each_product_gets_one_signed_request_whose_answer_is_the_goods() {
    let (shop, server) = (TestShop::start().await, Receiver::start().await);
    server.script(|request| format!("<b>{} tokens</b>", request.json()["data"]["quantity"]));
    let (one, other) = (dynamic(&shop, &server).await, dynamic(&shop, &server).await);
    let cart = json!({ "products": [{ "uniqid": one, "unit_quantity": 2 }, { "uniqid": other, "unit_quantity": 5 }] });

    let order = shop.sell(json!({ "cart": cart })).await;
    shop.stack.advance(2 * DAY).await;

    let (requests, secret) = (server.received(), shop_secret(&shop).await);
    assert_eq!(Vec::from_iter(requests.iter().map(|request| request.header("x-sellix-product-id"))), [&one, &other]);
    for request in &requests {
        assert_eq!((request.signed_by(&secret), request.header("x-sellix-event")), (Some(0), "product:dynamic"));
        assert_eq!(
            (&request.json()["event"], &request.json()["data"]["uniqid"]),
            (&json!("product:dynamic"), &json!(order))
        );
    }
    let shown = shop.read_order(&order).await;
    assert_eq!(
        json!([&shown["status"], &shown["dynamic_response"]]),
        json!(["COMPLETED", "<b>2 tokens</b>\n<b>5 tokens</b>"])
    );
    let mails = shop.stack.mail_to("buyer@example.com").await;
    assert!(mails.len() == 1 && text(&mails[0]["text"]).contains("<b>5 tokens</b>"), "{mails:?}");
}

#[tokio::test]
async fn a_failure_is_not_retried_and_leaves_the_order_to_the_seller() {
    let (shop, server) = (TestShop::start().await, Receiver::start().await);
    let product = dynamic(&shop, &server).await;
    let failures = [
        (500, b"goods".to_vec(), "answered 500"),
        (200, b" ".to_vec(), "empty"),
        (200, vec![0xff], "not UTF-8"),
        (200, vec![b'x'; 40_000], "more than 32768 bytes"),
    ];
    let mut order = String::new();
    for (index, (status, body, why)) in failures.into_iter().enumerate() {
        server.script(move |_| (StatusCode::from_u16(status).unwrap(), body.clone()));
        order = shop.sell(json!({ "product_id": product })).await;
        let shown = shop.read_order(&order).await;
        assert_eq!((&shown["status"], &shown["dynamic_response"]), (&json!("WAITING_SHOP_ACTION"), &Value::Null));
        let mail = text(&mail_to_seller(&shop).await[index]["text"]);
        assert!(mail.contains(why) && mail.contains(&order), "{mail}");
    }
    shop.stack.advance(2 * DAY).await;
    assert_eq!((server.count(), shop.events("order.fulfilled").await.len()), (4, 0));

    server.script(|_| "token");
    shop.post(&format!("/orders/replacement/{order}"), json!({})).await.ok();
    shop.stack.settle().await;

    let shown = shop.read_order(&order).await;
    assert_eq!(json!([shown["status"], shown["dynamic_response"], server.count()]), json!(["COMPLETED", "token", 5]));
    assert_eq!(shop.events("order.fulfilled").await.len(), 1);
}

#[tokio::test]
async fn a_crash_during_the_request_does_not_send_it_again() {
    let (shop, server) = (TestShop::start().await, Receiver::holding().await);
    let order = shop.buy(&dynamic(&shop, &server).await, 1).await;
    shop.pay(&order).await.ok();
    server.wait_for(1).await;

    shop.stack.kill();
    server.stop_holding();
    shop.stack.drift(2 * MINUTE);
    shop.stack.restart(&[]).await;
    shop.stack.advance(MINUTE).await;

    assert_eq!((server.count(), shop.status_of(&order).await.as_str()), (1, "WAITING_SHOP_ACTION"));
    assert!(text(&mail_to_seller(&shop).await[0]["text"]).contains("may have arrived"));
}

#[tokio::test]
async fn refunding_the_line_that_failed_completes_the_order() {
    let (shop, server) = (TestShop::start().await, Receiver::answering(500).await);
    let (failing, lesson) = (dynamic(&shop, &server).await, shop.product(json!({})).await);
    let order = shop.sell(json!({ "cart": { "products": [{ "uniqid": failing }, { "uniqid": lesson }] } })).await;
    assert_eq!(shop.status_of(&order).await, "WAITING_SHOP_ACTION");

    shop.post(&format!("/orders/{order}/refunds"), json!({ "lines": [{ "id": "li_1" }] })).await.ok();
    shop.stack.settle().await;

    assert_eq!((shop.status_of(&order).await.as_str(), shop.events("order.fulfilled").await.len()), ("COMPLETED", 1));
    shop.post(&format!("/orders/replacement/{order}"), json!({ "product_id": failing })).await.refused(409, "conflict");
    assert_eq!(server.count(), 1);
}

#[tokio::test]
async fn a_change_to_the_order_while_the_answer_is_awaited_is_no_failure() {
    let (shop, server) = (TestShop::start().await, Receiver::holding().await);
    server.script(|_| "token");
    let (slow, lesson) = (dynamic(&shop, &server).await, shop.product(json!({})).await);
    let cart = json!({ "products": [{ "uniqid": slow }, { "uniqid": lesson }] });
    let order = text(&shop.try_invoice(json!({ "cart": cart })).await.ok()["invoice"]["uniqid"]);
    shop.pay(&order).await.ok();
    server.wait_for(1).await;

    shop.post(&format!("/orders/replacement/{order}"), json!({ "product_id": lesson })).await.ok();
    shop.stack.jump(0).await;
    server.stop_holding();

    assert_eq!(mail_to_seller(&shop).await, Vec::<Value>::new());
    let shown = shop.read_order(&order).await;
    assert_eq!(json!([shown["status"], shown["dynamic_response"], server.count()]), json!(["COMPLETED", "token", 1]));
}

async fn logged_requests(shop: &TestShop) -> Value {
    shop.get("/deliveries?type=product:dynamic").await.ok()["deliveries"].clone()
}

#[tokio::test]
async fn a_request_is_in_the_orders_webhooks_and_in_the_log_even_once_its_product_is_gone() {
    let (shop, server) = (TestShop::start().await, Receiver::start().await);
    server.script(|_| "token");
    let url = format!("{}?key=1", server.url);
    let product = shop.product(json!({ "type": "DYNAMIC", "dynamic_webhook": url })).await;

    let order = shop.sell(json!({ "product_id": product })).await;
    shop.delete(&format!("/products/{product}")).await.ok();
    shop.stack.advance(HOUR).await;

    let (sent, webhooks) = (&server.received()[0], shop.read_order(&order).await["webhooks"].clone());
    assert_eq!(pluck(&webhooks, "event"), ["product:dynamic"]);
    let shown = ["url", "response_code", "response", "retries", "payload"].map(|field| &webhooks[0][field]);
    assert_eq!(json!(shown), json!([url, 200, "token", 1, sent.body]));
    let logged = logged_requests(&shop).await;
    let shown = ["uniqid", "event_id", "status", "url", "replayable"].map(|field| &logged[0][field]);
    assert_eq!(
        json!(shown),
        json!([webhooks[0]["uniqid"], sent.header("tillgate-event-id"), "delivered", server.url, false])
    );
    let attempt = shop.get(&format!("/deliveries/{}/attempts/1", text(&logged[0]["uniqid"]))).await.ok();
    let request = &attempt["attempt"]["request"];
    assert_eq!(json!([request["body"], request["headers"]["x-sellix-product-id"]]), json!([sent.body, product]));
    let timeline = shop.get(&format!("/orders/{order}/details")).await.ok()["details"]["events"].clone();
    let entry = timeline.as_array().unwrap().iter().find(|event| event["type"] == "product.dynamic").unwrap();
    assert_eq!(pluck(&entry["deliveries"], "status"), ["delivered"]);
}

#[tokio::test]
async fn a_logged_request_is_sent_again_by_no_retry_replay_recovery_or_poll() {
    let (shop, server) = (TestShop::start().await, Receiver::start().await);
    let hook = shop.hook(&server, json!({ "format": "sellix", "events": ["product:dynamic"] })).await;
    shop.sell(json!({ "product_id": dynamic(&shop, &server).await })).await;
    let logged = logged_requests(&shop).await[0].clone();
    let attempt = &logged["attempts"][0];
    assert_eq!(
        json!([logged["status"], attempt["status"], attempt["response_code"], attempt["error"]]),
        json!(["dead", "failed", 200, "the answer is empty"])
    );

    let replay = format!("/events/{}/replay", text(&logged["event_id"]));
    for to in [json!({}), json!({ "webhook_id": hook.id }), json!({ "webhook_id": logged["webhook_id"] })] {
        assert!(shop.post(&replay, to).await.refused(409, "conflict").contains("/orders/replacement/"));
    }
    shop.post(&format!("{}/recoveries", hook.path), json!({ "since": 0 })).await.ok();
    shop.stack.advance(2 * DAY).await;

    assert_eq!((server.count(), shop.events("product.dynamic").await.len()), (1, 0));
}

#[tokio::test]
async fn a_request_is_pending_in_the_log_until_its_answer_and_dead_after_a_crash() {
    let (shop, server) = (TestShop::start().await, Receiver::holding().await);
    shop.pay(&shop.buy(&dynamic(&shop, &server).await, 1).await).await.ok();
    server.wait_for(1).await;
    let waiting = logged_requests(&shop).await;
    assert_eq!([pluck(&waiting, "status"), pluck(&waiting[0]["attempts"], "status")], [["pending"]; 2]);

    shop.stack.kill();
    server.stop_holding();
    shop.stack.drift(2 * MINUTE);
    shop.stack.restart(&[]).await;
    shop.stack.advance(MINUTE).await;

    let ended = &logged_requests(&shop).await[0];
    assert!(ended["status"] == "dead" && text(&ended["note"]).contains("may have arrived"), "{ended}");
    assert_eq!((pluck(&ended["attempts"], "status"), server.count()), (vec![json!("failed")], 1));
}
