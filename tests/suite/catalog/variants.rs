//! Options, and products with very many variants.

use crate::support::*;

async fn read(shop: &TestShop, product: &str) -> Value {
    shop.get(&format!("/products/{product}")).await.ok()["product"].take()
}

/// 25 sizes in 10 colours, each with a SKU that begins with `code`, stock and three currencies.
fn wardrobe(code: &str) -> Value {
    let names = |name: &str, count: usize| Vec::from_iter((0..count).map(|number| format!("{name} {number}")));
    let (sizes, colours) = (names("Size", 25), names("Colour", 10));
    let variants = (0..250).map(|number| {
        json!({
            "options": { "Size": sizes[number / 10], "Colour": colours[number % 10] }, "sku": format!("{code}-{number}"),
            "price": 20 + number, "prices": { "GBP": 18.5, "JPY": 3000 }, "stock": 3,
        })
    });
    json!({
        "type": "SERVICE", "title": "Shirt", "price": 20, "price_variants": Vec::from_iter(variants),
        "options": [{ "name": "Size", "values": sizes }, { "name": "Colour", "values": colours }],
    })
}

fn try_sku(shop: &TestShop, sku: &str, currency: &str) -> Request {
    shop.post("/products", json!({ "type": "SERVICE", "title": "Rival", "price": 1, "sku": sku, "currency": currency }))
}

#[tokio::test]
async fn options_make_their_variants_which_keep_their_ids_and_stock_through_edits() {
    let shop = TestShop::start().await;
    let options =
        |sizes: &[&str]| json!([{ "name": "Size", "values": sizes }, { "name": "Colour", "values": ["Red"] }]);
    let shirt = shop.product(json!({ "options": options(&["S", "M"]) })).await;
    let made = read(&shop, &shirt).await["price_variants"].take();
    assert_eq!(pluck(&made, "title"), ["S / Red", "M / Red"]);
    assert_eq!(made[1]["options"], json!({ "Size": "M", "Colour": "Red" }));
    let edit = |fields: Value| shop.patch(&format!("/products/{shirt}"), fields);
    let of_size = |size: &str| json!({ "options": { "size": size, "Colour": "red" } });

    edit(json!({ "price_variants": [of_size("S"), { "id": made[1]["id"], "stock": 4 }] })).await.ok();
    edit(json!({ "options": options(&["M", "L"]), "price_variants": [of_size("L"), of_size("M")] })).await.ok();

    let edited = read(&shop, &shirt).await["price_variants"].take();
    assert_eq!(pluck(&edited, "title"), ["L / Red", "M / Red"]);
    assert_eq!((&edited[1]["id"], &edited[1]["stock"]), (&made[1]["id"], &json!(4)));
    let refusals = [
        (json!({ "price_variants": [of_size("XL")] }), "price_variants[0].options"),
        (json!({ "price_variants": [{ "options": { "Size": "M" } }] }), "price_variants[0].options"),
        (json!({ "price_variants": [of_size("M"), of_size("m")] }), "price_variants[1].options"),
        (json!({ "options": options(&["M"]) }), "price_variants[0].options"),
        (json!({ "options": options(&["M", "L", "m"]) }), "options[0].values"),
    ];
    for (fields, field) in refusals {
        let message = edit(fields).await.refused(400, "validation_failed");
        assert!(message.starts_with(field), "{message}");
    }
}

#[tokio::test]
async fn variants_of_options_that_cost_the_products_price_follow_it() {
    let shop = TestShop::start().await;
    let variants = json!([{ "title": "S", "price": 10 }, { "title": "L", "price": 12 }]);

    for (options, expected) in [(json!([{ "name": "Size", "values": ["S", "L"] }]), [11, 12]), (json!([]), [10, 12])] {
        let shirt = shop.product(json!({ "options": options, "price_variants": variants })).await;
        let edited = shop.patch(&format!("/products/{shirt}"), json!({ "price": 11 })).await.ok();
        assert_eq!(pluck(&edited["product"]["price_variants"], "price"), expected);
    }
}

