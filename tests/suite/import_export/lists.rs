//! Plain lists of products, and the columns of categories, offers, tax rates and shipping methods.

use super::*;

#[tokio::test]
async fn a_plain_list_imports_with_its_quantities_and_its_visibility() {
    let shop = TestShop::start().await;
    shop.patch("/settings", json!({ "currency": "EUR" })).await.ok();

    import(&shop, "products", "SKU,Name,Price,Quantity,Published\nA,Mug,9.50,0,1\nB,Jug,12,5,0\n").await;
    import(&shop, "products?currency=GBP", "SKU,Name,Price,Qty,Status\nC,Cup,3,2,draft\n").await;

    assert_eq!(listed(&shop, "products", "stock").await, [0, 5, 2]);
    assert_eq!(listed(&shop, "products", "private").await, [false, true, true]);
    assert_eq!(listed(&shop, "products", "currency").await, ["EUR", "EUR", "GBP"]);
    assert_eq!(listed(&shop, "products", "type").await, ["PHYSICAL"; 3]);
}

#[tokio::test]
async fn a_column_that_looks_like_stock_a_price_or_visibility_is_read_or_stops_the_import() {
    let shop = TestShop::start().await;
    let columns = [
        "Qty Available",
        "In Stock",
        "unitsLeft",
        "Lagerbestand",
        "Special Price",
        "Price (EUR)",
        "Is Live",
        "Hidden",
        "Veröffentlicht",
    ];
    for column in columns {
        let message = refusal(&shop, "products", format!("SKU,Name,Price,{column}\nA,Mug,9,0\n")).await;
        assert!(message.contains(column), "{message}");
    }
    for (column, cell) in [("Quantity", ""), ("Quantity", "-3"), ("Quantity", "some"), ("Published", "soon")] {
        let message = refusal(&shop, "products", format!("SKU,Name,Price,{column}\nA,Mug,9,{cell}\n")).await;
        assert!(message.to_lowercase().contains(&column.to_lowercase()), "{message}");
    }
    assert_eq!(
        import(&shop, "products", "SKU,Name,Price,Supplier\nA,Mug,9,Kiln\n").await["ignored_columns"],
        json!(["Supplier"])
    );
}

#[tokio::test]
async fn a_shops_rules_move_to_another_shop_as_files() {
    let shop = TestShop::start().await;
    let other = shop.stack.shop("Other").await;
    let rates = json!([{ "up_to_grams": 500, "amount": 300 }]);
    let records = [
        (
            "products",
            json!({ "type": "PHYSICAL", "title": "Atlas", "slug": "maps", "price": 20, "prices": { "GBP": 18.5 }, "sale_price": 15, "sale_ends_at": 4_102_444_800_i64, "attributes": { "Brand": ["Kite, Ltd"] }, "weight_grams": 800, "tax_category": "books", "metadata": { "row": 2 } }),
        ),
        ("categories", json!({ "title": "Books", "slug": "reading", "description": "To read" })),
        (
            "coupons",
            json!({ "code": "SOCKS", "name": "3 for 2", "automatic": true, "buy_quantity": 2, "get_quantity": 1, "min_subtotal": 1050, "max_uses_per_customer": 2, "free_shipping": true, "combinable": true }),
        ),
        (
            "tax-rates",
            json!({ "name": "City", "country": "US", "region": "MA", "postal_codes": ["021*", "01002"], "layer": 2, "category": "books", "rate": 0.0125 }),
        ),
        (
            "shipping-methods",
            json!({ "name": "Post", "amount": 900, "currency": "GBP", "free_above": 5000, "weight_rates": rates, "countries": ["GB", "IE"] }),
        ),
    ];
    for (subject, record) in records {
        shop.create(&format!("/{subject}"), record.clone()).await;
        let file = export(&shop, subject).await;

        assert_eq!(counts(&import(&shop, subject, &file).await), [0, 0, 1], "{subject}");
        assert_eq!(counts(&import(&other, subject, &file).await), [1, 0, 0], "{subject}");
        assert_eq!(counts(&import(&other, subject, &file).await), [0, 0, 1], "{subject}");

        let moved = other.get(&format!("/{subject}")).await.ok()[subject.replace('-', "_")][0].take();
        for (field, value) in record.as_object().unwrap() {
            assert_eq!(&moved[field], value, "{field} of {subject}");
        }
    }
}
