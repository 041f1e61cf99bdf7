//! The limits on one visitor, in every API and page that a visitor reaches.

use reqwest::Method;

use super::pay::{apply, assert_shows, hosted};
use super::shop::{led_to, order_on, shop_page};
use crate::support::*;

/// The status that a form gets when it comes from another address than the tests' own.
async fn from_elsewhere(stack: &Stack, path: &str, form: &str) -> Value {
    let mut event: Value = serde_json::from_str(include_str!("../../../events/api-create-product.json")).unwrap();
    event["headers"] = json!({ "host": "api.example.com", "x-forwarded-proto": "https" });
    event["rawPath"] = json!(path);
    event["body"] = json!(form);
    stack.request(Method::POST, "/_dev/invoke/api").raw(event.to_string()).await.body["statusCode"].clone()
}

fn a_new_form() -> String {
    format!("email=bob@example.com&nonce={}", tillgate_model::id::token())
}

async fn on_sale(shop: &TestShop, fields: Value) -> (String, String) {
    let product = shop.product(fields).await;
    (format!("{}/{product}", shop_page(shop).await), product)
}

#[tokio::test]
async fn a_visitor_has_ten_unpaid_orders_over_all_apis_until_one_is_paid_or_lapses() {
    let shop = TestShop::start().await;
    let (stack, browser) = (&shop.stack, shop.with_new_key("sandbox", "storefront").await);
    let (page, lesson) = on_sale(&shop, json!({ "stock": 100 })).await;

    let answers = join_all((0..12).map(|_| order_on(stack, &page, &[]).into_future())).await;

    let placed = Vec::from_iter(answers.iter().filter(|answer| answer.status == 303).map(led_to));
    assert_eq!((placed.len(), shop.stock_of(&lesson).await), (10, 90));
    let checkout = browser.ready(&[(&lesson, 1)]).await;
    assert!(browser.complete(&checkout).await.refused(429, "rate_limited").contains("10 unpaid orders"));
    assert_eq!(from_elsewhere(stack, &page, &a_new_form()).await, 303);
    shop.with_new_key("sandbox", "partner").await.buy(&lesson, 60).await;

    assert_eq!(stack.submit(&placed[0], &[]).await.status, 303);
    browser.complete(&checkout).await.ok();
    assert_shows(&order_on(stack, &page, &[]).await, 429, "Pay for one first");
    stack.advance(30 * MINUTE).await;
    led_to(&order_on(stack, &page, &[]).await);
}

#[tokio::test]
async fn a_visitor_holds_fifty_units_unless_the_product_allows_more_and_cannot_renew_past_that() {
    let shop = TestShop::start().await;
    let stack = &shop.stack;
    shop.post("/gateways", json!({ "provider": "manual", "credentials": { "instructions": "Pay." } })).await.ok();
    let (page, lesson) = on_sale(&shop, json!({ "stock": 500 })).await;
    let order = |quantity: &str| order_on(stack, &page, &[("quantity", quantity)]);

    assert_shows(&order("51").await, 400, "Quantity may be at most 50");
    let first = led_to(&order("30").await);
    assert_shows(&order("30").await, 429, "at most 50 items");
    stack.advance(30 * MINUTE).await;
    led_to(&order("30").await);
    assert_shows(&stack.submit(&first, &[("gateway", "MANUAL")]).await, 429, "at most 50 items");
    assert_eq!(shop.stock_of(&lesson).await, 470);

    shop.put(&format!("/products/{lesson}"), json!({ "max_quantity": 200 })).await.ok();
    led_to(&order("170").await);
    stack.advance(30 * MINUTE).await;
    let (_, large) = hosted(&shop, json!({ "product_id": lesson, "quantity": 200 })).await;
    assert_eq!(stack.submit(&large, &[("gateway", "SANDBOX")]).await.status, 303);
}

#[tokio::test]
async fn a_visitor_who_never_pays_cannot_keep_the_last_unit_by_renewing_or_ordering_again() {
    let shop = TestShop::start().await;
    let stack = &shop.stack;
    shop.post("/gateways", json!({ "provider": "manual", "credentials": { "instructions": "Pay." } })).await.ok();
    let (page, _) = on_sale(&shop, json!({ "stock": 1 })).await;
    let order = led_to(&order_on(stack, &page, &[]).await);

    for status in [303, 303, 303, 429] {
        stack.advance(28 * MINUTE).await;
        assert_eq!(stack.submit(&order, &[("gateway", "MANUAL")]).await.status, status);
    }
    stack.advance(5 * MINUTE).await;

    assert_shows(&order_on(stack, &page, &[]).await, 429, "reserved for a long time");
    assert_eq!(from_elsewhere(stack, &page, &a_new_form()).await, 303);
    stack.advance(5 * HOUR).await;
    led_to(&order_on(stack, &page, &[]).await);
}

