//! Minimums, starts, limits for each customer, free units, automatic offers and codes that combine.

use super::*;
use crate::integrations::backends::gateway_to;
use crate::sales::shop_api::{CUSTOMER, Guest, PLACE, add, ship_by};

async fn offer(shop: &TestShop, fields: Value) -> String {
    shop.create("/coupons", fields).await
}

/// Each as its title and its amount.
fn applied(checkout: &Value) -> Value {
    checkout["discounts"]["applied"].as_array().unwrap().iter().map(|it| json!([it["title"], it["amount"]])).collect()
}

async fn used(shop: &TestShop, coupon: &str) -> Value {
    shop.get(&format!("/coupons/{coupon}")).await.ok()["coupon"]["used"].take()
}

#[tokio::test]
async fn a_coupon_waits_for_its_start_and_needs_its_minimum_in_its_own_currency() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "prices": { "JPY": 5000 } })).await;
    let starts_at = now(&shop.stack).await.as_second() + HOUR;
    offer(&shop, json!({ "code": "BIG", "discount_value": 10, "min_subtotal": 3000, "starts_at": starts_at })).await;
    let buy = |quantity: u32, currency: &str| {
        shop.try_invoice(
            json!({ "product_id": lesson, "quantity": quantity, "currency": currency, "coupon_code": "BIG" }),
        )
    };
    let refusal = async |request: Request| text(&request.await.body["message"]);

    assert!(refusal(buy(3, "USD")).await.contains("is not valid yet"));
    shop.stack.advance(HOUR).await;
    assert!(refusal(buy(2, "USD")).await.contains("at least 30.00 USD"));
    assert!(refusal(buy(3, "JPY")).await.contains("only for purchases in USD"));
    assert_eq!(buy(3, "USD").await.ok()["invoice"]["total_display"], 27);

    let checkout = shop.ready(&[(&lesson, 3)]).await;
    assert_eq!(total(&shop.discount(&checkout, "BIG").await.ok(), "total"), 2700);
    let fewer = shop.patch(&format!("{checkout}/line-items/li_1"), json!({ "quantity": 2 })).await;
    assert_eq!(total(&fewer.ok(), "total"), 2000);
}

#[tokio::test]
async fn a_customer_gets_exactly_their_uses_however_many_orders_race() {
    let shop = Stack::behind_proxy().await.0.shop("Acme").await;
    let (lesson, twin) = (shop.product(json!({})).await, shop.at(&shop.stack.twin().await));
    let coupon = offer(&shop, json!({ "code": "TWICE", "discount_value": 10, "max_uses_per_customer": 2 })).await;
    let buy = |at: &TestShop, email: &str| {
        at.try_invoice(json!({ "product_id": lesson, "coupon_code": "TWICE", "email": email })).into_future()
    };

    let racers = [(&shop, "ann@example.com"), (&twin, "Ann@Example.com")].repeat(4);
    let answers = join_all(racers.into_iter().map(|(at, email)| buy(at, email))).await;

    let placed = Vec::from_iter(answers.iter().filter(|answer| answer.status == 200));
    assert_eq!((placed.len(), used(&shop, &coupon).await), (2, json!(2)));
    buy(&shop, "bo@example.com").await.ok();
    shop.void(&text(&placed[0].ok()["invoice"]["uniqid"])).await.ok();
    buy(&shop, "ann@example.com").await.ok();
    assert!(text(&buy(&shop, "ann@example.com").await.body["message"]).contains("already been used"));
}

