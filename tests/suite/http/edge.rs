//! The envelope, and input in the forms that real clients send.

use reqwest::Method;

use crate::support::*;

#[tokio::test]
async fn every_answer_has_the_envelope_and_a_request_id() {
    let shop = TestShop::start().await;
    let live = shop.with_new_key("live", "owner").await;

    let empty = json!({ "coupons": [], "pagination": { "has_next_page": false } });
    assert_eq!(
        live.get("/coupons").await.body,
        json!({ "status": 200, "data": empty, "error": null, "message": null, "log": null, "env": "production" })
    );
    let failures = [
        (shop.get("/nowhere"), 404, "not_found"),
        (shop.get("/commerce/nowhere"), 404, "not_found"),
        (shop.delete("/orders"), 405, "method_not_allowed"),
        (shop.get("/products/%ff"), 400, "validation_failed"),
        (shop.get("/products").header("accept", "text/html"), 406, "not_acceptable"),
        (shop.post("/products", json!({ "title": "a".repeat(1 << 20) })), 413, "too_large"),
    ];
    for (request, status, code) in failures {
        let answer = request.await;
        answer.refused(status, code);
        assert_eq!(answer.body["env"], "sandbox");
        assert!(answer.header("x-request-id").unwrap().starts_with("req_"));
    }
}

#[tokio::test]
async fn a_byte_order_mark_a_lower_case_scheme_and_no_content_type_change_nothing() {
    let shop = TestShop::start().await;
    let request = shop
        .stack
        .request(Method::POST, "/sandbox/v1/categories")
        .header("AUTHORIZATION", &format!("bearer {}", shop.key));

    assert_eq!(request.raw("\u{feff}{\"title\": \"Café\"}").await.ok()["category"]["title"], "Café");
}

#[tokio::test]
async fn an_empty_body_passes_where_none_is_needed_and_is_named_where_one_is() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    for body in ["", "{}", "[]"] {
        shop.get("/products").raw(body).await.ok();
        let order = text(&shop.complete(&shop.ready(&[(&lesson, 1)]).await).raw(body).await.ok()["id"]);
        shop.void(&order).raw(body).await.ok();
        shop.call(Method::POST, "/keys").raw(body).await.ok();
        shop.call(Method::PUT, &format!("/products/{lesson}")).raw(body).await.invalid("body");
        for path in ["/products", "/coupons", "/webhooks", "/commerce/checkouts", "/shipping-methods"] {
            let message = shop.call(Method::POST, path).raw(body).await.refused(400, "validation_failed");
            assert!(message.starts_with("body is required"), "{path}: {message}");
        }
    }
}

#[tokio::test]
async fn values_are_read_as_they_were_meant() {
    let shop = TestShop::start().await;
    let draft = json!({
        "type": "service", "title": " Tour ", "unlisted": 0, "price": "12.50", "currency": "eur", "stock": "3",
        "sku": null,
    });

    let product = shop.post("/products", draft).await.ok()["product"].clone();
    let checkout = shop
        .try_checkout(
            &[(&text(&product["uniqid"]), 1)],
            json!({ "currency": "eur", "buyer": { "email": " Ann@Example.com " } }),
        )
        .await
        .ok();

    let read = ["title", "unlisted", "price", "currency", "stock"].map(|field| product[field].clone());
    assert_eq!(read, [json!("Tour"), json!(false), json!(12.5), json!("EUR"), json!(3)]);
    assert_eq!((total(&checkout, "total"), &checkout["buyer"]["email"]), (1250, &json!("ann@example.com")));
}

#[tokio::test]
async fn a_bad_value_gets_a_400_that_names_its_field() {
    let shop = TestShop::start().await;
    let table = [
        (r#""price": "12,50""#, "price"),
        (r#""price": 12.505, "currency": "EUR""#, "price"),
        (r#""price": 0.10000000000000000001"#, "price"),
        (r#""price": -1"#, "price"),
        (r#""price": 1e400"#, "price"),
        (r#""price": 1, "currency": "euro""#, "currency"),
        (r#""price": 1, "stock": 1.5"#, "stock"),
        (r#""price": 1, "unlisted": "perhaps""#, "unlisted"),
        (r#""price": 1, "sku": 5"#, "sku"),
        (r#""price": 1, "price_variants": {}"#, "price_variants"),
        (r#""price": 1, "price_variants": [{"title": "S"}]"#, "price_variants[0].price"),
        (
            r#""price": 1, "volume_discounts": [{"type": "PERCENTAGE", "value": 101, "quantity": 2}]"#,
            "volume_discounts[0].value",
        ),
        (r#""price": 1, "min_quantity": 3, "max_quantity": 2"#, "max_quantity"),
        (r#""price": 1,"#, "body"),
        (&format!(r#""price": 1, "x": {}{}"#, "[".repeat(32), "]".repeat(32)), "body"),
    ];
    for (fields, field) in table {
        shop.call(Method::POST, "/products")
            .raw(format!(r#"{{"type": "SERVICE", "title": "T", {fields}}}"#))
            .await
            .invalid(field);
    }
    shop.get("/commerce/products?price_min=cheap").await.invalid("price_min");
    shop.get("/webhooks?limit=101").await.invalid("limit");
    shop.get("/webhooks?cursor=junk").await.invalid("cursor");
    shop.post("/coupons", json!({})).key(&"k".repeat(256)).await.invalid("Idempotency-Key");
    assert_eq!(shop.get("/products").await.ok()["products"], json!([]));
}

#[tokio::test]
async fn a_field_without_effect_is_named_in_the_log() {
    let shop = TestShop::start().await;

    let answer = shop.post("/categories", json!({ "title": "A", "colour": "red" })).await;

    assert_eq!((answer.status, &answer.body["log"]), (200, &json!("These fields had no effect: colour.")));
}

#[tokio::test]
async fn a_browser_on_another_origin_may_call() {
    let shop = TestShop::start().await;

    let preflight = shop
        .stack
        .request(Method::OPTIONS, "/sandbox/v1/commerce/checkouts")
        .header("origin", "https://shop.example")
        .await;

    assert_eq!((preflight.status, preflight.header("access-control-allow-origin")), (204, Some("*")));
    assert!(preflight.header("access-control-allow-headers").unwrap().contains("authorization"));
    assert_eq!(shop.get("/commerce/products/none").await.header("access-control-allow-origin"), Some("*"));
}
