//! What a fixed coupon is worth.

use super::*;

fn fixed(code: &str, value: i64) -> Value {
    json!({ "code": code, "discount_type": "FIXED", "discount_value": value })
}

#[tokio::test]
async fn a_new_fixed_coupon_is_in_the_shops_currency() {
    let shop = TestShop::start().await;
    let tea = shop.product(json!({ "currency": "JPY", "price": 2000 })).await;
    let pot = shop.product(json!({ "price": 60 })).await;
    shop.create("/coupons", fixed("MADE", 500)).await;
    import(&shop, "coupons", "code,discount_type,discount_value\nIMPORTED,FIXED,500\n").await.ok();
    let edited = shop.create("/coupons", json!({ "code": "EDITED", "discount_value": 5 })).await;
    shop.patch(&format!("/coupons/{edited}"), fixed("EDITED", 500)).await.ok();

    for code in ["MADE", "IMPORTED", "EDITED"] {
        let in_dollars = shop.checkout(&[(&pot, 1)], json!({})).await;
        assert!(shop.discount(&in_dollars, code).await.refused(404, "discount_not_found").contains("JPY"));
        let in_yen = shop.checkout(&[(&tea, 1)], json!({ "currency": "JPY" })).await;
        assert_eq!(total(&shop.discount(&in_yen, code).await.ok(), "total"), 1500);
    }
    shop.post("/coupons", json!({ "code": "SEN", "discount_type": "FIXED", "discount_value": 0.5 }))
        .await
        .invalid("discount_value");
}

/// Buys an item and two trials at 20.00 a month, and returns what is taken off the order and then off each round of invoices.
async fn discounts_over_time(item_price: i64, mut coupon: Value, rounds: usize) -> Vec<i64> {
    let shop = TestShop::start().await;
    let mut products = vec![shop.product(json!({ "price": item_price })).await];
    for _ in 0..2 {
        products.push(monthly(&shop, json!({ "price": 20, "trial_period": 7 })).await);
    }
    coupon["max_uses"] = json!(1);
    shop.create("/coupons", coupon).await;
    let cart = Vec::from_iter(products.iter().map(|id| json!({ "uniqid": id })));
    let first = shop.sell(json!({ "cart": { "products": cart }, "coupon_code": "TEN" })).await;

    let mut discounts = vec![details(&shop, &first).await["totals"]["discount"].as_i64().unwrap()];
    for round in 0..rounds {
        shop.stack.advance(if round == 0 { 7 * DAY + HOUR } else { 31 * DAY }).await;
        let mut taken = 0;
        for invoice in &pluck(&shop.get("/orders").await.ok()["orders"], "uniqid")[..2] {
            shop.pay(&text(invoice)).await.ok();
            taken += details(&shop, &text(invoice)).await["totals"]["discount"].as_i64().unwrap();
        }
        discounts.push(taken);
    }
    discounts
}

#[tokio::test]
async fn a_fixed_coupon_is_worth_its_value_once_over_an_order_and_its_trials() {
    assert_eq!(discounts_over_time(30, fixed("TEN", 10), 1).await, [1000, 0]);
    assert_eq!(discounts_over_time(3, fixed("TEN", 10), 2).await, [300, 700, 0]);
}

#[tokio::test]
async fn a_recurring_fixed_coupon_is_worth_its_value_once_a_period_and_a_percentage_covers_each_first_invoice() {
    let mut recurring = fixed("TEN", 10);
    recurring["all_recurring_bill_invoices"] = json!(true);
    assert_eq!(discounts_over_time(30, recurring, 2).await, [1000, 1000, 1000]);
    assert_eq!(discounts_over_time(30, json!({ "code": "TEN", "discount_value": 10 }), 2).await, [300, 400, 0]);
}
