//! Catalogue search.

use crate::support::*;

pub async fn titles(shop: &TestShop, query: &str) -> Vec<String> {
    let mut titles = in_order(shop, query).await;
    titles.sort();
    titles
}

/// Follows the cursor to the end.
pub async fn in_order(shop: &TestShop, query: &str) -> Vec<String> {
    let (mut titles, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = shop.get(&format!("/commerce/products?{query}&cursor={cursor}")).await.ok();
        titles.extend(pluck(&page["products"], "title").iter().map(text));
        if page["pagination"]["has_next_page"] == false {
            return titles;
        }
        cursor = text(&page["pagination"]["cursor"]);
    }
}

#[tokio::test]
async fn words_and_prefixes_match_without_case_or_accents_and_combine_with_filters() {
    let shop = TestShop::start().await;
    let creme = shop
        .product(json!({ "title": "Crème brûlée", "description": "A cream dessert", "price": 5, "sku": "DES-77" }))
        .await;
    let variants = json!([{ "title": "Small", "price": 8 }, { "title": "Large", "price": 20 }]);
    let jug = shop.product(json!({ "title": "Cream jug", "price_variants": variants })).await;
    shop.product(json!({ "title": "Ice pick", "price": 12 })).await;
    shop.product(json!({ "title": "Cream hidden", "unlisted": true })).await;
    shop.product(json!({ "title": "Cream private", "private": true })).await;
    shop.create("/categories", json!({ "title": "Café", "products_bound": [creme] })).await;
    let kitchen = shop.create("/categories", json!({ "title": "Kitchen", "products_bound": [jug] })).await;

    let (creme, jug, pick) = ("Crème brûlée", "Cream jug", "Ice pick");
    let table: [(&str, &[&str]); 16] = [
        ("query=", &[jug, creme, pick]),
        ("query=CREME", &[creme]),
        ("query=br%C3%BB", &[creme]),
        ("query=cre", &[jug, creme]),
        ("query=cream+dess", &[creme]),
        ("query=ream", &[]),
        ("query=%2A", &[]),
        ("query=des-77", &[creme]),
        ("query=large", &[jug]),
        ("category=cafe", &[creme]),
        (&format!("category=Caf%C3%A9&category={kitchen}"), &[jug, creme]),
        ("category=none", &[]),
        ("price_min=800&price_max=2000", &[jug, pick]),
        ("price_min=900&price_max=100", &[]),
        ("query=cre&price_max=500", &[creme]),
        ("query=cre&category=Kitchen&price_min=1500", &[jug]),
    ];
    for (query, expected) in table {
        assert_eq!(titles(&shop, query).await, expected, "{query}");
        assert_eq!(titles(&shop, &format!("{query}&limit=1")).await, expected, "{query}, one at a time");
    }
    shop.get("/commerce/products?limit=5000").await.ok();
}

#[tokio::test]
async fn edits_show_at_once_and_leave_no_entries_behind() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let description: String = (0..300).map(|n| format!("word{n} ")).collect();
    let path = format!("/products/{}", shop.product(json!({ "title": "Alpha", "description": description })).await);
    assert_eq!(titles(&shop, "query=word299").await, ["Alpha"]);

    shop.put(&path, json!({ "title": "Beta" })).await.ok();
    assert_eq!((titles(&shop, "query=alpha").await.len(), titles(&shop, "query=word").await), (0, vec!["Beta".into()]));

    stack.settle().await;
    proxy.inject("TransactWriteItems", "/product/", 1, Fault::Error("AccessDeniedException"));
    shop.put(&path, json!({ "title": "Gamma" })).await.refused(500, "internal");
    assert_eq!((titles(&shop, "query=gamma").await.len(), titles(&shop, "query=beta").await.len()), (0, 1));

    shop.delete(&path).await.ok();
    stack.advance(HOUR).await;
    assert!(!proxy.dump().await.contains("word/word"));
}

#[tokio::test]
async fn a_search_reads_its_results_and_not_the_catalogue() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let mut last = String::new();
    for n in 0..40 {
        last = shop.product(json!({ "title": format!("Common item{n}"), "price": n })).await;
    }
    shop.create("/categories", json!({ "title": "Few", "products_bound": [last] })).await;
    stack.settle().await;

    for (query, most) in
        [("query=item39", 1), ("query=common+item39", 1), ("category=Few", 1), ("price_min=3900", 1), ("limit=3", 4)]
    {
        let calls = proxy.record(shop.get(&format!("/commerce/products?{query}"))).await;
        let products: usize = calls.iter().map(|call| call.body.matches("/product/").count()).sum();
        assert!((1..=most).contains(&products), "{query} read {products} products");
        assert!(
            calls.iter().all(
                |call| call.operation != "Scan" && (call.operation != "Query" || !call.body.contains("/product/"))
            )
        );
    }
}

#[tokio::test]
async fn two_common_words_read_only_the_products_that_have_both() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    for title in ["Green kettle", "Amber teapot"].repeat(8).into_iter().chain(["Green teapot"; 3]) {
        shop.product(json!({ "title": title })).await;
    }
    stack.settle().await;

    let found = async { assert_eq!(titles(&shop, "query=teap+green").await, ["Green teapot"; 3]) };
    let calls = proxy.record(found).await;

    assert_eq!(calls.iter().map(|call| call.body.matches("/product/").count()).sum::<usize>(), 3);
    assert_eq!(titles(&shop, "query=te+g&limit=1").await, ["Green teapot"; 3]);
}
