//! The blacklist in each API that creates an order, and whose word on a shopper's address counts.

use reqwest::Method;

use super::{AT_HOME, UNKNOWN, list, payment};
use crate::{integrations::backends::gateway_to, support::*};

async fn orders(shop: &TestShop) -> usize {
    pluck(&shop.get("/orders").await.ok()["orders"], "uniqid").len()
}

#[tokio::test]
async fn a_refused_completion_takes_nothing_and_can_be_tried_again() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let checkout = shop.ready(&[(&lesson, 1)]).await;
    let details = json!({ "buyer": { "email": "buyer@example.com" }, "billing_address": address("DE") });
    shop.put(&format!("{checkout}/buyer"), details).await.ok();
    let entry = list(&shop, "blacklists", "COUNTRY", "DE").await;

    shop.complete(&checkout).await.refused(403, "buyer_refused");

    assert_eq!((orders(&shop).await, shop.stock_of(&lesson).await), (0, 1));
    shop.delete(&entry).await.ok();
    shop.complete(&checkout).await.ok();
}

#[tokio::test]
async fn a_list_belongs_to_one_shop_in_one_environment() {
    let shop = TestShop::start().await;
    list(&shop, "blacklists", "IP", AT_HOME).await;

    payment(&shop, AT_HOME, json!({})).await.refused(403, "buyer_refused");
    payment(&shop.with_new_key("live", "owner").await, AT_HOME, json!({})).await.ok();
    payment(&shop.stack.shop("Other").await, AT_HOME, json!({})).await.ok();
    payment(&shop, "192.0.2", json!({})).await.invalid("fraud_shield.ip");
}

#[tokio::test]
async fn a_server_passes_on_the_shoppers_address_and_a_browser_cannot_choose_its_own() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    list(&shop, "blacklists", "IP", AT_HOME).await;
    list(&shop, "blacklists", "IP", "127.0.0.1").await;
    let ready = async |key: &TestShop, ip: &str| {
        let checkout = key.checkout(&[(&lesson, 1)], json!({ "fraud_shield": { "ip": ip } })).await;
        key.fulfil(&checkout, "digital", Value::Null).await.ok();
        checkout
    };

    shop.complete(&ready(&shop, AT_HOME).await).await.refused(403, "buyer_refused");
    let checkout = ready(&shop, UNKNOWN).await;
    shop.complete(&checkout).header("x-shopper-ip", AT_HOME).await.refused(403, "buyer_refused");
    shop.complete(&checkout).header("x-shopper-ip", "nowhere").await.invalid("X-Shopper-IP");
    shop.complete(&checkout).await.ok();

    let browser = shop.with_new_key("sandbox", "storefront").await;
    let checkout = ready(&browser, UNKNOWN).await;
    browser.complete(&checkout).header("x-shopper-ip", UNKNOWN).await.refused(403, "buyer_refused");
    shop.complete(&checkout).await.refused(403, "buyer_refused");
}

#[tokio::test]
async fn on_lambda_a_browsers_address_is_the_one_that_api_gateway_saw() {
    let shop = TestShop::start().await;
    let checkout = shop.ready(&[(&shop.product(json!({})).await, 1)]).await;
    let browser = shop.with_new_key("sandbox", "storefront").await;
    list(&shop, "blacklists", "IP", AT_HOME).await;
    let mut event: Value = serde_json::from_str(include_str!("../../../../events/api-create-product.json")).unwrap();
    event["rawPath"] = json!(format!("/sandbox/v1{checkout}/complete"));
    event["body"] = json!("{}");
    event["headers"]["authorization"] = json!(format!("Bearer {}", browser.key));
    event["headers"]["x-forwarded-for"] = json!(UNKNOWN);

    for (ip, status) in [(AT_HOME, 403), (UNKNOWN, 200)] {
        event["requestContext"]["http"]["sourceIp"] = json!(ip);
        let answer = shop.stack.request(Method::POST, "/_dev/invoke/adapter").raw(event.to_string()).await;
        assert_eq!(answer.body["statusCode"], status, "{}", answer.text);
    }
}