#[tokio::test]
async fn what_a_product_shows_can_be_sent_back_as_an_edit_or_as_a_copy() {
    let shop = TestShop::start().await;
    let variant =
        json!({ "options": { "Size": "S" }, "price": 12, "prices": { "EUR": 11 }, "sale_price": 9, "weight_grams": 5 });
    let fields = json!({
        "options": [{ "name": "Size", "values": ["S"] }], "price_variants": [variant], "compare_at_price": 15,
        "attributes": { "Brand": ["Kite"] }, "metadata": { "shelf": { "row": 2 } }, "tax_category": "Books",
        "sale_ends_at": "2099-01-31",
    });
    let shirt = shop.product(fields).await;
    let shown = read(&shop, &shirt).await;

    shop.put(&format!("/products/{shirt}"), shown.clone()).await.ok();
    let copy = shop.create("/products", shown.clone()).await;

    let (edited, copy) = (read(&shop, &shirt).await, read(&shop, &copy).await);
    for field in ["options", "attributes", "metadata", "tax_category", "compare_at_price", "sale_ends_at"] {
        assert_eq!([&edited[field], &copy[field]], [&shown[field]; 2], "{field}");
    }
    assert_eq!(edited["price_variants"], shown["price_variants"]);
    assert_eq!([&edited["slug"], &copy["slug"], &shown["tax_category"]], ["lesson", "lesson-2", "books"]);
}

#[tokio::test]
async fn two_hundred_and_fifty_variants_save_in_one_request_and_their_skus_can_all_be_replaced() {
    let shop = TestShop::start().await;
    let shirt = shop.create("/products", wardrobe("OLD")).await;
    let last = text(&read(&shop, &shirt).await["price_variants"][249]["id"]);
    assert_eq!(total(&shop.try_checkout(&[(&last, 2)], json!({ "currency": "GBP" })).await.ok(), "total"), 3700);
    shop.pay(&shop.buy(&last, 2).await).await.ok();
    for currency in ["USD", "GBP", "JPY"] {
        try_sku(&shop, "OLD-249", currency).await.refused(409, "conflict");
    }

    shop.put(&format!("/products/{shirt}"), wardrobe("NEW")).await.ok();

    try_sku(&shop, "OLD-249", "GBP").await.ok();
    try_sku(&shop, "NEW-0", "JPY").await.refused(409, "conflict");
    assert_eq!(read(&shop, &shirt).await["price_variants"][249]["id"], last);
    shop.delete(&format!("/products/{shirt}")).await.ok();
    try_sku(&shop, "NEW-0", "JPY").await.ok();
}

#[tokio::test]
async fn a_save_that_fails_after_staging_its_skus_keeps_none_of_them() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let of_demo = proxy.items("/sku/").await.len();
    proxy.inject("TransactWriteItems", "/shelf/", usize::MAX, Fault::Error("ValidationException"));
    assert_eq!(shop.post("/products", wardrobe("A")).await.status, 500);
    proxy.heal();
    assert_eq!(proxy.items("/sku/").await.len(), of_demo + 750);

    try_sku(&shop, "A-7", "USD").await.ok();
    stack.advance(2 * HOUR).await;

    assert_eq!(proxy.items("/sku/").await.len(), of_demo + 1);
}

#[tokio::test]
async fn a_staged_sku_that_another_product_takes_meanwhile_has_only_that_owner() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    proxy.inject("TransactWriteItems", "/shelf/", 1, Fault::Pause);

    let (large, rival) = tokio::join!(shop.post("/products", wardrobe("A")).into_future(), async {
        proxy.all_faults_met().await;
        let rival = try_sku(&shop, "A-7", "GBP").await;
        proxy.resume();
        rival
    });

    rival.ok();
    assert!(large.refused(409, "conflict").contains("A-7"));
}
