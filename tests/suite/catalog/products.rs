//! Products, categories, coupons, shipping methods and tax rates.

use crate::support::*;

#[tokio::test]
async fn every_collection_creates_reads_edits_lists_and_deletes_with_an_event_for_each_change() {
    let shop = TestShop::start().await;
    let table = [
        (
            "/products",
            "product",
            "products",
            json!({ "type": "PHYSICAL", "title": "A", "price": 1 }),
            ("title", "title", json!("B")),
        ),
        ("/categories", "category", "categories", json!({ "title": "A" }), ("title", "title", json!("B"))),
        (
            "/coupons",
            "coupon",
            "coupons",
            json!({ "code": "A", "discount_value": 5 }),
            ("discount_value", "discount", json!(7.5)),
        ),
        (
            "/shipping-methods",
            "shipping_method",
            "shipping_methods",
            json!({ "name": "A", "amount": 1, "currency": "USD" }),
            ("amount", "amount", json!(2)),
        ),
        (
            "/tax-rates",
            "tax_rate",
            "tax_rates",
            json!({ "country": "us", "region": "CA", "rate": "0.0725" }),
            ("rate", "rate", json!(0.08)),
        ),
    ];
    for (collection, singular, plural, draft, (sent, shown, value)) in table {
        let path = format!("{collection}/{}", shop.create(collection, draft.clone()).await);
        let mut expected = shop.get(&path).await.ok()[singular].clone();

        shop.put(&path, json!({ sent: value })).await.ok();

        let edited = shop.get(&path).await.ok()[singular].clone();
        assert!(expected["updated_at"].is_null() && edited["updated_at"].is_i64());
        expected[shown] = value;
        expected["updated_at"] = edited["updated_at"].clone();
        assert_eq!(shop.get(collection).await.ok()[plural], json!([expected]));
        shop.delete(&path).await.ok();
        shop.get(&path).await.refused(404, "not_found");
        assert_eq!(
            shop.events(&format!("{singular}.*")).await,
            ["created", "updated", "deleted"].map(|change| format!("{singular}.{change}"))
        );
        shop.create(collection, draft).await;
    }
}

#[tokio::test]
async fn what_must_be_unique_is_even_when_requests_race() {
    let shop = TestShop::start().await;
    let table = [
        ("/coupons", [json!({ "code": "Same", "discount_value": 5 }), json!({ "code": "SAME", "discount_value": 6 })]),
        (
            "/tax-rates",
            [
                json!({ "country": "US", "region": "ca", "rate": 0.1 }),
                json!({ "country": "USA", "region": "US-CA", "rate": 0.2 }),
            ],
        ),
        (
            "/products",
            [
                json!({ "type": "SERVICE", "title": "A", "price": 1, "sku": "X" }),
                json!({
                    "type": "SERVICE", "title": "B", "price": 1,
                    "price_variants": [{ "title": "S", "price": 1, "sku": "X" }],
                }),
            ],
        ),
    ];
    for (collection, drafts) in table {
        let mut statuses = Vec::from_iter(
            join_all(drafts.map(|draft| shop.post(collection, draft).into_future()))
                .await
                .iter()
                .map(|answer| answer.status),
        );
        statuses.sort();
        assert_eq!(statuses, [200, 409], "{collection}");
    }
    shop.product(json!({ "sku": "X", "currency": "EUR" })).await;
}

#[tokio::test]
async fn variants_keep_their_ids_and_stock_through_edits() {
    let shop = TestShop::start().await;
    let variants =
        json!([{ "title": "S", "price": 5, "stock": 2, "sku": "S" }, { "title": "M", "price": 6, "stock": 3 }]);
    let shirt = shop.product(json!({ "price_variants": variants })).await;
    let path = format!("/products/{shirt}");
    shop.buy(&format!("{shirt}-1"), 1).await;

    let variants = json!([{ "title": "L", "price": 7 }, { "title": "Small", "price": 4, "sku": "S" }]);
    let edited = shop.put(&path, json!({ "price_variants": variants })).await.ok()["product"].clone();

    assert_eq!(pluck(&edited["price_variants"], "id"), [format!("{shirt}-3"), format!("{shirt}-1")]);
    assert_eq!(pluck(&edited["price_variants"], "stock"), [-1, 1]);
    shop.try_checkout(&[(&format!("{shirt}-2"), 1)], json!({})).await.refused(404, "variant_not_found");
    let range = shop.get(&format!("/commerce{path}")).await.ok()["price_range"].clone();
    assert_eq!((&range["min"]["amount"], &range["max"]["amount"]), (&json!(400), &json!(700)));
    assert_eq!(shop.put(&path, edited.clone()).await.ok()["product"]["price_variants"], edited["price_variants"]);
}

