//! What a seller's functions are told, and what is said of their answers.

use super::*;
use crate::pages::shop::shop_page;
use crate::sales::shop_api::{Guest, add, ship_by};

#[tokio::test]
async fn the_list_of_methods_quotes_what_the_shipping_function_will_charge() {
    let shop = TestShop::start().await;
    let (mug, post) = (shop.product(json!({ "type": "PHYSICAL" })).await, post_method(&shop, 590).await);
    let function = function(&shop, "shipping", json!({ "price_amount_cents": 0 })).await;
    let checkout = shop.checkout(&[(&mug, 1)], json!({})).await;
    let quoted =
        async || shop.get(&format!("{checkout}/fulfillment-methods")).await.ok()[0]["amount"].as_i64().unwrap();
    let charged = async || total(&shop.fulfil(&checkout, &post, address("US")).await.ok(), "fulfillment");

    assert_eq!([quoted().await, charged().await, quoted().await], [0, 0, 0]);
    let [.., charge, quote] = &function.received()[..] else { panic!() };
    assert_eq!(quote.json(), charge.json());
    assert!(!shop.stack.page(&format!("{}/{mug}", shop_page(&shop).await)).await.text.contains("5.90"));

    function.answer(500);
    assert_eq!([quoted().await, charged().await], [590, 590]);
}

#[tokio::test]
async fn a_quote_without_an_address_does_not_count_against_the_functions_circuit() {
    let shop = TestShop::start().await;
    let mug = shop.product(json!({ "type": "PHYSICAL" })).await;
    post_method(&shop, 590).await;
    let function = function(&shop, "shipping", json!({})).await;

    shop.get(&format!("{}/fulfillment-methods", shop.checkout(&[(&mug, 1)], json!({})).await)).await.ok();

    let resource = &shop.get("/external-resources").await.ok()["external_resources"][0];
    assert_eq!((function.count(), &resource["circuit_failure_count"]), (1, &json!(0)));
}

#[tokio::test]
async fn the_shop_api_quotes_a_method_with_its_tax() {
    let shop = TestShop::start().await;
    let (mug, post) = (shop.product(json!({ "type": "PHYSICAL" })).await, post_method(&shop, 590).await);
    rate(&shop, "DE", None, 0.25).await;
    function(&shop, "shipping", json!({ "price_amount_cents": 400 })).await;

    for (prices_include_tax, price, with_tax) in [(false, 400, 500), (true, 320, 400)] {
        set(&shop, json!({ "tax_shipping": true, "prices_include_tax": prices_include_tax })).await;
        let guest = Guest::of(&shop).await;
        guest.run(&add(&mug, 1)).await;
        guest
            .run(r#"setOrderShippingAddress(input: { streetLine1: "1 Main St", city: "Bonn", countryCode: "DE" })"#)
            .await;
        let quotes = guest.request("{ eligibleShippingMethods { price priceWithTax } }").await.ok();
        guest.run(&ship_by(&post)).await;
        let charged = guest.request("{ activeOrder { price: shipping priceWithTax: shippingWithTax } }").await.ok();

        let expected = json!({ "price": price, "priceWithTax": with_tax });
        assert_eq!([&quotes["eligibleShippingMethods"][0], &charged["activeOrder"]], [&expected, &expected]);
    }
}

#[tokio::test]
async fn a_functions_trace_id_is_the_id_of_the_request_that_caused_the_call() {
    let shop = TestShop::start().await;
    let promotion = function(&shop, "promotion", json!({ "discount_cents": 100 })).await;

    let answer = shop.try_checkout(&[(&shop.product(json!({})).await, 1)], json!({})).await;

    assert_eq!(Some(promotion.received()[0].header("x-commercelayer-traceid")), answer.header("x-request-id"));
}

#[tokio::test]
async fn metadata_that_does_not_fit_is_named_in_the_log() {
    let shop = TestShop::start().await;
    let metadata = json!({ "essay": "x".repeat(1024), "tier": "gold" });
    function(&shop, "promotion", json!({ "discount_cents": 100, "metadata": metadata })).await;

    let answer = shop.try_checkout(&[(&shop.product(json!({})).await, 1)], json!({})).await;

    assert_eq!(answer.ok()["metadata"], json!({ "tier": "gold" }));
    assert_eq!(answer.body["log"], "Of the promotion function's metadata, these keys did not fit into 1 KiB: essay.");
}