#[tokio::test]
async fn a_code_typed_before_the_buyer_is_known_does_not_pass_their_limit() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    offer(&shop, json!({ "code": "ONCE", "discount_value": 10, "max_uses_per_customer": 1 })).await;
    shop.sell(json!({ "product_id": lesson, "coupon_code": "ONCE", "email": "a@example.com" })).await;
    let guest = Guest::of(&shop).await;
    guest.run(&add(&lesson, 1)).await;
    assert_eq!(guest.run(r#"applyCouponCode(couponCode: "ONCE")"#).await["total"], 900);

    assert_eq!(guest.run(CUSTOMER).await["total"], 1000);
}

#[tokio::test]
async fn free_units_are_the_cheapest_and_a_refund_returns_what_was_paid_for_each() {
    let shop = TestShop::start().await;
    let (dear, cheap) = (shop.product(json!({ "price": 30 })).await, shop.product(json!({ "price": 4 })).await);
    offer(&shop, json!({ "name": "3 for 2", "automatic": true, "buy_quantity": 2, "get_quantity": 1 })).await;

    for (dears, cheaps, off) in [(1, 1, 0), (2, 1, 400), (4, 1, 400), (5, 1, 3400), (3, 3, 800)] {
        let checkout = shop.try_checkout(&[(&dear, dears), (&cheap, cheaps)], json!({})).await.ok();
        assert_eq!(total(&checkout, "total"), i64::from(dears * 3000 + cheaps * 400) - off, "{dears} and {cheaps}");
    }

    let cart = json!({ "products": [{ "uniqid": dear, "unit_quantity": 2 }, { "uniqid": cheap }] });
    let refunds = format!("/orders/{}/refunds", shop.sell(json!({ "cart": cart })).await);
    for (line, amount) in [("li_2", 0), ("li_1", 3000)] {
        let refund = shop.post(&refunds, json!({ "lines": [{ "id": line, "quantity": 1 }] })).await;
        assert_eq!(refund.ok()["refund"]["amount"], amount);
    }
}

#[tokio::test]
async fn codes_combine_only_if_both_allow_it_and_are_taken_off_in_one_order_beside_automatic_offers() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "price": 100 })).await;
    offer(&shop, json!({ "code": "FIVE", "discount_type": "FIXED", "discount_value": 5, "combinable": true })).await;
    offer(&shop, json!({ "name": "Winter", "automatic": true, "discount_value": 20 })).await;
    offer(&shop, json!({ "code": "TEN", "name": "Welcome", "discount_value": 10, "combinable": true })).await;
    offer(&shop, json!({ "code": "ALONE", "discount_value": 50 })).await;
    let all = json!([["Winter", 2000], ["Welcome", 800], ["FIVE", 500]]);

    for store in [shop.clone(), gateway_to(&shop).await] {
        let checkout = store.ready(&[(&lesson, 1)]).await;
        let table = [
            ("FIVE", json!([["Winter", 2000], ["FIVE", 500]])),
            ("TEN", all.clone()),
            ("ALONE", json!([["Winter", 2000], ["ALONE", 4000]])),
            ("TEN", json!([["Winter", 2000], ["Welcome", 800]])),
            ("FIVE", all.clone()),
        ];
        for (code, expected) in table {
            assert_eq!(applied(&store.discount(&checkout, code).await.ok()), expected, "{code}");
        }
        let order = details(&shop, &text(&store.complete(&checkout).await.ok()["id"])).await;
        assert_eq!(pluck(&order["discounts"], "name"), ["Winter", "Welcome", "FIVE"]);
        assert_eq!(order["totals"]["total"], 6700);
    }

    let guest = Guest::of(&shop).await;
    let typed = ["FIVE", "TEN"].map(|code| format!(r#"applyCouponCode(couponCode: "{code}")"#));
    for field in [&add(&lesson, 1), CUSTOMER, &ship_by("digital"), &typed[0], &typed[1], PLACE] {
        guest.run(field).await;
    }
    let shown = guest.request("{ activeOrder { discounts { description amount } } }").await.ok()["activeOrder"].take();
    assert_eq!(pluck(&shown["discounts"], "description"), ["Winter", "Welcome", "FIVE"]);
    assert_eq!(pluck(&shown["discounts"], "amount"), [-2000, -800, -500]);
}

#[tokio::test]
async fn an_automatic_offer_is_used_only_where_it_gives_something_and_its_end_raises_no_total_unseen() {
    let shop = TestShop::start().await;
    let (covered, other) = (shop.product(json!({})).await, shop.product(json!({})).await);
    let terms =
        json!({ "name": "First", "automatic": true, "discount_value": 50, "max_uses": 1, "products_bound": [covered] });
    let coupon = offer(&shop, terms).await;
    let (first, second) = (shop.ready(&[(&covered, 1)]).await, shop.ready(&[(&covered, 1)]).await);
    shop.buy(&other, 1).await;
    assert_eq!(used(&shop, &coupon).await, 0);

    assert_eq!(total(&shop.complete(&first).await.ok(), "total"), 500);

    shop.complete(&second).await.refused(409, "price_changed");
    assert_eq!(total(&shop.complete(&second).await.ok(), "total"), 1000);
    assert_eq!(used(&shop, &coupon).await, 1);
}

#[tokio::test]
async fn a_renewal_keeps_only_the_coupons_that_recur_and_gets_no_later_offer() {
    let shop = TestShop::start().await;
    let club = monthly(&shop, json!({ "price": 100 })).await;
    offer(&shop, json!({ "name": "First month", "automatic": true, "discount_value": 50 })).await;
    let lasting =
        json!({ "code": "TEN", "discount_value": 10, "all_recurring_bill_invoices": true, "max_uses_per_customer": 1 });
    offer(&shop, lasting).await;
    let first = shop.sell(json!({ "product_id": club, "coupon_code": "TEN" })).await;
    assert_eq!(details(&shop, &first).await["totals"]["total"], 4500);

    offer(
        &shop,
        json!({ "name": "Later", "automatic": true, "discount_value": 5, "all_recurring_bill_invoices": true }),
    )
    .await;

    assert_eq!(renew(&shop).await["totals"]["total"], 9000);
}
