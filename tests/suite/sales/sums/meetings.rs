//! Currencies, offers and tax lines where they meet the pages, functions, trials and edits.

use super::*;
use crate::pages::pay::{apply, hosted};
use crate::pages::shop::{led_to, order_on, shop_page};
use crate::sales::shop_api::{CUSTOMER, Guest, PLACE, add, ship_by};

#[tokio::test]
async fn a_products_page_sells_in_another_currency_to_a_business() {
    let shop = TestShop::start().await;
    set(&shop, json!({ "reverse_charge": true, "tax_inclusive_currencies": ["EUR"], "address": address("DE") })).await;
    rate(&shop, "FR", None, 0.2).await;
    shop.product(json!({ "prices": { "EUR": 15 }, "sale_prices": { "EUR": 12 } })).await;
    let page = format!("{}/lesson?currency=EUR", shop_page(&shop).await);
    let order_as =
        |tax_id: &str| order_on(&shop.stack, &page, &[("country", "FR"), ("company", "Firm"), ("tax_id", tax_id)]);

    assert!(order_as("FR1").await.text.contains(r#"id="tax_id-problem""#));
    for (tax_id, expected) in [("", 1200), ("FR40303265045", 1000)] {
        led_to(&order_as(tax_id).await);
        let order = pay_newest(&shop).await;
        assert_eq!((&order["currency"], &order["totals"]["total"]), (&json!("EUR"), &json!(expected)));
    }
}

#[tokio::test]
async fn codes_on_the_payment_page_price_an_order_as_if_it_had_been_placed_with_them() {
    let shop = TestShop::start().await;
    set(
        &shop,
        json!({ "tax_shipping": true, "prices_include_tax": true, "reverse_charge": true, "address": address("DE") }),
    )
    .await;
    for (category, rate) in [("standard", 0.2), ("books", 0.055)] {
        shop.create("/tax-rates", json!({ "country": "FR", "category": category, "rate": rate })).await;
    }
    let book = shop.product(json!({ "type": "PHYSICAL", "price": 21, "tax_category": "books" })).await;
    let post = json!({ "name": "Post", "amount": 600, "currency": "USD", "free_above": 4000 });
    let post = shop.create("/shipping-methods", post).await;
    shop.create("/coupons", json!({ "name": "3 for 2", "automatic": true, "buy_quantity": 2, "get_quantity": 1 }))
        .await;
    shop.create("/coupons", json!({ "code": "THIRD", "discount_value": 33 })).await;
    shop.create("/coupons", json!({ "code": "SHIP", "discount_value": 40, "free_shipping": true })).await;

    for tax_id in ["", "FR40303265045"] {
        let mut payment = json!({
            "product_id": book, "quantity": 3, "fulfillment_method_id": post, "shipping_address": address("FR"), "tax_id": tax_id,
        });
        let (order, page) = hosted(&shop, payment.clone()).await;
        // The first takes the goods below free_above, and the second waives the postage that follows from that.
        for code in ["THIRD", "SHIP"] {
            assert!(apply(&shop, &page, code).await.status < 400, "{code}");
            payment["coupon_code"] = json!(code);
            let (changed, placed) =
                (details(&shop, &order).await, details(&shop, &hosted(&shop, payment.clone()).await.0).await);
            for part in ["totals", "discounts", "tax_lines"] {
                assert_eq!(changed[part], placed[part], "{part} with {code} for {tax_id:?}");
            }
            assert_eq!(changed["totals"]["shipping"] == 0, code == "SHIP");
        }
    }
}

#[tokio::test]
async fn an_order_in_another_currency_shows_that_currencys_price_and_outlives_it() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "prices": { "JPY": 1500 }, "stock": 1 })).await;
    let order =
        text(&shop.try_invoice(json!({ "product_id": lesson, "currency": "JPY" })).await.ok()["invoice"]["uniqid"]);
    edit_product(&shop, &lesson, json!({ "prices": {} })).await;
    shop.stack.advance(HOUR).await;

    shop.pay(&order).await.ok();

    let shown = shop.read_order(&order).await;
    let line = &shown["products"][0];
    assert_eq!(json!([shown["total_display"], line["price_display"], shown["currency"]]), json!([1500, 1500, "JPY"]));
}

#[tokio::test]
async fn a_cart_of_the_shop_api_is_priced_in_the_currency_of_its_url() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "prices": { "GBP": 8 } })).await;
    let guest = Guest::of(&shop).await.at("/sandbox/shop-api?currencyCode=GBP");

    for field in [&add(&lesson, 2), CUSTOMER, &ship_by("digital"), PLACE] {
        assert_eq!(guest.run(field).await["total"], 1600);
    }

    assert_eq!(pay_newest(&shop).await["currency"], "GBP");
}

#[tokio::test]
async fn a_tax_functions_answer_is_on_the_invoice_and_in_the_report() {
    let shop = TestShop::start().await;
    let _tax = function(&shop, "tax", json!({ "tax_rate": 0.08 })).await;
    let lesson = shop.product(json!({ "price": 50 })).await;

    let order = shop.sell(json!({ "product_id": lesson, "billing_address": address_in("US", "TX") })).await;

    assert_eq!(details(&shop, &order).await["invoice"]["tax"], 400);
    let row = shop.get("/reports/tax").await.ok()["rows"][0].take();
    assert_eq!(json!(["country", "rate", "base", "amount"].map(|field| &row[field])), json!(["US", 0.08, 5000, 400]));
}

#[tokio::test]
async fn a_trials_first_invoice_has_the_sale_the_offer_and_the_tax_category_that_it_began_with() {
    let shop = TestShop::start().await;
    set(&shop, json!({ "address": address("DE") })).await;
    for (category, rate) in [("standard", 0.19), ("books", 0.07)] {
        shop.create("/tax-rates", json!({ "country": "DE", "category": category, "rate": rate })).await;
    }
    let ends = now(&shop.stack).await.as_second() + DAY;
    let terms =
        json!({ "price": 100, "sale_price": 80, "sale_ends_at": ends, "trial_period": 7, "tax_category": "books" });
    let club = monthly(&shop, terms).await;
    shop.create("/coupons", json!({ "name": "Half", "automatic": true, "discount_value": 50, "expire_at": ends }))
        .await;
    shop.try_invoice(json!({ "product_id": club })).await.ok();

    shop.stack.advance(7 * DAY + MINUTE).await;

    assert_eq!(pay_newest(&shop).await["totals"]["total"], 4280);
    assert_eq!(renew(&shop).await["totals"]["total"], 8560);
}
