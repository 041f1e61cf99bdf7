use crate::support::*;

async fn sell_mugs(shop: &TestShop, fields: Value) -> String {
    let mug = shop.product(json!({ "type": "PHYSICAL", "title": "Mug" })).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 500, "currency": "USD" })).await;
    let mut payment =
        json!({ "product_id": mug, "quantity": 3, "fulfillment_method_id": post, "shipping_address": address("US") });
    payment.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    text(&shop.try_invoice(payment).await.ok()["invoice"]["uniqid"])
}

#[tokio::test]
async fn orders_are_filtered_by_status_buyer_shipment_and_time() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let expired = shop.buy(&lesson, 1).await;
    shop.stack.drift(15 * DAY);
    let taught = shop.sell(json!({ "product_id": lesson, "email": "Ann@example.org" })).await;
    let (unpaid, unshipped) = (sell_mugs(&shop, json!({})).await, sell_mugs(&shop, json!({})).await);
    shop.pay(&unshipped).await.ok();
    let later = shop.read_order(&expired).await["created_at"].as_i64().unwrap() + DAY;

    for (query, expected) in [
        ("status=voided,PENDING".to_owned(), vec![unpaid.as_str(), &expired]),
        ("email=ANN@".into(), vec![taught.as_str()]),
        ("unshipped=true".into(), vec![unshipped.as_str()]),
        (format!("until={later}"), vec![expired.as_str()]),
        (format!("since={later}&status=COMPLETED"), vec![unshipped.as_str(), &taught]),
    ] {
        assert_eq!(pluck(&shop.get(&format!("/orders?{query}")).await.ok()["orders"], "uniqid"), expected, "{query}");
    }
    shop.get("/orders?status=PAID").await.invalid("status");
    shop.get("/orders?status=COMPLETED&page=2").await.invalid("page");
}

#[tokio::test]
async fn an_orders_details_have_its_charges_events_and_deliveries() {
    let shop = TestShop::start().await;
    let (endpoint, listener) = (Receiver::answering(500).await, Receiver::start().await);
    shop.hook(&endpoint, json!({ "events": ["order.refunded"] })).await;
    let order = sell_mugs(&shop, json!({ "webhook": listener.url })).await;
    for token in ["decline", "fine"] {
        let charge = json!({ "gateway": "SANDBOX", "payment_source_token": token });
        shop.post(&format!("/payments/{order}/charge"), charge).await.ok();
        shop.stack.settle().await;
    }
    let one = json!([{ "id": "li_1", "quantity": 1 }]);
    shop.post(&format!("/orders/{order}/shipments"), json!({ "line_items": one })).await.ok();
    shop.post(&format!("/orders/{order}/refunds"), json!({ "lines": one })).await.ok();
    shop.stack.settle().await;

    let details = &shop.get(&format!("/orders/{order}/details")).await.ok()["details"];

    assert_eq!(pluck(&details["charges"], "status"), ["failed", "succeeded"]);
    let (totals, line) = (&details["totals"], &details["lines"][0]);
    let figures =
        [&totals["shipping"], &totals["total"], &details["refundable"], &line["refunded"], &line["unshipped"]];
    assert_eq!(figures.map(|figure| figure.as_i64().unwrap()), [500, 3500, 2500, 1, 1]);
    assert_eq!(details["shipping_address"], address("US"));
    let events = details["events"].as_array().unwrap();
    let sent = |kind: &str| {
        let deliveries = &events.iter().find(|event| event["type"] == kind).unwrap()["deliveries"];
        json!([pluck(deliveries, "url"), pluck(deliveries, "response_code")])
    };
    assert_eq!(sent("order.placed"), json!([[listener.url], [200]]));
    assert_eq!(sent("payment.failed"), json!([[], []]));
    assert_eq!(sent("order.refunded"), json!([[endpoint.url], [500]]));
    shop.stack.shop("Rival").await.get(&format!("/orders/{order}/details")).await.refused(404, "not_found");
}

#[tokio::test]
async fn the_console_may_reach_the_file_store_and_no_other_host() {
    let shop = TestShop::start().await;
    let upload = shop.post("/files", json!({ "name": "guide.pdf", "size": 5 })).await.ok();
    let store = url::Url::parse(&text(&upload["upload"]["url"])).unwrap().origin().ascii_serialization();

    let page = shop.stack.sign_in("/console", "acme@example.com").await.page("/console").await;

    let directives = page.header("content-security-policy").unwrap().split("; ");
    let with_hosts = Vec::from_iter(directives.filter(|directive| directive.contains("//")));
    assert_eq!(with_hosts, [format!("img-src 'self' {store}"), format!("connect-src 'self' {store}")]);
}
