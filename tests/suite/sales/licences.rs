use crate::support::{people::*, *};

const CHECK: &str = "/products/licensing/check";
const BIND: &str = "/products/licensing/hardware_id";

#[tokio::test]
async fn a_public_key_binds_a_licence_once_and_only_the_seller_moves_it() {
    let shop = TestShop::start().await;
    let (app, other) = (shop.product(json!({})).await, shop.product(json!({})).await);
    let licence = json!({ "product_id": app, "key": "K-1", "customer_email": BUYER });
    let path = format!("/licenses/{}", shop.create("/licenses", licence.clone()).await);
    let software = shop.with_new_key("sandbox", "storefront").await;
    let on = |machine: &str| json!({ "product_id": app, "key": "K-1", "hardware_id": machine });

    assert_eq!(software.post(CHECK, on("any")).await.ok()["license"]["customer_email"], Value::Null);
    let rivals = join_all(["a", "b"].map(|machine| software.put(BIND, on(machine)).into_future())).await;
    assert_eq!(rivals.iter().filter(|answer| answer.status == 200).count(), 1);
    shop.put(BIND, on("desk")).await.ok();

    software.put(BIND, on("laptop")).await.refused(403, "license_invalid");
    software.post(CHECK, on("laptop")).await.refused(403, "license_invalid");
    software.post(CHECK, on("")).await.refused(403, "license_invalid");
    assert_eq!(shop.post(CHECK, on("desk")).await.ok()["license"]["customer_email"], BUYER);
    shop.post(CHECK, json!({ "product_id": other, "key": "K-1" })).await.refused(404, "not_found");
    shop.post("/licenses", licence.clone()).await.refused(409, "conflict");
    shop.patch(&path, json!({ "key": "K-2" })).await.invalid("key");
    shop.patch(&path, json!({ "revoked": true })).await.ok();
    assert!(software.post(CHECK, on("desk")).await.refused(403, "license_invalid").contains("revoked"));
    assert_eq!(shop.post("/licenses/find", on("")).await.ok()["license"]["status"], "REVOKED");
    software.post("/licenses/find", on("")).await.refused(403, "scope_insufficient");
    shop.delete(&path).await.ok();
    software.post(CHECK, on("desk")).await.refused(404, "not_found");
    shop.post("/licenses", licence).await.ok();
}

#[tokio::test]
async fn sold_serials_are_licences_until_they_expire_or_are_refunded() {
    let shop = TestShop::start().await;
    let serials =
        json!({ "type": "SERIALS", "serials": ["A", "B", "C"], "licensing_enabled": 1, "license_period": 30 });
    let app = shop.product(serials).await;
    let ((kept, _), (returned, _)) = (purchase(&shop, &app).await, purchase(&shop, &app).await);
    shop.stack.settle().await;
    let licences = shop.get("/licenses").await.ok()["licenses"].as_array().unwrap().clone();
    let key_of = |order: &str| licences.iter().find(|licence| licence["invoice_id"] == order).unwrap()["key"].clone();
    let check = |key: Value| shop.post(CHECK, json!({ "product_id": app, "key": key }));
    let unsold = ["A", "B", "C"].into_iter().find(|key| key_of(&kept) != *key && key_of(&returned) != *key);

    check(json!(unsold)).await.refused(404, "not_found");
    check(key_of(&returned)).await.ok();
    shop.post(&format!("/orders/{returned}/refunds"), json!({})).await.ok();
    shop.stack.advance(29 * DAY).await;

    assert!(check(key_of(&returned)).await.refused(403, "license_invalid").contains("returned"));
    assert_eq!(check(key_of(&kept)).await.ok()["license"]["customer_email"], BUYER);
    shop.stack.drift(DAY);
    assert!(check(key_of(&kept)).await.refused(403, "license_invalid").contains("expired"));
}
