//! Nobody pays a sum that they were not shown.

use super::*;
use crate::integrations::backends::gateway_to;
use crate::pages::shop::{led_to, order_on, shop_page};
use crate::sales::shop_api::{Guest, PAY, PLACE};

fn complete_at(shop: &TestShop, checkout: &str, expected_total: i64) -> Request {
    shop.post(&format!("{checkout}/complete"), json!({ "expected_total": expected_total }))
}

#[track_caller]
fn totals_in(refusal: &Answer) -> [i64; 2] {
    refusal.refused(409, "price_changed");
    ["previous_total", "new_total"].map(|name| refusal.body["details"][name].as_i64().unwrap())
}

#[tokio::test]
async fn a_risen_total_is_refused_once_and_then_shown() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let checkout = shop.ready(&[(&lesson, 1)]).await;
    edit_product(&shop, &lesson, json!({ "price": 15 })).await;

    let refusal = shop.complete(&checkout).key("first").await;

    assert_eq!(totals_in(&refusal), [1000, 1500]);
    assert!(text(&refusal.body["message"]).contains("from 10.00 USD to 15.00 USD"));
    assert_eq!(totals_in(&shop.complete(&checkout).key("first").await), [1000, 1500]);
    assert_eq!((shop.stock_of(&lesson).await, shop.events("order.*").await.len()), (1, 0));
    let shown = shop.get(&checkout).await.ok();
    assert_eq!((total(&shown, "total"), &shown["status"]), (1500, &json!("ready_for_complete")));
    assert_eq!(total(&shop.complete(&checkout).key("second").await.ok(), "total"), 1500);
}

#[tokio::test]
async fn a_fallen_total_is_charged_as_it_is() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let checkout = shop.ready(&[(&lesson, 1)]).await;
    edit_product(&shop, &lesson, json!({ "price": 8 })).await;

    assert_eq!(total(&complete_at(&shop, &checkout, 1000).await.ok(), "total"), 800);
}

#[tokio::test]
async fn expected_total_holds_however_often_it_is_sent() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let (stale, told) = (shop.ready(&[(&lesson, 1)]).await, shop.ready(&[(&lesson, 1)]).await);
    edit_product(&shop, &lesson, json!({ "price": 15 })).await;

    for _ in 0..2 {
        assert_eq!(totals_in(&complete_at(&shop, &stale, 1000).await), [1000, 1500]);
    }
    complete_at(&shop, &told, -1).await.invalid("expected_total");
    assert_eq!(total(&complete_at(&shop, &told, 1500).await.ok(), "total"), 1500);
}

#[tokio::test]
async fn a_completion_that_loses_a_race_to_its_twin_does_not_take_the_twins_refusal_for_consent() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let lesson = shop.product(json!({})).await;
    let checkout = shop.ready(&[(&lesson, 1)]).await;
    edit_product(&shop, &lesson, json!({ "price": 15 })).await;
    stack.settle().await;

    proxy.inject("TransactWriteItems", "/checkout/", 1, Fault::Pause);
    let slow = tokio::spawn(shop.complete(&checkout).into_future());
    proxy.all_faults_met().await;
    assert_eq!(totals_in(&shop.complete(&checkout).await), [1000, 1500]);
    proxy.resume();

    assert_eq!(totals_in(&slow.await.unwrap()), [1000, 1500]);
}

#[tokio::test]
async fn a_promotion_that_fails_at_completion_is_refused_and_then_noted_on_the_order() {
    let shop = TestShop::start().await;
    let promotion = function(&shop, "promotion", json!({ "name": "Spring", "discount_cents": 300 })).await;
    let checkout = shop.ready(&[(&shop.product(json!({})).await, 1)]).await;
    promotion.answer(500);

    assert_eq!(totals_in(&shop.complete(&checkout).await), [700, 1000]);

    let order = shop.complete(&checkout).await.ok();
    assert_eq!(order["messages"][0]["code"], "external_promotion_unavailable");
    assert_eq!(details(&shop, &text(&order["id"])).await["warnings"][0]["code"], "external_promotion_unavailable");

    succeed(&promotion, json!({ "discount_cents": 300 }));
    shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    shop.stack.submit(&text(&order["permalink_url"]), &[("coupon", "TEN"), ("coupon_action", "apply")]).await;
    let repriced = details(&shop, &text(&order["id"])).await;
    assert_eq!((&repriced["totals"]["total"], &repriced["warnings"]), (&json!(600), &json!([])));
}

