//! What the gateway sends, by the protocol's sections 1 to 3, 5, 6 and 9, and the backend's settings.

use std::collections::BTreeSet;

use super::{digest, real_now, scripted::*};
use crate::support::*;

fn is_signed_by(received: &Received, secret: &str) -> bool {
    let (timestamp, given) = received.header("x-vaultgraph-signature").split_once(",v1=").unwrap();
    let timestamp: i64 = timestamp.strip_prefix("t=").unwrap().parse().unwrap();
    assert!((timestamp - real_now()).abs() < 60, "{timestamp} is not on real time");
    given
        == digest(secret, timestamp, received.headers.get(KEY).map_or("", |key| key.to_str().unwrap()), &received.body)
}

fn is_uuid_v4(key: &str) -> bool {
    let groups = Vec::from_iter(key.split('-'));
    groups.iter().map(|group| hex::decode(group).unwrap().len()).eq([4, 2, 2, 2, 6])
        && groups[2].starts_with('4')
        && groups[3].starts_with(['8', '9', 'a', 'b'])
}

#[tokio::test]
async fn each_method_is_sent_with_its_envelope_headers_and_signature() {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({})).await;
    shop.stack.advance(DAY).await;
    let at = |rest: &str| format!("/commerce/checkouts/ck%2F1{rest}");
    let (lines, buyer, us) =
        (json!([{ "item": { "id": "v/1" }, "quantity": 2 }]), json!({ "email": "a@example.com" }), address("US"));
    let search =
        "/commerce/products?query=red+shoe&category=a&category=b%2Cc&price_min=5&price_max=9&limit=500&cursor=+%2F%3D";
    let input = json!({
        "query": "red shoe", "filters": { "categories": ["a", "b,c"], "price": { "min": 5, "max": 9 } },
        "pagination": { "cursor": " /=", "limit": 100 },
    });
    let (object, list, page) =
        (json!({ "id": "1", "currency": "USD", "new": [1] }), json!([{ "new": 1 }]), json!({ "products": [] }));

    #[rustfmt::skip]
    let table = [
        ("searchProducts", false, shop.get("/commerce/products"), json!({ "input": {} }), &page),
        ("searchProducts", false, shop.get(search), json!({ "input": input }), &page),
        ("getProduct", false, shop.get("/commerce/products/gid:%2F%2Fp%2F1"), json!({ "id": "gid://p/1" }), &object),
        ("createCheckout", true, shop.post("/commerce/checkouts", json!({ "currency": "GBP" })), json!({ "input": { "currency": "GBP" } }), &object),
        ("getCheckout", false, shop.get(&at("")), json!({ "id": "ck/1" }), &object),
        ("addLineItems", true, shop.post(&at("/line-items"), json!({ "line_items": lines })), json!({ "checkout_id": "ck/1", "line_items": lines }), &object),
        ("updateLineItem", true, shop.patch(&at("/line-items/l%2F1"), json!({ "quantity": 0 })), json!({ "checkout_id": "ck/1", "line_item_id": "l/1", "quantity": 0 }), &object),
        ("removeLineItem", true, shop.delete(&at("/line-items/l")), json!({ "checkout_id": "ck/1", "line_item_id": "l" }), &object),
        ("applyDiscount", true, shop.discount(&at(""), "TEN"), json!({ "checkout_id": "ck/1", "code": "TEN" }), &object),
        ("listFulfillmentMethods", false, shop.get(&at("/fulfillment-methods")), json!({ "checkout_id": "ck/1" }), &list),
        ("setFulfillment", true, shop.fulfil(&at(""), "m", us.clone()), json!({ "checkout_id": "ck/1", "fulfillment_method_id": "m", "shipping_address": us }), &object),
        ("setFulfillment", true, shop.fulfil(&at(""), "m", Value::Null), json!({ "checkout_id": "ck/1", "fulfillment_method_id": "m" }), &object),
        ("setBuyer", true, shop.put(&at("/buyer"), json!({ "buyer": buyer, "billing_address": us })), json!({ "checkout_id": "ck/1", "buyer": buyer, "billing_address": us }), &object),
        ("completeCheckout", true, shop.complete(&at("")), json!({ "checkout_id": "ck/1" }), &object),
        ("getOrder", false, shop.get("/commerce/orders/o"), json!({ "id": "o" }), &object),
        ("listOrders", false, shop.get("/commerce/orders"), json!({}), &list),
    ];
    for (method, mutating, request, params, result) in table {
        backend.will([data(result.clone())]);
        assert_eq!(&request.await.ok(), result, "{method}");
        let [sent] = &backend.received()[..] else { panic!("{method} was not sent once") };
        assert_eq!(sent.path, format!("POST /hooks/shop/{method}"));
        assert_eq!(sent.json(), json!({ "protocol": "1.0", "method": method, "params": params }));
        assert_eq!(
            (sent.header("content-type"), sent.header("x-vaultgraph-version")),
            ("application/json; charset=utf-8", "1.0")
        );
        assert_eq!(
            sent.headers.get(KEY).map(|key| is_uuid_v4(key.to_str().unwrap())),
            mutating.then_some(true),
            "{method}"
        );
        assert!(is_signed_by(sent, &backend.secret), "{method}");
    }
}

