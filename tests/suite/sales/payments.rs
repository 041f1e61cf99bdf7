//! Sellix's payments: an order in one request, and what can change on it afterwards.

use reqwest::Method;

use crate::support::*;

async fn invoice(shop: &TestShop, fields: Value) -> Value {
    shop.try_invoice(fields).await.ok()["invoice"].clone()
}

#[tokio::test]
async fn a_hosted_payment_gives_a_url_and_a_white_label_one_the_invoice() {
    let shop = TestShop::start().await;
    let body = json!({
        "title": "Donation", "value": "12.50", "currency": "usd", "quantity": 3, "email": " Ann@Example.com ",
        "return_url": "https://shop.example.com/thanks", "lex_payment_method": "x",
    });

    let answer = shop.post("/payments", body).await;
    let (hosted, log) = (answer.ok(), text(&answer.body["log"]));
    let order = shop.read_order(&text(&hosted["uniqid"])).await;

    assert_eq!(Vec::from_iter(hosted.as_object().unwrap().keys()), ["uniqid", "url"]);
    assert_eq!(log, "These fields had no effect: lex_payment_method.");
    assert_eq!(shop.stack.request(Method::GET, &text(&hosted["url"])).await.status, 200);
    let shown =
        ["type", "total", "quantity", "customer_email", "developer_title", "developer_return_url", "product_id"];
    assert_eq!(
        json!(shown.map(|field| &order[field])),
        json!(["PUBLIC_REST_API", 37.5, 3, "ann@example.com", "Donation", "https://shop.example.com/thanks", null])
    );

    let white = shop.try_invoice(json!({ "title": "Tip", "value": 80, "currency": "JPY" })).await;
    assert_eq!(Vec::from_iter(white.ok().as_object().unwrap().keys()), ["invoice"]);
    let invoice = &white.ok()["invoice"];
    assert_eq!((&invoice["total"], &invoice["total_display"]), (&Value::Null, &json!(80)));
    assert!(text(&white.body["message"]).contains("no exchange rate from JPY"));
}

#[tokio::test]
async fn a_cart_is_priced_with_its_variants_add_ons_and_coupon() {
    let shop = TestShop::start().await;
    let wrap = shop.create("/addons", json!({ "title": "Gift wrap", "price": 2 })).await;
    let rush = shop.create("/addons", json!({ "title": "Rush", "price": "0.50" })).await;
    let variants = json!([{ "title": "Short", "price": 10 }, { "title": "Long", "price": 30, "stock": 5 }]);
    let lesson = shop.product(json!({ "price_variants": variants, "addons": [wrap, rush] })).await;
    let book = shop.product(json!({ "title": "Book", "price": 5 })).await;
    let coupon =
        shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10, "products_bound": [lesson] })).await;
    let cart =
        json!({ "products": [{ "uniqid": lesson, "unit_quantity": 2 }, { "uniqid": book }, { "uniqid": book }] });

    let answer = shop
        .try_invoice(json!({
            "cart": cart, "product_variants": { &lesson: "Long" }, "coupon_code": "ten", "value": 1,
            "product_addons": { &lesson: format!("{wrap}, {rush}") },
        }))
        .await;

    let order = &answer.ok()["invoice"];
    assert_eq!(json!([&order["type"], &order["total"], &order["discount"]]), json!(["SHOPPING_CART", 69, 6]));
    assert_eq!((&order["coupon_id"], &order["product_variants"][&lesson]["title"]), (&json!(coupon), &json!("Long")));
    assert_eq!(pluck(&order["products"], "unit_quantity"), [2, 2]);
    assert_eq!(pluck(&order["product_addons"], "title"), ["Gift wrap", "Rush"]);
    assert_eq!(answer.body["log"], "These fields had no effect: value.");
    let stocks =
        async || pluck(&shop.get(&format!("/products/{lesson}")).await.ok()["product"]["price_variants"], "stock");
    assert_eq!(stocks().await, [-1, 3]);
    shop.void(&text(&order["uniqid"])).await.ok();
    assert_eq!(stocks().await, [-1, 5]);
}

