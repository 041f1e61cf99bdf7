//! The items that all of a seller's traffic writes stay small, the rest are spread out, and a count reads little.

use std::collections::BTreeMap;

use crate::support::*;

pub const WRITE_UNIT: usize = 1024;

/// As DynamoDB weighs an item of texts and numbers, or a little more.
pub fn size(item: &Value) -> usize {
    let weight = |value: &Value| value["S"].as_str().map_or_else(|| text(&value["N"]).len() / 2 + 2, str::len);
    item.as_object().unwrap().iter().map(|(name, value)| name.len() + weight(value)).sum()
}

#[tokio::test]
async fn the_rate_limiter_is_one_write_unit_however_many_keys_are_in_use() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    for _ in 0..30 {
        shop.with_new_key("sandbox", "partner").await.get("/products").await.ok();
    }

    let limiters = proxy.items(&format!("{}/sandbox/gate/", shop.seller)).await;

    assert!(size(&limiters[0]) <= WRITE_UNIT, "{}", limiters[0]);
}

#[tokio::test]
async fn an_instance_that_remembers_a_key_learns_of_its_rotation_and_spends_no_limit_on_it() {
    let (stack, _proxy) = Stack::behind_proxy().await;
    let shop = stack.shop_on("Acme", json!({ "variant": "DEVELOPER" })).await;
    let elsewhere = shop.at(&stack.twin().await);
    elsewhere.get("/settings").await.ok();

    let rotated = shop.post(&format!("/keys/{}/rotate", shop.key_id), json!({ "overlap_seconds": 0 })).await.ok();

    elsewhere.get("/settings").await.refused(401, "api_key_invalid");
    let successor = TestShop { key: text(&rotated["key"]["plaintext_key"]), ..elsewhere.clone() };
    assert_eq!(successor.get("/settings").await.header("ratelimit-remaining"), Some("117"));
}

#[tokio::test]
async fn no_partition_takes_most_of_what_a_seller_makes() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    for n in 0..24 {
        shop.emit().await;
        shop.product(json!({ "title": format!("Steel mug {n}") })).await;
        shop.create("/blacklists", json!({ "type": "EMAIL", "data": format!("{n}@example.com") })).await;
        shop.create("/categories", json!({ "title": format!("Shelf {n}") })).await;
    }

    let mut sizes = BTreeMap::<String, usize>::new();
    for item in proxy.items(&format!("{}/sandbox/", shop.seller)).await {
        *sizes.entry(text(&item["pk"]["S"])).or_default() += 1;
    }

    // By chance, one run in a million would have more than 18 of 24 in one of four.
    let crowded = Vec::from_iter(sizes.iter().filter(|(_, size)| **size > 18));
    assert!(sizes.len() > 50 && crowded.iter().all(|(pk, _)| pk.contains("/event/")), "{crowded:?}");
}

async fn ask(shop: &TestShop, field: &str, leaf: &str) -> Value {
    let query = json!({ "query": format!("{{ found: {field} {{ {leaf} }} }}") });
    let request = shop.stack.request(reqwest::Method::POST, "/sandbox/shop-api").0.bearer_auth(&shop.key).json(&query);
    Request(request).await.body["data"]["found"][leaf].clone()
}

#[tokio::test]
async fn a_slug_finds_its_product_while_that_is_listed_and_an_unknown_one_reads_none() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let found = async |slug: &str| ask(&shop, &format!(r#"product(slug: "{slug}")"#), "id").await;
    let mut mugs = Vec::new();
    for _ in 0..3 {
        mugs.push(shop.product(json!({ "title": "Blue Mug" })).await);
    }
    stack.settle().await;
    assert_eq!(found("blue-mug").await, mugs[0]);
    let calls = proxy.record(async { assert!(found("blue").await.is_null()) }).await;
    assert!(calls.iter().all(|call| !call.body.contains("/product/")));

    shop.put(&format!("/products/{}", mugs[0]), json!({ "title": "Red mug" })).await.ok();
    shop.put(&format!("/products/{}", mugs[1]), json!({ "unlisted": true })).await.ok();

    assert_eq!(
        [found("blue-mug").await, found("blue-mug-2").await, found("blue-mug-3").await],
        [json!(mugs[0]), Value::Null, json!(mugs[2])]
    );
}

#[tokio::test]
async fn a_count_is_made_once_until_any_instance_changes_the_catalogue() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let (elsewhere, field) = (shop.at(&stack.twin().await), "products(options: { take: 1 })");
    let counted = async |total: u64| {
        stack.settle().await;
        let calls = proxy.record(async { assert_eq!(ask(&shop, field, "totalItems").await, total) }).await;
        calls.iter().filter(|call| call.operation == "Query").count()
    };
    let mug = elsewhere.product(json!({})).await;

    assert!(counted(1).await > counted(1).await);
    elsewhere.product(json!({})).await;
    counted(2).await;
    elsewhere.delete(&format!("/products/{mug}")).await.ok();
    counted(1).await;
}

#[tokio::test]
async fn the_shop_api_counts_products_without_reading_them() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    // Up to 100 matches are read, in order to rank them.
    let mugs = String::from_iter((0..101).map(|number| format!("Mug {number},1\n")));
    let file = format!("title,price\nTray,1\nMug of mugs,1\n{mugs}");
    shop.call(reqwest::Method::POST, "/products/import").raw(file).await.ok();
    stack.settle().await;

    for (field, total) in [
        ("products(options: { take: 1 })", 103),
        (r#"search(input: { term: "mug", take: 1, groupByProduct: true })"#, 102),
    ] {
        let calls = proxy.record(async { assert_eq!(ask(&shop, field, "totalItems").await, total, "{field}") }).await;

        let products: usize = calls.iter().map(|call| call.body.matches("/product/").count()).sum();
        assert!(products <= 3, "{field} read {products} products");
    }
}
