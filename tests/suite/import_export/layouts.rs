//! The product exports of other shops. Each file in `tests/fixtures/exports` has the same shirt and atlas.

use axum::{http::StatusCode, response::IntoResponse};
use image::ImageFormat;

use super::*;
use crate::{catalog::files::picture, stored_data::project};

fn file_of(layout: &str) -> String {
    std::fs::read_to_string(project().join(format!("tests/fixtures/exports/{layout}.csv"))).unwrap()
}

async fn product(shop: &TestShop, title: &str) -> Value {
    let products = shop.get("/products").await.ok()["products"].take();
    products.as_array().unwrap().iter().find(|product| product["title"] == title).unwrap().clone()
}

/// Checks what all the files say, and returns the shirt and the atlas.
async fn moved_in(layout: &str) -> (Value, Value) {
    let shop = TestShop::start().await;
    let report = import(&shop, "products", &file_of(layout)).await;
    assert_eq!((counts(&report), &report["layout"]), ([2, 0, 0], &json!(layout)));

    let (shirt, atlas) = (product(&shop, "Linen shirt").await, product(&shop, "Garden atlas").await);
    assert_eq!(
        [&shirt["type"], &shirt["currency"], &shirt["description"]],
        ["PHYSICAL", "USD", "Light & cool, café style"]
    );
    assert_eq!((&shirt["private"], &shirt["images"]), (&json!(false), &json!([])));
    assert_eq!(
        shirt["options"],
        json!([{ "name": "Size", "values": ["S", "M"] }, { "name": "Colour", "values": ["Écru"] }])
    );
    let variants = ["title", "sku", "price", "stock"].map(|field| pluck(&shirt["price_variants"], field));
    assert_eq!(json!(variants), json!([["S / Écru", "M / Écru"], ["SHIRT-S", "SHIRT-M"], [25.5, 27.5], [4, 0]]));
    let figures = ["sku", "price", "stock", "price_variants"].map(|field| &atlas[field]);
    assert_eq!(json!(figures), json!(["00123", 1200, 7, []]));
    assert_eq!(pluck(&shop.get("/commerce/products?category=Shirts").await.ok()["products"], "title"), ["Linen shirt"]);

    assert_eq!(counts(&import(&shop, "products", &file_of(layout)).await), [0, 0, 2]);
    assert_eq!(counts(&import(&shop, "products", &export(&shop, "products").await).await), [0, 0, 2]);
    (shirt, atlas)
}

fn assert_weighed_and_unpublished(shirt: &Value, atlas: &Value) {
    assert_eq!(pluck(&shirt["price_variants"], "weight_grams"), [200, 220]);
    assert_eq!((&atlas["weight_grams"], &atlas["private"]), (&json!(1500), &json!(true)));
}

#[tokio::test]
async fn shopifys_export_imports_as_it_is() {
    let (shirt, atlas) = moved_in("shopify").await;
    assert_weighed_and_unpublished(&shirt, &atlas);
    assert_eq!(pluck(&shirt["price_variants"], "compare_at_price"), [json!(30), Value::Null]);
    assert_eq!(shirt["attributes"], json!({ "Vendor": ["Kite"], "Tags": ["linen", "summer"] }));
    assert_eq!(atlas["slug"], "atlas");
}

#[tokio::test]
async fn woocommerces_export_imports_as_it_is() {
    let (shirt, atlas) = moved_in("woocommerce").await;
    assert_weighed_and_unpublished(&shirt, &atlas);
    assert_eq!(pluck(&shirt["price_variants"], "sale_price"), [json!(19.9), Value::Null]);
    assert!(shirt["price_variants"][0]["sale_ends_at"].is_i64());
    assert_eq!(atlas["tax_category"], "reduced-rate");
}

#[tokio::test]
async fn vendures_file_imports_as_it_is() {
    let (shirt, atlas) = moved_in("vendure").await;
    assert_eq!((&shirt["attributes"], &atlas["tax_category"]), (&json!({ "brand": ["Kite"] }), &json!("books")));
}

#[tokio::test]
async fn medusas_export_imports_as_it_is() {
    let (shirt, atlas) = moved_in("medusa").await;
    assert_weighed_and_unpublished(&shirt, &atlas);
    assert_eq!(pluck(&shirt["price_variants"], "prices"), [json!({ "EUR": 23.5 }), json!({ "EUR": 25.5 })]);
}

#[tokio::test]
async fn a_bad_cell_is_named_by_its_own_row_and_column_and_nothing_is_imported() {
    let shop = TestShop::start().await;
    let table = [
        ("shopify", "27.50", "27.505", 3, "price"),
        ("shopify", "shopify,0,", "shopify,few,", 3, "Variant Inventory Qty"),
        ("shopify", ",Status", ",Warehouse stock", 0, "Warehouse stock"),
        ("woocommerce", "id:11", "id:99", 5, "Parent"),
        ("woocommerce", "atlas,0,", "atlas,maybe,", 3, "Published"),
        ("vendure", "M|Écru", "M", 3, "optionValues"),
        ("vendure", "books,7,true,,\n", "books,7,true,,\nTotal,,,,,,,,1253,,11,,,\n", 5, "row of totals"),
        ("medusa", "draft", "hidden", 4, "Product Status"),
    ];
    for (layout, good, bad, row, column) in table {
        let message = refusal(&shop, "products", file_of(layout).replace(good, bad)).await;
        assert!(message.contains(column) && (row == 0 || message.contains(&format!("ow {row}"))), "{message}");
    }
    assert!(listed(&shop, "products", "title").await.is_empty());
}