#[tokio::test]
async fn a_trial_does_not_begin_at_a_price_that_was_not_shown() {
    let shop = TestShop::start().await;
    let club = monthly(&shop, json!({ "trial_period": 7 })).await;
    let (checkout, page) = (shop.ready(&[(&club, 1)]).await, format!("{}/{club}", shop_page(&shop).await));
    let prices_on = |form: &str| {
        form.split(r#"name="prices" value=""#).nth(1).unwrap_or_default().split('"').next().unwrap().to_owned()
    };
    let seen = prices_on(&shop.stack.page(&page).await.text);
    edit_product(&shop, &club, json!({ "price": 15 })).await;

    assert!(shop.complete(&checkout).await.refused(409, "price_changed").contains("renews at 15.00 USD"));
    let refused = order_on(&shop.stack, &page, &[("prices", &seen)]).await;
    assert_eq!((refused.status, shop.events("subscription.*").await.len()), (409, 0));

    shop.complete(&checkout).await.ok();
    led_to(&order_on(&shop.stack, &page, &[("prices", &prices_on(&refused.text))]).await);
}

#[tokio::test]
async fn the_shop_api_refuses_the_transition_and_then_shows_the_new_total() {
    let shop = TestShop::start().await;
    let (lesson, guest) = (shop.product(json!({})).await, Guest::of(&shop).await);
    guest.ready(&lesson).await;
    edit_product(&shop, &lesson, json!({ "price": 15 })).await;

    let refusal = guest.run(PLACE).await;

    assert_eq!(refusal["errorCode"], "ORDER_STATE_TRANSITION_ERROR");
    assert!(text(&refusal["message"]).contains("from 10.00 USD to 15.00 USD"));
    assert_eq!(guest.request("{ activeOrder { totalWithTax } }").await.ok()["activeOrder"]["totalWithTax"], 1500);
    guest.run(PLACE).await;
    assert_eq!(guest.run(PAY).await["state"], "PaymentSettled");
}

#[tokio::test]
async fn the_shop_api_does_not_pay_a_total_that_rose_on_the_orders_page() {
    let shop = TestShop::start().await;
    shop.create("/coupons", json!({ "code": "HALF", "discount_value": 50 })).await;
    let guest = Guest::of(&shop).await;
    guest.ready(&shop.product(json!({})).await).await;
    guest.run(r#"applyCouponCode(couponCode: "HALF")"#).await;
    let order = text(&guest.run(PLACE).await["orderId"]);

    shop.stack.submit(&text(&shop.read_order(&order).await["permalink_url"]), &[("coupon_action", "remove")]).await;

    assert_eq!(guest.run(PAY).await["errorCode"], "COUPON_REMOVED_DURING_CHECKOUT_ERROR");
    assert_eq!(guest.run(PAY).await["totalWithTax"], 1000);
}

#[tokio::test]
async fn a_backends_total_is_held_to_what_was_shown_and_to_expected_total() {
    let merchant = TestShop::start().await;
    let (lesson, gateway) = (merchant.product(json!({})).await, gateway_to(&merchant).await);
    let checkout = gateway.ready(&[(&lesson, 1)]).await;
    edit_product(&merchant, &lesson, json!({ "price": 15 })).await;

    assert!(
        gateway.complete(&checkout).await.refused(409, "checkout_not_ready").contains("from 10.00 USD to 15.00 USD")
    );
    assert_eq!(totals_in(&complete_at(&gateway, &checkout, 1000).await), [1000, 1500]);
    assert_eq!(total(&complete_at(&gateway, &checkout, 1500).await.ok(), "total"), 1500);
}
