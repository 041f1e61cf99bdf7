//! The price calculation, as a checkout shows it.

use crate::support::*;

fn of_lines(checkout: &Value, kind: &str) -> Vec<i64> {
    checkout["line_items"].as_array().unwrap().iter().map(|line| total(line, kind)).collect()
}

async fn coupon(shop: &TestShop, code: &str, mut fields: Value) -> String {
    fields["code"] = code.into();
    shop.create("/coupons", fields).await
}

#[tokio::test]
async fn ten_percent_off_25_units_at_366_06_is_rounded_once_and_shared_out() {
    let shop = TestShop::start().await;
    coupon(&shop, "TEN", json!({ "discount_value": 10 })).await;
    let mut products = Vec::new();
    for _ in 0..3 {
        products.push(shop.product(json!({ "price": 366.06 })).await);
    }
    let checkout = shop.ready(&[(&products[0], 1), (&products[1], 11), (&products[2], 13)]).await;
    shop.discount(&checkout, "TEN").await.ok();

    let order = shop.complete(&checkout).await.ok();

    assert_eq!((total(&order, "discount"), total(&order, "total")), (91_515, 823_635));
    assert_eq!(of_lines(&order, "discount"), [3661, 40_266, 47_588]);
}

#[tokio::test]
async fn a_fixed_coupon_above_the_subtotal_completes_the_order_without_a_payment() {
    let shop = TestShop::start().await;
    coupon(&shop, "BIG", json!({ "discount_value": 50, "discount_type": "FIXED" })).await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let checkout = shop.ready(&[(&lesson, 1)]).await;
    shop.discount(&checkout, "BIG").await.ok();

    let order = shop.complete(&checkout).await.ok();

    assert_eq!((total(&order, "discount"), total(&order, "total")), (1000, 0));
    shop.stack.advance(15 * DAY).await;
    assert_eq!((shop.status_of(&text(&order["id"])).await, shop.stock_of(&lesson).await), ("COMPLETED".into(), 0));
    assert_eq!(shop.events("order.*").await, ["order.placed", "order.paid", "order.fulfilled"]);
}

#[tokio::test]
async fn currencies_of_0_2_and_3_decimals_keep_their_minor_units() {
    let shop = TestShop::start().await;
    for (currency, price, minor) in [("JPY", json!(80), 80), ("USD", json!(19.99), 1999), ("KWD", json!(1.234), 1234)] {
        let product = shop.product(json!({ "price": price, "currency": currency })).await;
        let checkout = shop.checkout(&[(&product, 1)], json!({ "currency": currency })).await;
        shop.fulfil(&checkout, "digital", Value::Null).await.ok();

        let order = shop.complete(&checkout).await.ok();

        let invoice = shop.get(&format!("/orders/{}", text(&order["id"]))).await.ok()["order"].clone();
        assert_eq!((total(&order, "total"), &invoice["total_display"]), (minor, &price));
        assert_eq!(invoice["total"], if currency == "USD" { price } else { Value::Null });
    }
}

#[tokio::test]
async fn the_highest_volume_discount_reached_counts_across_variants() {
    let shop = TestShop::start().await;
    let discounts =
        json!([{ "type": "FIXED", "value": 7, "quantity": 10 }, { "type": "PERCENTAGE", "value": 5, "quantity": 3 }]);
    let variants = json!([{ "title": "S", "price": 10 }, { "title": "L", "price": 20 }]);
    let shirt = shop.product(json!({ "volume_discounts": discounts, "price_variants": variants })).await;
    let (small, large) = (format!("{shirt}-1"), format!("{shirt}-2"));

    for (quantities, shares) in [((1, 1), [0, 0]), ((1, 2), [50, 200]), ((8, 2), [467, 233])] {
        let checkout = shop.try_checkout(&[(&small, quantities.0), (&large, quantities.1)], json!({})).await.ok();
        assert_eq!(of_lines(&checkout, "items_discount"), shares);
    }
}

