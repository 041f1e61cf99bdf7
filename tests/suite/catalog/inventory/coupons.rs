//! A coupon's uses are held, lapse and are limited as units are.

use super::*;
use crate::money::gateways::StripeShop;

#[tokio::test]
async fn a_coupons_use_lapses_with_the_hold_and_paying_later_takes_it_again_or_is_refused() {
    let shop = TestShop::start().await;
    let once = coupon(&shop, "ONCE", 10, 1).await;
    let payment = json!({ "product_id": shop.product(json!({})).await, "coupon_code": "ONCE" });
    let slow = place(&shop, &payment).await;
    shop.stack.advance(29 * MINUTE).await;
    assert_eq!(used(&shop, &once).await, 1);
    shop.stack.advance(MINUTE).await;

    let quick = place(&shop, &payment).await;
    assert!(shop.pay(&slow).await.refused(409, "conflict").contains("ONCE"));
    shop.void(&quick).await.ok();
    shop.pay(&slow).await.ok();

    shop.stack.advance(15 * DAY).await;
    assert_eq!(used(&shop, &once).await, 1);
}

#[tokio::test]
async fn a_card_is_not_charged_if_the_coupon_has_gone_by_the_time_it_is_confirmed() {
    let sale = StripeShop::start().await;
    let (shop, once) = (&sale.shop, coupon(&sale.shop, "ONCE", 10, 1).await);
    let payment = json!({ "product_id": shop.product(json!({ "stock": 5 })).await, "coupon_code": "ONCE" });
    let slow = shop.try_invoice(with(payment.clone(), json!({ "gateway": "STRIPE" }))).await.ok()["invoice"].take();
    shop.stack.advance(30 * MINUTE).await;
    shop.sell(payment).await;

    sale.notify(&sale.stripe.confirm(&slow["stripe_client_secret"], "pm_card_visa")).await;

    assert_eq!((&sale.stripe.all("payment_intent")[0]["status"], used(shop, &once).await), (&json!("canceled"), 1));
}

#[tokio::test]
async fn voiding_an_order_whose_use_has_lapsed_gives_back_nobody_elses() {
    let shop = TestShop::start().await;
    let once = coupon(&shop, "ONCE", 10, 1).await;
    let payment = json!({ "product_id": shop.product(json!({})).await, "coupon_code": "ONCE" });
    let slow = place(&shop, &payment).await;
    shop.stack.advance(30 * MINUTE).await;
    shop.sell(payment).await;

    shop.void(&slow).await.ok();

    assert_eq!(used(&shop, &once).await, 1);
}

#[tokio::test]
async fn a_limit_that_is_lowered_while_orders_are_being_priced_holds() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let lesson = shop.product(json!({})).await;
    for (code, max_uses, is_busy) in [("MANY", 5, false), ("ANY", -1, false), ("BUSY", 50, true)] {
        let coupon = coupon(&shop, code, 10, max_uses).await;
        let payment = json!({ "product_id": lesson, "coupon_code": code });
        if is_busy {
            crowd(&proxy, "/coupon-uses/", 3);
            shop.void(&place(&shop, &payment).await).await.ok();
            assert_eq!(proxy.items(&coupon).await.iter().filter(|item| item["deal"].is_object()).count(), 17);
        }
        stack.settle().await;
        proxy.inject("TransactWriteItems", "/order/", 5, Fault::Pause);
        let placing = Vec::from_iter((0..5).map(|_| tokio::spawn(shop.try_invoice(payment.clone()).into_future())));
        proxy.all_faults_met().await;

        shop.patch(&format!("/coupons/{coupon}"), json!({ "max_uses": 1 })).await.ok();
        (0..5).for_each(|_| proxy.resume());

        let placed = join_all(placing).await.into_iter().filter(|answer| answer.as_ref().unwrap().status == 200);
        assert_eq!((placed.count(), used(&shop, &coupon).await), (1, 1), "{code}");
    }
}

#[tokio::test]
async fn uses_that_come_back_past_a_lowered_limit_are_not_given_out_again() {
    let shop = TestShop::start().await;
    let coupon = coupon(&shop, "FEW", 10, 3).await;
    let payment = json!({ "product_id": shop.product(json!({})).await, "coupon_code": "FEW" });
    let orders = [place(&shop, &payment).await, place(&shop, &payment).await, place(&shop, &payment).await];
    shop.patch(&format!("/coupons/{coupon}"), json!({ "max_uses": 1 })).await.ok();

    for order in orders {
        shop.try_invoice(payment.clone()).await.refused(404, "discount_not_found");
        shop.void(&order).await.ok();
    }

    place(&shop, &payment).await;
    assert_eq!(used(&shop, &coupon).await, 1);
}
