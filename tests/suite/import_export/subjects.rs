//! Serials, coupons, customers and orders.

use super::*;

#[tokio::test]
async fn serials_are_added_once_to_the_pool_that_their_row_names() {
    let shop = TestShop::start().await;
    let editor = shop.product(json!({ "type": "SERIALS", "sku": "ED", "serials": ["sold"] })).await;
    let variants = json!([{ "title": "Gold", "price": 1, "sku": "G" }, { "title": "Plain", "price": 1 }]);
    shop.product(json!({ "type": "SERIALS", "sku": "GAME", "price_variants": variants })).await;
    shop.product(json!({ "sku": "LESSON" })).await;
    shop.pay(&shop.buy(&editor, 1).await).await.ok();
    let file = "SKU,Variant,License Key\nED,,=E1\nG,,G1\nGAME,Plain,P1\nED,,sold\nED,,007\n";
    for (row, expected) in
        [("NONE,,X", "sku"), ("GAME,Tin,X", "variant"), ("ED,,", "serial"), ("LESSON,,X", "product_id")]
    {
        let message = refusal(&shop, "serials", format!("{file}{row}\n")).await;
        assert!(message.starts_with(&format!("row 7, column {expected}:")), "{message}");
    }

    assert_eq!(import(&shop, "serials", file).await["serials"], json!({ "added": 4, "duplicates": 1 }));
    import(&shop, "serials?product=ED", "Serials\n\nserial\nuser,password;x\n").await;

    let exported = export(&shop, "serials").await;
    assert_eq!(column(&exported, "serial"), ["'=E1", "007", "user,password;x", "G1", "P1"]);
    assert_eq!(column(&exported, "variant"), ["", "", "", "Gold", "Plain"]);
    assert_eq!(import(&shop, "serials", &exported).await["serials"], json!({ "added": 0, "duplicates": 5 }));
    import(&shop, "serials?product=ED&keep_duplicates", "serial\n007\n").await;
    assert_eq!(shop.stock_of(&editor).await, 4);
}

#[tokio::test]
async fn coupons_update_by_code_and_name_their_products_by_sku() {
    let shop = TestShop::start().await;
    let mug = shop.product(json!({ "sku": "MUG" })).await;
    let file = "code;discount;discount_type;products;expires\nSPRING;12,5;;MUG;01/02/2030\n";

    assert!(refusal(&shop, "coupons", file).await.starts_with("row 2, column expire_at: \"01/02/2030\" is ambiguous"));
    import(&shop, "coupons", &format!("{file}FIVE;5;fixed;;31/01/2030\n")).await;
    assert_eq!(counts(&import(&shop, "coupons", "code,max_uses\nspring,3\n").await), [0, 1, 0]);

    let exported = export(&shop, "coupons").await;
    assert_eq!(column(&exported, "expire_at"), ["2030-02-02T00:00:00Z", "2030-02-01T00:00:00Z"]);
    assert_eq!(column(&exported, "discount_value"), ["12.5", "5"]);
    assert_eq!(listed(&shop, "coupons", "products_bound").await, [json!([mug]), json!([])]);
    assert_eq!(counts(&import(&shop, "coupons", &exported).await), [0, 0, 2]);
}

#[tokio::test]
async fn customers_update_by_mail_address() {
    let shop = TestShop::start().await;
    let file = "E-mail,First Name,Last Name,Phone,Country,Zip\nAnn@Example.com,Ann,Lee,+44 20 1234,Germany,01234\n\
                bo@example.com,,,,,\n";
    assert_eq!(counts(&import(&shop, "customers", file).await), [2, 0, 0]);

    assert_eq!(counts(&import(&shop, "customers", "email,city\nann@example.com,Bonn\n").await), [0, 1, 0]);

    let exported = export(&shop, "customers").await;
    let ann = ["name", "phone", "country_code", "postal_code", "city"].map(|name| column(&exported, name).remove(0));
    assert_eq!(ann, ["Ann", "'+44 20 1234", "DE", "01234", "Bonn"]);
    assert_eq!(counts(&import(&shop, "customers", &exported).await), [0, 0, 2]);
    assert!(refusal(&shop, "customers", "email\nnobody\n").await.starts_with("row 2, column email: must be a mail"));
}

#[tokio::test]
async fn orders_are_exported_by_time_and_to_no_storefront_key() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "title": "=Lesson", "sku": "L-1", "price": "12.50" })).await;
    let paid = shop.buy(&lesson, 2).await;
    let between = shop.pay(&paid).await.ok()["order"]["created_at"].as_i64().unwrap() + HOUR;
    shop.stack.advance(DAY).await;
    let later = shop.buy(&lesson, 1).await;

    let all = rows(&export(&shop, "orders").await);

    let first = ["uniqid", "status", "products", "skus", "total_display", "customer_email"].map(|name| &*all[0][name]);
    assert_eq!(first, [&*paid, "COMPLETED", "2 × =Lesson", "L-1", "25", "buyer@example.com"]);
    for (bound, order) in [("since", &later), ("until", &paid)] {
        assert_eq!(column(&shop.get(&format!("/orders/export?{bound}={between}")).await.text, "uniqid"), [&**order]);
    }
    let storefront = shop.with_new_key("sandbox", "storefront").await;
    storefront.get("/orders/export").await.refused(403, "scope_insufficient");
    assert_eq!(rows(&export(&shop.with_new_key("live", "owner").await, "orders").await), []);
}
