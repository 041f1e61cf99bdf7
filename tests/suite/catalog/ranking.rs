//! What a search finds in each script, in which order, and how it counts attributes.

use super::search::{in_order, titles};
use crate::support::*;

async fn stocked(titles: &[&str]) -> TestShop {
    let shop = TestShop::start().await;
    for title in titles {
        shop.product(json!({ "title": title })).await;
    }
    shop
}

#[tokio::test]
async fn a_word_is_found_in_its_other_forms() {
    let shop = stocked(&["Garden pump", "T-Shirt", "Men's socks", "Batteries", "Running shoes", "Tshirt bag"]).await;
    let table: [(&str, &[&str]); 10] = [
        ("pumps", &["Garden pump"]),
        ("garden+pumps", &["Garden pump"]),
        ("tshirt", &["T-Shirt", "Tshirt bag"]),
        ("t-shirts", &["T-Shirt", "Tshirt bag"]),
        ("mens", &["Men's socks"]),
        ("men’s+sock", &["Men's socks"]),
        ("battery", &["Batteries"]),
        ("run+shoe", &["Running shoes"]),
        ("runn", &["Running shoes"]),
        ("pumpkin", &[]),
    ];
    for (query, expected) in table {
        assert_eq!(titles(&shop, &format!("query={query}")).await, expected, "{query}");
    }
}

#[tokio::test]
async fn a_word_is_found_inside_a_title_without_spaces_and_its_marks_count() {
    let all =
        ["有机绿茶", "红茶", "革のバッグ", "ハック入門", "유기농녹차", "ชาเขียวอินทรีย์", "ข้าว", "ขาว", "किताब", "कताब"];
    let shop = stocked(&all).await;
    let table: [(&str, &[&str]); 9] = [
        ("绿茶", &["有机绿茶"]),
        ("茶", &["有机绿茶", "红茶"]),
        ("バッグ", &["革のバッグ"]),
        ("ハック", &["ハック入門"]),
        ("ﾊﾞｯｸﾞ", &["革のバッグ"]),
        ("녹차", &["유기농녹차"]),
        ("เขียว", &["ชาเขียวอินทรีย์"]),
        ("ข้าว", &["ข้าว"]),
        ("किताब", &["किताब"]),
    ];
    for (query, expected) in table {
        assert_eq!(titles(&shop, &format!("query={query}")).await, expected, "{query}");
    }
}

#[tokio::test]
async fn titles_rank_above_descriptions_and_a_sort_goes_by_the_price_that_is_charged() {
    let shop = TestShop::start().await;
    let products = [
        json!({ "title": "Hose", "description": "For a pump", "price": 5, "prices": { "GBP": 40 } }),
        json!({ "title": "pump", "price": 30, "sale_price": 3, "prices": { "GBP": 25 } }),
        json!({ "title": "Éclair", "description": "Piped with a pump", "price": 9 }),
    ];
    for product in products {
        shop.product(product).await;
    }

    let table = [
        ("query=pump", &["pump", "Hose", "Éclair"][..]),
        ("sort=price_asc", &["pump", "Hose", "Éclair"]),
        ("sort=price_desc&query=pump", &["Éclair", "Hose", "pump"]),
        ("sort=price_desc&currency=GBP", &["Hose", "pump"]),
        ("currency=GBP&price_max=3000", &["pump"]),
        ("sort=name_asc", &["Éclair", "Hose", "pump"]),
        ("sort=name_desc&query=pump", &["pump", "Hose", "Éclair"]),
        ("sort=date_asc", &["Hose", "pump", "Éclair"]),
        ("sort=date_desc&query=pump", &["Éclair", "pump", "Hose"]),
    ];
    for (query, expected) in table {
        for limit in [1, 20] {
            assert_eq!(in_order(&shop, &format!("{query}&limit={limit}")).await, expected, "{query} by {limit}");
        }
    }
    shop.get("/commerce/products?sort=best").await.invalid("sort");
}

#[tokio::test]
async fn more_matches_than_are_ranked_at_once_still_come_titles_first_and_once_each() {
    let shop = TestShop::start().await;
    let rows =
        (0..110).map(|n| if n % 2 == 0 { format!("Hose {n},For a pump,1\n") } else { format!("Pump {n},A pump,1\n") });
    let file = format!("title,description,price\n{}", String::from_iter(rows));
    shop.call(reqwest::Method::POST, "/products/import").raw(file).await.ok();
    shop.stack.settle().await;

    let mut found = in_order(&shop, "query=pumps&limit=20").await;

    assert!(found[..55].iter().all(|title| title.starts_with("Pump")), "{found:?}");
    found.sort();
    found.dedup();
    assert_eq!(found.len(), 110);
}

#[tokio::test]
async fn attributes_filter_and_are_counted_and_follow_edits() {
    let shop = TestShop::start().await;
    let product = |title: &str, attributes: Value| shop.product(json!({ "title": title, "attributes": attributes }));
    let shirt = product("Shirt", json!({ "Brand": ["Kite"], "Fabric": ["Linen", "Cotton"] })).await;
    product("Socks", json!({ "brand": ["kite"], "Fabric": ["Wool"] })).await;
    product("Scarf", json!({ "Brand": ["Kite & Co"], "Fabric": ["Wool"] })).await;
    shop.product(json!({ "attributes": { "Brand": ["Kite"] }, "unlisted": true })).await;

    assert_eq!(titles(&shop, "attribute=Brand:Kite").await, ["Shirt", "Socks"]);
    assert_eq!(titles(&shop, "attribute=Brand:Kite&attribute=fabric:wool").await, ["Socks"]);
    assert_eq!(titles(&shop, "attribute=Fabric:Linen&attribute=Fabric:Wool&query=s").await.len(), 3);
    let facets = shop.get("/commerce/products?facets=true&limit=1").await.ok()["facets"].take();
    assert_eq!(
        (&facets["total"], pluck(&facets["attributes"][0]["values"], "count")),
        (&json!(3), vec![json!(2), json!(1)])
    );
    assert_eq!(facets["attributes"][1]["values"][0], json!({ "value": "Wool", "count": 2 }));

    shop.patch(&format!("/products/{shirt}"), json!({ "attributes": {} })).await.ok();
    assert_eq!(titles(&shop, "attribute=Brand:Kite").await, ["Socks"]);
    shop.get("/commerce/products?attribute=Kite").await.invalid("attribute");
}