#[tokio::test]
async fn a_bad_payment_is_refused_by_the_name_of_its_field_and_leaves_nothing() {
    let shop = TestShop::start().await;
    let stray = shop.create("/addons", json!({ "title": "Stray", "price": 1 })).await;
    let lesson = shop.product(json!({ "stock": 2, "gateways": "PAYPAL,stripe" })).await;
    let (mug, euros) =
        (shop.product(json!({ "type": "PHYSICAL" })).await, shop.product(json!({ "currency": "EUR" })).await);
    let variant_field = format!("product_variants.{lesson}");

    for (field, body) in [
        ("title", json!({ "value": 1, "currency": "USD" })),
        ("value", json!({ "title": "Tip", "value": 12.505, "currency": "EUR" })),
        ("currency", json!({ "title": "Tip", "value": 1 })),
        ("currency", json!({ "cart": { "products": [{ "uniqid": lesson }, { "uniqid": euros }] } })),
        ("email", json!({ "product_id": lesson, "email": null })),
        ("cart.products", json!({ "cart": { "products": [] } })),
        ("gateway", json!({ "product_id": lesson, "gateway": "BITCOIN" })),
        ("gateways", json!({ "product_id": lesson, "gateways": ["BITCOIN"] })),
        (&variant_field, json!({ "product_id": lesson, "product_variants": { &lesson: "Huge" } })),
        ("product_variants", json!({ "product_id": lesson, "product_variants": { &mug: "Huge" } })),
        ("product_addons", json!({ "product_id": lesson, "product_addons": { &lesson: stray } })),
        ("return_url", json!({ "product_id": lesson, "return_url": "javascript:alert(1)" })),
        ("webhook", json!({ "product_id": lesson, "webhook": "ftp://example.com/" })),
        ("fulfillment_method_id", json!({ "product_id": mug })),
    ] {
        shop.try_invoice(body).await.invalid(field);
    }
    shop.try_invoice(json!({ "product_id": "nothing" })).await.refused(404, "not_found");
    shop.try_invoice(json!({ "product_id": lesson, "coupon_code": "NONE" })).await.refused(404, "discount_not_found");
    shop.try_invoice(json!({ "product_id": lesson, "quantity": 3 })).await.refused(409, "out_of_stock");
    let no_file = shop.product(json!({ "type": "FILE" })).await;
    assert!(shop.try_invoice(json!({ "product_id": no_file })).await.refused(409, "out_of_stock").contains("no file"));

    assert_eq!((shop.events("order.*").await.len(), shop.stock_of(&lesson).await), (0, 2));
}