#[tokio::test]
async fn a_renamed_variant_keeps_its_id_and_stock_when_a_new_one_takes_its_title() {
    let shop = TestShop::start().await;
    let shirt = shop.product(json!({ "price_variants": [{ "title": "S", "price": 5, "stock": 2 }] })).await;
    let path = format!("/products/{shirt}");

    let renamed = json!({ "id": format!("{shirt}-1"), "title": "M", "price": 5 });
    let variants = json!([{ "title": "S", "price": 4 }, renamed]);
    let edited = shop.put(&path, json!({ "price_variants": variants })).await.ok()["product"].clone();

    assert_eq!(pluck(&edited["price_variants"], "id"), [format!("{shirt}-2"), format!("{shirt}-1")]);
    assert_eq!(pluck(&edited["price_variants"], "stock"), [-1, 2]);
}

#[tokio::test]
async fn a_currency_changes_only_with_its_prices() {
    let shop = TestShop::start().await;
    let path = format!("/products/{}", shop.product(json!({})).await);

    shop.put(&path, json!({ "currency": "JPY" })).await.invalid("currency");
    assert_eq!(shop.put(&path, json!({ "currency": "JPY", "price": 1500 })).await.ok()["product"]["price"], 1500);

    let post = json!({ "name": "Post", "amount": 500, "currency": "USD" });
    let path = format!("/shipping-methods/{}", shop.create("/shipping-methods", post).await);
    shop.patch(&path, json!({ "currency": "JPY" })).await.invalid("currency");
    shop.patch(&path, json!({ "currency": "JPY", "amount": 700 })).await.ok();
}

#[tokio::test]
async fn serials_are_not_copied_to_a_variant_that_takes_over_a_title() {
    let shop = TestShop::start().await;
    let (small, serials) = (json!({ "title": "S", "price": 5 }), json!({ "S": ["KEY-1"] }));
    let keys = shop.product(json!({ "type": "SERIALS", "price_variants": [small], "serials": serials })).await;

    let variants = json!([small, { "id": format!("{keys}-1"), "title": "M", "price": 5 }]);
    let edit = json!({ "price_variants": variants, "serials": serials });

    shop.put(&format!("/products/{keys}"), edit).await.invalid("serials");
}

#[tokio::test]
async fn lists_are_newest_first_by_page_by_cursor_or_whole() {
    let shop = TestShop::start().await;
    for n in 0..103 {
        shop.create("/categories", json!({ "title": n.to_string() })).await;
    }
    let titles = async |query: &str| pluck(&shop.get(&format!("/categories{query}")).await.ok()["categories"], "title");
    let all = Vec::from_iter((0..103).rev().map(|n| n.to_string()));

    assert_eq!(titles("").await, all);
    assert_eq!(
        (titles("?page=0").await, titles("?page=1").await),
        (titles("?limit=100").await, titles("?limit=100").await)
    );
    assert_eq!(titles("?page=2").await, all[100..]);
    assert_eq!(titles("?page=3").await, all[..0]);
    let first = shop.get("/categories?page=1").await;
    assert!(text(&first.body["message"]).contains("more categories"));
    let cursor = text(&first.ok()["pagination"]["cursor"]);
    assert_eq!(titles(&format!("?cursor={cursor}")).await, all[100..]);
    shop.get(&format!("/coupons?cursor={cursor}")).await.invalid("cursor");
}

#[tokio::test]
async fn a_category_of_more_products_than_a_transaction_holds_labels_them_all() {
    let shop = TestShop::start().await;
    let mut products = Vec::new();
    for _ in 0..110 {
        products.push(shop.product(json!({})).await);
    }
    let labels = async || {
        shop.stack.settle().await;
        let read = async |id: &String| shop.get(&format!("/commerce/products/{id}")).await.ok()["categories"].clone();
        [read(&products[0]).await, read(&products[109]).await]
    };

    let path = format!(
        "/categories/{}",
        shop.create("/categories", json!({ "title": "All", "products_bound": products })).await
    );
    assert_eq!(labels().await, [json!(["All"]), json!(["All"])]);
    shop.put(&path, json!({ "title": "Most", "products_bound": products[1..] })).await.ok();
    assert_eq!(labels().await, [json!([]), json!(["Most"])]);
    shop.delete(&format!("/products/{}", products[5])).await.ok();
    assert_eq!(shop.get(&path).await.ok()["category"]["products_count"], 108);
    shop.delete(&path).await.ok();
    assert_eq!(labels().await, [json!([]), json!([])]);
    shop.post("/categories", json!({ "title": "A", "products_bound": [products[5]] })).await.invalid("products_bound");
}