#[tokio::test]
async fn a_coupon_covers_only_what_its_terms_say() {
    let shop = TestShop::start().await;
    let bulk =
        shop.product(json!({ "volume_discounts": [{ "type": "PERCENTAGE", "value": 50, "quantity": 2 }] })).await;
    let (plain, other) = (shop.product(json!({})).await, shop.product(json!({})).await);
    let checkout = shop.ready(&[(&bulk, 2), (&plain, 1)]).await;
    coupon(&shop, "BOUND", json!({ "discount_value": 10, "products_bound": [bulk] })).await;

    assert_eq!(of_lines(&shop.discount(&checkout, "BOUND").await.ok(), "discount"), [100, 0]);
    let refusals = [
        (json!({ "products_bound": [other] }), "other products"),
        (json!({ "disabled_with_volume_discounts": true }), "volume discount"),
        (json!({ "currency": "EUR" }), "EUR"),
        (json!({ "expire_at": "2020-01-01 00:00:00" }), "expired"),
        (json!({ "max_uses": 0 }), "used up"),
    ];
    for (mut terms, reason) in refusals {
        terms["discount_value"] = 10.into();
        coupon(&shop, reason, terms).await;
        assert!(shop.discount(&checkout, reason).await.refused(404, "discount_not_found").matches(reason).count() == 2);
    }
    assert_eq!(total(&shop.get(&checkout).await.ok(), "discount"), 100);
}

#[tokio::test]
async fn a_coupon_that_lapses_before_completion_is_not_dropped_silently() {
    let shop = TestShop::start().await;
    let id = coupon(&shop, "TEN", json!({ "discount_value": 10 })).await;
    let checkout = shop.ready(&[(&shop.product(json!({})).await, 1)]).await;
    shop.discount(&checkout, "TEN").await.ok();
    shop.put(&format!("/coupons/{id}"), json!({ "expire_at": 1 })).await.ok();

    shop.complete(&checkout).await.refused(404, "discount_not_found");
    shop.delete(&format!("{checkout}/discounts")).await.ok();

    assert_eq!(total(&shop.complete(&checkout).await.ok(), "total"), 1000);
}

#[tokio::test]
async fn tax_follows_the_address_and_the_shops_settings() {
    let shop = TestShop::start().await;
    let mug = shop.product(json!({ "type": "PHYSICAL", "price": 120 })).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 600, "currency": "USD" })).await;
    shop.create("/tax-rates", json!({ "country": "US", "rate": 0.2 })).await;
    shop.create("/tax-rates", json!({ "country": "US", "region": "CA", "rate": 0.0725 })).await;
    let checkout = shop.checkout(&[(&mug, 1)], json!({})).await;
    let table = [
        (json!({}), "US", "ca", (870, 13_470)),
        (json!({}), "US", "NY", (2400, 15_000)),
        (json!({}), "FR", "CA", (0, 12_600)),
        (json!({ "tax_shipping": true }), "US", "NY", (2520, 15_120)),
        (json!({ "prices_include_tax": true }), "US", "NY", (2100, 12_600)),
        (json!({ "tax_shipping": false }), "US", "NY", (2000, 12_600)),
    ];
    for (mut settings, country, region, expected) in table {
        settings["stock_hold_minutes"] = 30.into();
        shop.patch("/settings", settings).await.ok();
        let mut destination = address(country);
        destination["address_region"] = region.into();
        let priced = shop.fulfil(&checkout, &post, destination).await.ok();
        assert_eq!((total(&priced, "tax"), total(&priced, "total")), expected, "{country} {region}");
    }
}

#[tokio::test]
async fn goods_that_are_not_shipped_are_taxed_at_the_billing_address() {
    let shop = TestShop::start().await;
    shop.create("/tax-rates", json!({ "country": "DE", "rate": 0.19 })).await;
    let checkout = shop.ready(&[(&shop.product(json!({})).await, 1)]).await;

    let billed = shop
        .put(&format!("{checkout}/buyer"), json!({ "buyer": {}, "billing_address": { "address_country": "Germany" } }))
        .await
        .ok();

    assert_eq!(total(&billed, "tax"), 190);
}

#[tokio::test]
async fn an_orders_amounts_stay_as_they_were_when_it_was_placed() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let order = shop.buy(&lesson, 2).await;

    shop.put(&format!("/products/{lesson}"), json!({ "price": 99 })).await.ok();

    assert_eq!(shop.pay(&order).await.ok()["order"]["total"], 20);
}