#[tokio::test]
async fn a_products_custom_fields_are_checked_in_every_api_and_defaults_are_added() {
    let shop = TestShop::start().await;
    let fields = json!([
        { "type": "text", "name": "user", "regex": "/^[a-z]+$/i", "required": true },
        { "type": "number", "name": "age" },
        { "type": "checkbox", "name": "terms", "required": true, "default": false },
        { "type": "hidden", "name": "tier", "default": "gold" },
    ]);
    let lesson = shop.product(json!({ "custom_fields": fields })).await;
    let buy = |fields: Value| shop.try_invoice(json!({ "product_id": lesson, "custom_fields": fields }));

    buy(json!({ "terms": true })).await.invalid("custom_fields.user");
    buy(json!({ "user": "a b", "terms": true })).await.invalid("custom_fields.user");
    buy(json!({ "user": "Ann", "terms": true, "age": "old" })).await.invalid("custom_fields.age");
    buy(json!({ "user": "Ann", "terms": false })).await.invalid("custom_fields.terms");
    buy(json!({ "user": "Ann" })).await.invalid("custom_fields.terms");
    shop.complete(&shop.ready(&[(&lesson, 1)]).await).await.invalid("custom_fields.user");

    let given = r#"{"user":"Ann","z":1.10,"terms":1}"#;
    let body =
        format!(r#"{{"product_id":"{lesson}","email":"a@example.com","white_label":1,"custom_fields":{given}}}"#);
    let answer = shop.call(Method::POST, "/payments").raw(body).await;
    assert!(
        answer.text.contains(r#""custom_fields":{"user":"Ann","z":1.10,"terms":1,"tier":"gold"}"#),
        "{}",
        answer.text
    );

    let bad_pattern = json!({ "custom_fields": [{ "name": "user", "regex": "(?=a)" }] });
    shop.put(&format!("/products/{lesson}"), bad_pattern).await.invalid("custom_fields[0].regex");
}

#[tokio::test]
async fn an_unpaid_order_lasts_a_day_with_a_gateway_and_two_weeks_without() {
    let shop = TestShop::start().await;
    let tip = async |gateway: Value| {
        text(
            &invoice(&shop, json!({ "title": "Tip", "value": 5, "currency": "USD", "gateway": gateway })).await["uniqid"],
        )
    };
    let orders = [tip(json!("STRIPE")).await, tip(Value::Null).await, tip(Value::Null).await];
    let statuses = async || join_all(orders.iter().map(|order| shop.status_of(order))).await;

    shop.stack.advance(DAY - MINUTE).await;
    assert_eq!(statuses().await, ["PENDING"; 3]);
    shop.put(&format!("/orders/update/{}", orders[1]), json!({ "gateways": ["PAYPAL"] })).await.ok();
    shop.stack.advance(2 * MINUTE).await;
    assert_eq!(statuses().await, ["VOIDED", "PENDING", "PENDING"]);
    shop.stack.advance(DAY).await;
    assert_eq!(statuses().await, ["VOIDED", "VOIDED", "PENDING"]);
    shop.stack.advance(12 * DAY).await;
    assert_eq!(shop.events("order.cancelled").await.len(), 3);
}

#[tokio::test]
async fn an_update_changes_the_gateway_and_the_buyer_but_never_the_total() {
    let shop = TestShop::start().await;
    shop.create("/tax-rates", json!({ "country": "IT", "rate": 0.22 })).await;
    let lesson = shop.product(json!({ "gateways": ["PAYPAL", "STRIPE"] })).await;
    let order = text(&invoice(&shop, json!({ "product_id": lesson })).await["uniqid"]);
    let update = |change: Value| shop.put(&format!("/orders/update/{order}"), change);

    let change = json!({ "gateway": "STRIPE", "stripe_apm": "ideal", "name": "Ann", "address_country": "IT" });
    let shown = &update(change).await.ok()["order"];
    assert_eq!(
        json!(["gateway", "stripe_apm", "country", "total"].map(|field| &shown[field])),
        json!(["STRIPE", "ideal", "IT", 10])
    );
    update(json!({ "gateway": "BITCOIN" })).await.invalid("gateway");

    shop.pay(&order).await.ok();
    update(json!({ "gateway": "PAYPAL" })).await.refused(409, "conflict");
    let fields =
        shop.put(&format!("/orders/{order}/custom_fields"), json!({ "custom_fields": { "seat": "4A" } })).await;
    assert_eq!(fields.ok()["order"]["custom_fields"], json!({ "seat": "4A" }));
    assert_eq!(shop.events("order.updated").await.len(), 2);
}

#[tokio::test]
async fn a_product_that_was_read_can_be_written_back_unchanged() {
    let shop = TestShop::start().await;
    let club = shop
        .product(json!({
            "type": "SUBSCRIPTION", "subtype": "DYNAMIC", "dynamic_webhook": "https://goods.example.com/", "stock": 7,
            "recurring_interval": "WEEK", "recurring_interval_count": 2, "trial_period": 5, "gateways": ["STRIPE"],
            "webhooks": ["https://hooks.example.com/"], "custom_fields": { "tier": "gold" }, "quantity_warning": 2,
            "watermark_enabled": true, "watermark_text": "Mine", "redirect_link": "https://example.com/next",
            "price_variants": [{ "title": "One", "price": 4, "stock": 3 }], "max_risk_level": 80,
        }))
        .await;
    let path = format!("/products/{club}");
    let mut before = shop.get(&path).await.ok()["product"].clone();

    let after = shop.put(&path, before.clone()).await.ok()["product"].clone();

    before["updated_at"] = after["updated_at"].clone();
    assert_eq!(after, before);
    assert_eq!(json!([&after["recurring_interval_count"], &after["custom_fields"][0]["type"]]), json!([2, "hidden"]));
    shop.put(&path, json!({ "dynamic_webhook": "" })).await.invalid("dynamic_webhook");
    shop.put(&path, json!({ "subtype": "PHYSICAL" })).await.invalid("subtype");
    shop.post("/products", json!({ "type": "SUBSCRIPTION", "title": "Club", "price": 1 }))
        .await
        .invalid("recurring_interval");
}

#[tokio::test]
async fn a_field_that_a_products_type_has_no_use_for_is_named_in_the_log() {
    let shop = TestShop::start().await;
    let log = async |kind: &str| {
        let body = json!({ "type": kind, "title": "Key", "price": 1, "stock": 5, "serials": ["A"], "trial_period": 7 });
        shop.post("/products", body).await.body["log"].clone()
    };

    assert_eq!(log("SERVICE").await, "These fields had no effect: serials, trial_period.");
    assert_eq!(log("SERIALS").await, "These fields had no effect: stock, trial_period.");
}
