//! Importing products, and exporting them again.

use super::*;

#[tokio::test]
async fn importing_again_updates_by_sku_and_a_dry_run_only_shows_how() {
    let shop = TestShop::start().await;
    let first = "sku,type,title,price,currency,description\nA,SERVICE,Lesson,10,EUR,Old\nB,SERVICE,Talk,5,,Kept\n\
                 ,SERVICE,No code,1,,\n";
    assert_eq!(counts(&import(&shop, "products", first).await), [3, 0, 0]);
    assert_eq!(counts(&import(&shop, "products", first).await), [0, 0, 3]);
    let second = "sku,price,description,colour\nA,12.50,(empty),red\nB,5,,\n";

    let preview = import(&shop, "products?dry_run=true", second).await;

    let fields = json!({ "description": { "from": "Old", "to": null }, "price": { "from": "10", "to": "12.5" } });
    let change = json!({ "row": 2, "action": "update", "name": "Lesson", "fields": fields, "message": null });
    assert_eq!(preview["changes"], json!([change]));
    assert_eq!(listed(&shop, "products", "description").await, ["Old", "Kept", ""]);
    let done = send(&shop, "products", second).await;
    assert_eq!((counts(&done.ok()["import"]), counts(&preview)), ([0, 1, 1], [0, 1, 1]));
    assert_eq!(done.body["log"], "These fields had no effect: colour.");
    assert_eq!(listed(&shop, "products", "description").await, ["", "Kept", ""]);
    assert_eq!(shop.events("product.*").await, [&["product.created"; 3][..], &["product.updated"]].concat());
    assert_eq!(shop.get("/commerce/products?query=talk").await.ok()["products"][0]["title"], "Talk");
}

#[tokio::test]
async fn one_bad_row_after_many_good_ones_imports_nothing() {
    let shop = TestShop::start().await;
    let taken = json!([{ "title": "Big", "price": 1, "sku": "TAKEN" }]);
    shop.product(json!({ "sku": "OLD", "price_variants": taken })).await;
    let file = many_products(60) + "X,GADGET,Bad,1\nTAKEN,SERVICE,Bad,1\n";

    let message = send(&shop, "products", file).await.invalid("row");

    let places = Vec::from_iter(message.lines().map(|line| line.split(':').next().unwrap()));
    assert_eq!(places, ["row 62, column type", "row 63, column type"]);
    assert!(message.ends_with(". Nothing was imported."), "{message}");
    assert_eq!(listed(&shop, "products", "sku").await, ["OLD"]);
    let failed = &shop.get("/imports").await.ok()["imports"][0];
    assert_eq!((&failed["status"], pluck(&failed["errors"], "row")), (&json!("failed"), vec![json!(62), json!(63)]));
}

#[tokio::test]
async fn a_sku_finds_a_variant_or_a_product_with_variants_and_never_two() {
    let shop = TestShop::start().await;
    let variants = json!([{ "title": "S", "price": 1, "sku": "T-S" }, { "title": "L", "price": 2, "sku": "T-L" }]);
    let shirt = shop.product(json!({ "sku": "T", "currency": "EUR", "price_variants": variants })).await;
    for currency in ["USD", "JPY"] {
        shop.product(json!({ "sku": "TWIN", "currency": currency })).await;
    }

    assert_eq!(counts(&import(&shop, "products", "sku,price,stock\nT-S,3,7\nT-L,4,\n").await), [0, 2, 0]);
    assert_eq!(counts(&import(&shop, "products", "sku,title\nT,Shirt\n").await), [0, 1, 0]);

    let shown = shop.get(&format!("/products/{shirt}")).await.ok()["product"].clone();
    assert_eq!(shown["title"], "Shirt");
    assert_eq!(["price", "stock"].map(|field| pluck(&shown["price_variants"], field)), [[3, 4], [7, -1]]);
    assert!(refusal(&shop, "products", "sku,price\nTWIN,3\n").await.contains("Add a currency column"));
    assert!(refusal(&shop, "products", "sku,price\nT-L,0.001\n").await.starts_with("row 2, column price:"));
    let undoing = refusal(&shop, "products", format!("uniqid,sku,title\n{shirt},NEW,One\n,T,Two\n")).await;
    assert!(undoing.contains("same product as row 3"), "{undoing}");
}

#[tokio::test]
async fn an_export_runs_no_formula_and_imports_back_unchanged_here_or_elsewhere() {
    let shop = TestShop::start().await;
    let titles =
        ["=1+1", "+1", "-1", "@SUM(A1)", "'=1", "'plain", "two\nlines, \"quoted\"", "(empty)", "#N/A", "<script>"];
    for title in titles {
        shop.product(json!({ "title": title })).await;
    }
    shop.product(json!({
        "type": "SUBSCRIPTION", "subtype": "SERIALS", "recurring_interval": "MONTH", "trial_period": 7, "title": "Club",
        "sku": "1.5E+10", "currency": "KWD", "price": "1.234", "stock_delimiter": "\n", "max_quantity": 5,
        "price_variants": [{ "title": "Gold", "price": "2.5", "sku": "G" }], "gateways": ["STRIPE", "PAYPAL"],
        "volume_discounts": [{ "type": "PERCENTAGE", "value": 5, "quantity": 3 }], "unlisted": true,
        "custom_fields": [{ "type": "text", "name": "Nick", "required": true }], "licensing_enabled": true,
        "webhooks": ["https://example.com/a,b"],
    }))
    .await;

    let file = export(&shop, "products").await;

    assert_eq!(column(&file, "title")[..6], ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "''=1", "'plain"]);
    assert_eq!(counts(&import(&shop, "products", &file).await), [0, 0, 11]);
    let other = shop.stack.shop("Other").await;
    assert_eq!(counts(&import(&other, "products", &file).await), [11, 0, 0]);
    assert_eq!(listed(&other, "products", "title").await[..10], titles);
    let without_ids = |file: &str| {
        let ids = column(file, "uniqid");
        ids.iter().fold(file.to_owned(), |file, id| file.replace(id, ""))
    };
    assert_eq!(without_ids(&export(&other, "products").await), without_ids(&file));
    assert_eq!(counts(&import(&other, "products", &file).await), [0, 0, 11]);

    shop.product(json!({ "title": "e\u{301}", "description": "a\r\nb" })).await;
    assert_eq!(counts(&import(&shop, "products", &export(&shop, "products").await).await), [0, 0, 12]);
}

#[tokio::test]
async fn no_formula_begins_where_a_spreadsheet_with_another_separator_would_split() {
    let shop = TestShop::start().await;
    let titles = ["x;=1+1;", "x\t@A;'-2", "x\n+1"];
    for title in titles {
        shop.product(json!({ "title": title })).await;
    }

    let file = export(&shop, "products").await;

    assert_eq!(column(&file, "title"), ["x;'=1+1;", "x\t'@A;''-2", "x\n'+1"]);
    assert_eq!(counts(&import(&shop, "products", &file).await), [0, 0, 3]);
}