#[tokio::test]
async fn tries_at_a_coupon_are_counted_for_the_order_and_for_the_visitor_in_every_api() {
    let shop = TestShop::start().await;
    let (stack, browser) = (&shop.stack, shop.with_new_key("sandbox", "storefront").await);
    shop.create("/coupons", json!({ "code": "RIGHT", "discount_value": 10 })).await;
    let (page, lesson) = on_sale(&shop, json!({})).await;
    let order = led_to(&order_on(stack, &page, &[]).await);

    for number in 0..10 {
        assert_eq!(apply(&shop, &order, &format!("WRONG{number}")).await.status, 404);
    }
    assert_eq!(from_elsewhere(stack, &order, "coupon_action=apply&coupon=RIGHT").await, 429);

    // One request to the Shop API can hold many tries.
    let tries =
        String::from_iter((0..10).map(|n| format!(r#"t{n}: applyCouponCode(couponCode: "W{n}") {{ __typename }} "#)));
    let add = format!(r#"addItemToOrder(productVariantId: "{lesson}", quantity: 1) {{ __typename }}"#);
    let query = json!({ "query": format!("mutation {{ {add} {tries} }}") });
    Request(stack.request(Method::POST, "/sandbox/shop-api").0.bearer_auth(&browser.key).json(&query)).await.ok();

    assert_shows(&order_on(stack, &page, &[("coupon", "RIGHT")]).await, 429, "too many tries at a coupon");
    let checkout = browser.ready(&[(&lesson, 1)]).await;
    browser.discount(&checkout, "RIGHT").await.refused(429, "rate_limited");
    shop.discount(&checkout, "RIGHT").await.ok();
    assert_eq!(from_elsewhere(stack, &page, &format!("{}&coupon=RIGHT", a_new_form())).await, 303);
    stack.advance(HOUR).await;
    assert_eq!(apply(&shop, &order, "RIGHT").await.status, 200);
}

#[tokio::test]
async fn a_storefront_key_cannot_try_coupons_without_end_at_a_backend() {
    let merchant = TestShop::start().await;
    let lesson = merchant.product(json!({})).await;
    let browser =
        crate::integrations::backends::gateway_to(&merchant).await.with_new_key("sandbox", "storefront").await;
    let checkout = browser.checkout(&[(&lesson, 1)], json!({})).await;

    for number in 0..10 {
        browser.discount(&checkout, &format!("WRONG{number}")).await.refused(404, "discount_not_found");
    }
    browser.discount(&checkout, "ANOTHER").await.refused(429, "rate_limited");
}

#[tokio::test]
async fn every_public_route_shares_one_limit_on_a_visitors_requests() {
    let shop = TestShop::start().await;
    let (stack, browser) = (&shop.stack, shop.with_new_key("sandbox", "storefront").await);
    let paths = ["/shop/none", "/pay/none", "/pay/none/files/none", "/v1/shopper/queries/none", "/probes/none"];
    // The first request opens its minute an hour ahead, so that a slow machine cannot outlast it.
    stack.drift(HOUR);
    browser.get("/commerce/products").await.ok();
    stack.drift(-HOUR);

    for batch in [20; 29].into_iter().chain([19]) {
        let answers = join_all(paths.iter().cycle().take(batch).map(|path| stack.page(path).into_future())).await;
        assert!(answers.iter().all(|answer| answer.status == 404));
    }

    for path in paths {
        let refused = stack.page(path).await;
        assert_eq!((refused.status, refused.header("retry-after").is_some()), (429, true), "{path}");
    }
    browser.get("/commerce/products").await.refused(429, "rate_limited");
    shop.get("/commerce/products").await.ok();
    assert_eq!(from_elsewhere(stack, "/pay/none", "").await, 404);
    stack.advance(HOUR + MINUTE).await;
    browser.get("/commerce/products").await.ok();
}
