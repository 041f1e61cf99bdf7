//! One stock in several currencies, and sale prices.

use super::*;
use crate::integrations::backends::gateway_to;

async fn cost(shop: &TestShop, variant: &str, currency: &str) -> i64 {
    total(&shop.try_checkout(&[(variant, 1)], json!({ "currency": currency })).await.ok(), "total")
}

#[tokio::test]
async fn every_currency_has_its_own_price_and_draws_on_the_one_stock() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "price": 25, "prices": { "GBP": 21.5, "JPY": 3000 }, "stock": 3 })).await;
    assert_eq!(cost(&gateway_to(&shop).await, &lesson, "GBP").await, 2150);
    assert_ne!(shop.try_checkout(&[(&lesson, 1)], json!({ "currency": "EUR" })).await.status, 200);

    for (currency, expected) in [("USD", 2500), ("GBP", 2150), ("JPY", 3000)] {
        let order = details(&shop, &shop.sell(json!({ "product_id": lesson, "currency": currency })).await).await;
        assert_eq!((&order["currency"], &order["totals"]["total"]), (&json!(currency), &json!(expected)));
    }

    assert_eq!(shop.stock_of(&lesson).await, 0);
}

#[tokio::test]
async fn a_price_that_is_no_amount_or_could_never_apply_is_refused() {
    let shop = TestShop::start().await;
    let path = format!("/products/{}", shop.product(json!({})).await);
    let table = [
        (json!({ "prices": { "JPY": 10.5 } }), "prices.JPY"),
        (json!({ "prices": { "POUNDS": 10 } }), "prices.POUNDS"),
        (json!({ "prices": { "USD": 11 } }), "prices.USD"),
        (json!({ "prices": { "GBP": -1 } }), "prices.GBP"),
        (json!({ "sale_price": 11 }), "sale_price"),
        (json!({ "sale_prices": { "GBP": 5 } }), "sale_prices.GBP"),
        (json!({ "sale_starts_at": "2099-02-01", "sale_ends_at": "2099-01-01" }), "sale_ends_at"),
    ];
    for (fields, field) in table {
        shop.patch(&path, fields).await.invalid(field);
    }
}

#[tokio::test]
async fn a_variant_with_a_price_of_its_own_is_never_sold_at_its_products_other_prices() {
    let shop = TestShop::start().await;
    let variants = json!([{ "title": "Small", "price": 10 }, { "title": "Large", "price": 90 }]);
    let jug = shop.product(json!({ "price_variants": variants })).await;
    let (small, large) = (format!("{jug}-1"), format!("{jug}-2"));

    let edit = shop.patch(&format!("/products/{jug}"), json!({ "prices": { "GBP": 8 }, "sale_price": 7 })).await;

    assert!(text(&edit.body["message"]).contains("1 of the variants have no price in GBP"), "{}", edit.text);
    assert_eq!([cost(&shop, &small, "USD").await, cost(&shop, &small, "GBP").await], [700, 800]);
    assert_eq!(cost(&shop, &large, "USD").await, 9000);
    assert_ne!(shop.try_checkout(&[(&large, 1)], json!({ "currency": "GBP" })).await.status, 200);
}

#[tokio::test]
async fn a_sale_is_charged_between_its_dates_and_its_end_never_raises_a_total_unseen() {
    let shop = TestShop::start().await;
    let starts = now(&shop.stack).await.as_second() + DAY;
    let sale = json!({ "sale_price": 8, "sale_starts_at": starts, "sale_ends_at": starts + 20 * MINUTE });
    let lesson = shop.product(sale).await;
    assert_eq!(cost(&shop, &lesson, "USD").await, 1000);

    shop.stack.advance(DAY + MINUTE).await;
    let shown = shop.get(&format!("/commerce/products/{lesson}")).await.ok()["variants"][0].take();
    assert_eq!([&shown["price"]["amount"], &shown["list_price"]["amount"]], [800, 1000]);
    let (open, placed) = (shop.ready(&[(&lesson, 1)]).await, shop.buy(&lesson, 1).await);
    shop.stack.advance(20 * MINUTE).await;

    shop.complete(&open).await.refused(409, "price_changed");
    assert_eq!(total(&shop.complete(&open).await.ok(), "total"), 1000);
    shop.pay(&placed).await.ok();
    assert_eq!(shop.post(&format!("/orders/{placed}/refunds"), json!({})).await.ok()["refund"]["amount"], 800);
}

#[tokio::test]
async fn a_subscription_renews_in_the_currency_and_at_the_price_of_its_first_invoice() {
    let shop = TestShop::start().await;
    let club = monthly(&shop, json!({ "prices": { "GBP": 9 }, "sale_prices": { "GBP": 6 } })).await;
    shop.sell(json!({ "product_id": club, "currency": "GBP" })).await;

    edit_product(&shop, &club, json!({ "prices": {}, "sale_prices": {} })).await;

    let renewal = renew(&shop).await;
    assert_eq!((&renewal["currency"], &renewal["totals"]["total"]), (&json!("GBP"), &json!(600)));
}