#[tokio::test]
async fn the_shop_api_refuses_to_place_a_barred_buyers_order() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    list(&shop, "blacklists", "IP", "127.0.0.1").await;
    let browser = shop.with_new_key("sandbox", "storefront").await;
    let query = format!(
        r#"mutation {{
            addItemToOrder(productVariantId: "{lesson}", quantity: 1) {{ __typename }}
            setCustomerForOrder(input: {{ firstName: "A", lastName: "B", emailAddress: "a@example.com" }})
                {{ __typename }}
            setOrderShippingMethod(shippingMethodId: ["digital"]) {{ __typename }}
            placed: transitionOrderToState(state: "ArrangingPayment") {{ ... on ErrorResult {{ message }} }}
        }}"#
    );

    let request = shop.stack.request(Method::POST, "/sandbox/shop-api").0.bearer_auth(&browser.key);
    let answer = Request(request.json(&json!({ "query": query }))).await.ok();

    assert!(text(&answer["placed"]["message"]).contains("IP"), "{answer}");
    assert_eq!(orders(&shop).await, 0);
}

#[tokio::test]
async fn a_barred_buyers_completion_never_reaches_a_backend_and_a_merchant_endpoint_has_its_own_lists() {
    let merchant = TestShop::start().await;
    let (lesson, gateway) = (merchant.product(json!({})).await, gateway_to(&merchant).await);
    let checkout = gateway.checkout(&[(&lesson, 1)], json!({ "fraud_shield": { "ip": AT_HOME } })).await;
    gateway.fulfil(&checkout, "digital", Value::Null).await.ok();
    let details = json!({ "buyer": { "email": "ann@example.com" }, "billing_address": address("DE") });
    gateway.put(&format!("{checkout}/buyer"), details).await.ok();

    for (kind, data) in [("EMAIL", "ann@example.com"), ("COUNTRY", "DE"), ("IP", AT_HOME)] {
        let entry = list(&gateway, "blacklists", kind, data).await;
        gateway.complete(&checkout).await.refused(403, "buyer_refused");
        gateway.delete(&entry).await.ok();
    }
    let entry = list(&merchant, "blacklists", "EMAIL", "ann@example.com").await;
    assert!(gateway.complete(&checkout).await.refused(409, "checkout_not_ready").contains("blacklist"));
    merchant.delete(&entry).await.ok();
    assert_eq!(orders(&merchant).await, 0);
    gateway.complete(&checkout).await.ok();
    assert_eq!(gateway.get("/orders").await.ok()["orders"][0]["ip"], AT_HOME);

    // This checkout was made at the backend itself, so only the backend knows its buyer.
    let foreign = merchant.ready(&[(&lesson, 1)]).await;
    list(&gateway, "blacklists", "EMAIL", "buyer@example.com").await;
    gateway.complete(&foreign).await.refused(403, "buyer_refused");
}

#[tokio::test]
async fn an_orders_page_screens_whoever_pays_there() {
    let shop = TestShop::start().await;
    let invoice = payment(&shop, UNKNOWN, json!({})).await.ok()["invoice"].clone();
    let (order, page) = (text(&invoice["uniqid"]), text(&invoice["permalink_url"]));
    let entry = list(&shop, "blacklists", "IP", "127.0.0.1").await;

    assert_eq!(shop.stack.request(Method::POST, &page).await.status, 403);
    assert_eq!(shop.status_of(&order).await, "PENDING");

    shop.delete(&entry).await.ok();
    assert_eq!(shop.stack.request(Method::POST, &page).header("user-agent", "Browser/1").await.status, 303);
    let paid = &shop.get(&format!("/orders/{order}")).await.ok()["order"];
    assert_eq!(json!([paid["status"], paid["ip"], paid["user_agent"]]), json!(["COMPLETED", "127.0.0.1", "Browser/1"]));
}