#[tokio::test]
async fn a_result_passes_through_byte_for_byte() {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({})).await;
    let result = r#"{"z":1.10,"id":"p","big":1234567890123456789012345}"#;
    backend.will([Act::Send(200, format!(r#"{{"data":{result},"added_later":1}}"#))]);

    assert!(shop.get("/commerce/products/p").await.text.contains(result));
}

#[tokio::test]
async fn after_a_timeout_every_retry_ours_or_the_partners_carries_the_same_key() {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({ "timeout_ms": 700, "retries": 1 })).await;
    backend.will([Act::Stall(""), Act::Stall(""), data(json!({ "id": "c" }))]);
    let create = || shop.try_checkout(&[], json!({}));

    create().key("once").await.refused(502, "commerce_backend_unavailable");
    let (repeat, replay) = (create().key("once").await, create().key("once").await);
    assert_eq!((repeat.status, repeat.is_replay(), replay.is_replay()), (200, false, true));
    assert_eq!(backend.keys(), vec![backend.keys()[0].clone(); 3]);

    let others_key = shop.with_new_key("sandbox", "partner").await.try_checkout(&[], json!({})).key("once");
    join_all([create().key("other"), create(), create(), others_key].map(IntoFuture::into_future)).await;
    assert_eq!(BTreeSet::from_iter(backend.keys()).len(), 5);
}

#[tokio::test]
async fn a_conflict_of_ours_does_not_call_the_backend_again_and_a_healthy_call_writes_nothing() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let backend = Scripted::behind(&shop, json!({})).await;
    backend.will([data(json!({ "id": "c" }))]);
    stack.settle().await;

    proxy.inject("TransactWriteItems", "idempotency", 2, Fault::Conflict);
    shop.discount("/commerce/checkouts/c", "TEN").key("once").await.ok();
    proxy.all_faults_met().await;
    assert_eq!(backend.received().len(), 1);

    let calls = proxy.record(async { shop.discount("/commerce/checkouts/c", "TEN").await.ok() }).await;
    let writes = calls.iter().filter(|call| !matches!(&*call.operation, "GetItem" | "BatchGetItem" | "Query"));
    assert_eq!(Vec::from_iter(writes.map(|call| call.body.contains("/gate/"))), [true]);
}

#[tokio::test]
async fn a_rotated_secret_signs_at_once_or_after_the_overlap_asked_for() {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({})).await;
    let rotate = async |body: Value| text(&shop.post("/backend/rotate-secret", body).await.ok()["backend"]["secret"]);
    let signs = async |secret: &str| {
        backend.will([data(json!([]))]);
        shop.get("/commerce/orders").await.ok();
        is_signed_by(&backend.received()[0], secret)
    };

    assert_eq!(shop.put("/backend", json!({ "retries": 1 })).await.ok()["backend"]["secret"], Value::Null);
    assert!(signs(&backend.secret).await);
    let second = rotate(json!({})).await;
    assert!(signs(&second).await && !signs(&backend.secret).await);
    let third = rotate(json!({ "overlap_seconds": 60 })).await;
    assert!(signs(&second).await);
    shop.stack.advance(60).await;
    assert!(signs(&third).await);
    assert!(!shop.stack.log().contains(&third) && !shop.get("/backend").await.text.contains(&third));
}

#[tokio::test]
async fn only_an_owner_sets_a_backend_which_holds_at_once_in_its_own_channel() {
    let (stack, _proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let (elsewhere, live) = (shop.at(&stack.twin().await), shop.with_new_key("live", "owner").await);
    let partner = shop.with_new_key("sandbox", "partner").await;
    assert_eq!(elsewhere.get("/commerce/orders").await.ok(), json!([]));
    shop.put("/backend", json!({ "endpoint_url": "ftp://example.com" })).await.invalid("endpoint_url");
    shop.put("/backend", json!({ "retries": 1 })).await.invalid("endpoint_url");

    let backend = Scripted::behind(&shop, json!({})).await;
    backend.will([data(json!(["theirs"]))]);
    assert_eq!(elsewhere.get("/commerce/orders").await.ok(), json!(["theirs"]));
    assert_eq!(live.get("/commerce/orders").await.ok(), json!([]));
    shop.with_new_key("sandbox", "storefront").await.get("/commerce/orders").await.refused(403, "scope_insufficient");
    shop.delete("/commerce/checkouts/c/discounts").await.refused(422, "not_supported_by_backend");
    for request in [
        partner.delete("/backend"),
        partner.post("/backend/rotate-secret", json!({})),
        partner.post("/merchant-endpoints", json!({})),
    ] {
        request.await.refused(403, "scope_insufficient");
    }

    shop.delete("/backend").await.ok();
    assert_eq!(elsewhere.get("/commerce/orders").await.ok(), json!([]));
    let audit =
        stack.admin("query($id: ID!) { auditLog(sellerId: $id) { action } }", json!({ "id": shop.seller })).await.text;
    assert!(audit.contains("backend.created") && audit.contains("backend.deleted"), "{audit}");
}
