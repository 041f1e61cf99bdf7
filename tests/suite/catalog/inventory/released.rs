//! Stock, holds and unshipped orders as version 0.1.0 stored them.

use super::*;
use crate::stored_data::{fixture::Fixture, project};

/// Rewrites what today's version has stored into that version's form, of which its fixture has examples.
async fn as_released(proxy: &Proxy) {
    let call = async |operation: &str, mut request: Value| {
        request["TableName"] = json!("tillgate");
        proxy.aws(&format!("DynamoDB_20120810.{operation}"), request).await
    };
    for mut item in proxy.items("").await {
        let key = text(&item["pk"]["S"]);
        let mut doc: Value = item["doc"]["S"].as_str().map_or(Value::Null, |doc| serde_json::from_str(doc).unwrap());
        let mut remove = |name: &str| doc.as_object_mut().unwrap().remove(name).unwrap();
        if key.contains("/shelf/") || key.contains("/coupon-uses/") {
            let is_old = |name: &str| ["pk", "sk", "v", "sold", "used"].contains(&name) || name.starts_with("stock_");
            item.as_object_mut().unwrap().retain(|name, _| is_old(name));
        } else if key.contains("/product/") {
            remove("stock_version");
            remove("counts_every_order");
        } else if key.contains("/order/") {
            let hold = remove("hold");
            if hold["units"].is_object() {
                let (id, channel) = (text(&doc["checkout"]), key.split_once("/order/").unwrap().0);
                let old = json!({ "id": id, "taken": doc["stock"], "waived": [], "eras": {}, "until": hold["until"] });
                let old = json!({ "pk": { "S": format!("{channel}/hold/{id}") }, "doc": { "S": old.to_string() } });
                call("PutItem", json!({ "Item": with(item.clone(), with(old, json!({ "sk": { "S": "-" } }))) })).await;
            }
        } else if key.contains("/inventory-backfill/") {
            call("DeleteItem", json!({ "Key": { "pk": item["pk"], "sk": item["sk"] } })).await;
            continue;
        } else {
            continue;
        }
        if !doc.is_null() {
            item["doc"]["S"] = json!(doc.to_string());
        }
        call("PutItem", json!({ "Item": item })).await;
    }
}

struct OldShop {
    shop: TestShop,
    proxy: Proxy,
    mug: String,
    /// For three, of which one has been shipped.
    paid: String,
    /// For two, with a coupon.
    unpaid: String,
    once: String,
}

/// Nine mugs are on the shelf.
async fn old_shop() -> OldShop {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let (mug, once) = (mugs(&shop, 10).await, coupon(&shop, "ONCE", 10, 1).await);
    let paid = sell(&shop, &mug, 3).await;
    ship(&shop, &paid, 1).await.ok();
    let unpaid = place(&shop, &with(purchase(&shop, &mug, 2).await, json!({ "coupon_code": "ONCE" }))).await;
    stack.settle().await;
    as_released(&proxy).await;
    OldShop { shop, proxy, mug, paid, unpaid, once }
}

#[tokio::test]
async fn the_first_look_at_an_older_product_counts_its_orders_in_once() {
    let OldShop { shop, mug, paid, unpaid, .. } = old_shop().await;

    assert_eq!(join_all((0..3).map(|_| figures(&shop, &mug))).await, [[9, 2, 2, 5]; 3]);

    shop.stack.settle().await;
    shop.pay(&unpaid).await.ok();
    ship(&shop, &paid, 2).await.ok();
    assert_eq!((figures(&shop, &mug).await, read(&shop, &mug).await["sold_count"].take()), ([7, 0, 2, 5], json!(5)));
}

#[tokio::test]
async fn older_orders_that_change_before_they_are_counted_in_are_counted_once() {
    let OldShop { shop, mug, paid, unpaid, .. } = old_shop().await;

    shop.pay(&unpaid).await.ok();
    refund(&shop, &paid, json!({ "restock": true })).await.ok();

    assert_eq!(figures(&shop, &mug).await, [10, 0, 2, 8]);
}

#[tokio::test]
async fn a_count_of_an_older_product_allows_for_its_older_orders() {
    let OldShop { shop, mug, .. } = old_shop().await;

    import(&shop, format!("uniqid,on_hand\n{mug},8\n")).await.ok();

    assert_eq!(figures(&shop, &mug).await, [8, 2, 2, 4]);
}

#[tokio::test]
async fn older_orders_are_counted_in_with_nobody_asking_and_their_holds_lapse() {
    let OldShop { shop, proxy, mug, once, .. } = old_shop().await;

    shop.stack.advance(MINUTE).await;

    let stored = proxy.items(&format!("/shelf/{mug}")).await.pop().unwrap();
    assert_eq!(["held_0", "owed_0"].map(|name| text(&stored[name]["N"])), ["2", "2"]);
    shop.try_invoice(with(purchase(&shop, &mug, 1).await, json!({ "coupon_code": "ONCE" })))
        .await
        .refused(404, "discount_not_found");
    shop.stack.advance(30 * MINUTE).await;
    assert_eq!((figures(&shop, &mug).await, used(&shop, &once).await), ([9, 0, 2, 7], 0));
}

#[tokio::test]
async fn the_holds_in_the_first_releases_own_data_are_counted_in_and_lapse() {
    let mut script = Fixture::read(&project().join("tests/fixtures/stored/0.1.0")).load(0).await;
    let steps = [
        "as $sandbox",
        r#"GET products => 200 "held":31,"#,
        r#"PATCH products/$lesson {"on_hand": 90} => 200 "stock":59,"#,
        "wait 2 hours",
        "run hold",
        "run expire-order",
        r#"GET products/$lesson => 200 "stock":90,"#,
    ];
    for step in steps {
        script.step(step).await.unwrap();
    }
}