#[tokio::test]
async fn a_variant_that_has_no_price_or_is_there_twice_is_left_out_with_a_warning() {
    let twice = ",,,,,,M|Écru,SHIRT-M,27.50,standard,0,true,,\n";
    let files = [
        (file_of("medusa").replace("25.50,27.50", ","), 1, "has no price"),
        (file_of("vendure").replace(twice, &twice.repeat(2)), 2, "repeats row 3"),
    ];
    for (file, variants, warning) in files {
        let shop = TestShop::start().await;
        let warnings = import(&shop, "products", &file).await["warnings"].to_string();
        assert!(warnings.contains(warning), "{warnings}");
        assert_eq!(pluck(&product(&shop, "Linen shirt").await["price_variants"], "id").len(), variants);
    }
}

#[tokio::test]
async fn columns_are_found_in_any_order_and_with_full_width_brackets() {
    let shop = TestShop::start().await;
    let mut reversed = csv::Writer::from_writer(Vec::new());
    let file = file_of("woocommerce").replace("(kg)", "（kg）").replace("\n11,", "\n11.0,");
    for row in csv::ReaderBuilder::new().has_headers(false).from_reader(file.as_bytes()).records() {
        reversed.write_record(row.unwrap().iter().rev()).unwrap();
    }

    send(&shop, "products", reversed.into_inner().unwrap()).await.ok();

    let variants = product(&shop, "Linen shirt").await["price_variants"].take();
    assert_eq!(json!(["title", "weight_grams"].map(|field| &variants[0][field])), json!(["S / Écru", 200]));
}

#[tokio::test]
async fn what_shopify_does_not_track_is_unlimited_only_if_the_file_has_no_quantities_for_such_goods() {
    let one_untracked = file_of("shopify").replace("shopify,0,", ",0,");
    for (file, expected) in [(one_untracked.replace("shopify,4,", ",4,"), [4, 0]), (one_untracked, [4, -1])] {
        let shop = TestShop::start().await;
        assert!(import(&shop, "products", &file).await["warnings"].to_string().contains("Tracker"));
        assert_eq!(pluck(&product(&shop, "Linen shirt").await["price_variants"], "stock"), expected);
    }
}

#[tokio::test]
async fn images_are_fetched_only_when_asked_for_and_once_and_the_seller_hears_of_failures() {
    let (shop, server) = (TestShop::start().await, Receiver::start().await);
    server.script(|request| match request.path.ends_with("gone.png") {
        true => StatusCode::NOT_FOUND.into_response(),
        false => picture(ImageFormat::Png, 90).into_response(),
    });
    let file = file_of("shopify").replace("https://images.example", &server.url);

    let report = import(&shop, "products", &file).await;
    shop.stack.settle().await;
    assert!(server.count() == 0 && report["warnings"].to_string().contains("fetch_images=true"));

    for query in ["fetch_images=true&dry_run=true", "fetch_images=true", "fetch_images=true"] {
        import(&shop, &format!("products?{query}"), &file).await;
        shop.stack.settle().await;
    }

    let shirt = product(&shop, "Linen shirt").await;
    assert_eq!(pluck(&shirt["images"], "alt_text"), [json!("From the front"), Value::Null]);
    assert_eq!(shirt["price_variants"][1]["image_ids"], json!([shirt["images"][1]["file_id"]]));
    assert_eq!(server.received().iter().filter(|request| request.path.ends_with("front.png")).count(), 1);
    assert!(
        text(&people::mail(&shop, people::SELLER, "Images").await[0]["text"])
            .contains("gone.png: the server answered 404")
    );
}

#[tokio::test]
async fn a_preview_shows_each_variants_changes_and_what_happens_to_its_stock() {
    let shop = TestShop::start().await;
    import(&shop, "products", &file_of("shopify")).await;
    import(&shop, "products", "sku,stock\nSHIRT-S,1\n").await;
    let file = file_of("shopify").replace(",M,,Écru,SHIRT-M", ",L,,Écru,SHIRT-L").replace("25.50", "26.00");

    let fields = import(&shop, "products?dry_run=true", &file).await["changes"][0]["fields"].take();

    assert_eq!(fields["price_variants[S / Écru].stock"], json!({ "from": "1", "to": "4" }));
    assert_eq!(fields["price_variants[S / Écru].price"], json!({ "from": "25.5", "to": "26" }));
    assert_eq!(fields["price_variants[M / Écru]"], json!({ "from": "sku SHIRT-M, price 27.5, stock 0", "to": null }));
    assert_eq!(fields["price_variants[L / Écru]"]["to"], "sku SHIRT-L, price 27.5, stock 0");
}
