//! Shipping by weight, free shipping and pickup.

use super::*;

async fn parcel_post(shop: &TestShop) -> String {
    let rates = json!([{ "up_to_grams": 2000, "amount": 700 }, { "up_to_grams": 1000, "amount": 400 }]);
    let method =
        json!({ "name": "Post", "amount": 1500, "currency": "USD", "weight_rates": rates, "free_above": 10000 });
    shop.create("/shipping-methods", method).await
}

async fn shipped(shop: &TestShop, lines: &[(&str, u32)], method: &str) -> (String, Value) {
    let checkout = shop.checkout(lines, json!({})).await;
    let shown = shop.fulfil(&checkout, method, address("US")).await.ok();
    (checkout, shown)
}

fn postage(checkout: &Value) -> i64 {
    total(checkout, "fulfillment")
}

#[tokio::test]
async fn postage_goes_by_the_parcels_weight_and_is_free_from_what_the_goods_cost_after_discounts() {
    let shop = TestShop::start().await;
    let post = parcel_post(&shop).await;
    let variants = json!([{ "title": "Small", "price": 10 }, { "title": "Large", "price": 10, "weight_grams": 1001 }]);
    let mug = shop.product(json!({ "type": "PHYSICAL", "weight_grams": 500, "price_variants": variants })).await;
    let (small, large, lesson) =
        (format!("{mug}-1"), format!("{mug}-2"), shop.product(json!({ "weight_grams": 9000 })).await);
    shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;

    let table: [(&[(&str, u32)], i64); 6] = [
        (&[(&small, 2)], 400),
        (&[(&small, 2), (&lesson, 1)], 400),
        (&[(&large, 1)], 700),
        (&[(&small, 4)], 700),
        (&[(&small, 2), (&large, 1)], 1500),
        (&[(&small, 10)], 0),
    ];
    for (lines, expected) in table {
        let (checkout, shown) = shipped(&shop, lines, &post).await;
        let offered = shop.get(&format!("{checkout}/fulfillment-methods")).await.ok();
        assert_eq!(postage(&shown), expected, "{lines:?}");
        assert!(offered.to_string().contains(&format!(r#""amount":{expected}"#)), "{offered}");
    }

    let (checkout, _) = shipped(&shop, &[(&small, 10)], &post).await;
    assert_eq!(postage(&shop.discount(&checkout, "TEN").await.ok()), 1500);
    assert_eq!(postage(&shop.patch(&format!("{checkout}/line-items/li_1"), json!({ "quantity": 1 })).await.ok()), 400);
    edit_product(&shop, &mug, json!({ "weight_grams": 1500 })).await;
    shop.complete(&checkout).await.refused(409, "price_changed");
}

#[tokio::test]
async fn goods_without_a_weight_are_shipped_with_a_warning() {
    let shop = TestShop::start().await;
    let mug = shop.product(json!({ "type": "PHYSICAL" })).await;

    let (checkout, shown) = shipped(&shop, &[(&mug, 1)], &parcel_post(&shop).await).await;

    assert_eq!(postage(&shown), 400);
    let order = details(&shop, &text(&shop.complete(&checkout).await.ok()["id"])).await;
    assert_eq!(pluck(&order["warnings"], "code"), ["weight_unknown"]);
}

#[tokio::test]
async fn a_coupon_waives_postage_with_its_tax_and_a_refund_does_not_return_it() {
    let shop = TestShop::start().await;
    set(&shop, json!({ "tax_shipping": true })).await;
    rate(&shop, "US", None, 0.1).await;
    let mug = shop.product(json!({ "type": "PHYSICAL" })).await;
    shop.create("/coupons", json!({ "code": "SHIP", "free_shipping": true })).await;
    let (checkout, shown) = shipped(&shop, &[(&mug, 1)], &post_method(&shop, 500).await).await;
    assert_eq!(total(&shown, "total"), 1650);

    assert_eq!(total(&shop.discount(&checkout, "SHIP").await.ok(), "total"), 1100);

    let order = text(&shop.complete(&checkout).await.ok()["id"]);
    shop.pay(&order).await.ok();
    assert_eq!(details(&shop, &order).await["discounts"][0]["shipping"], 500);
    assert_eq!(shop.post(&format!("/orders/{order}/refunds"), json!({})).await.ok()["refund"]["amount"], 1100);
}

#[tokio::test]
async fn a_buyer_who_picks_up_is_told_where_and_how() {
    let shop = TestShop::start().await;
    let method = |kind: &str| json!({ "name": "Counter", "amount": 0, "currency": "USD", "method_type": kind, "pickup_instructions": "Ring twice" });
    shop.post("/shipping-methods", method("shipping")).await.invalid("pickup_instructions");
    let counter = shop.create("/shipping-methods", method("pickup")).await;
    shop.patch(&format!("/shipping-methods/{counter}"), json!({ "pickup_address": address("US") })).await.ok();
    let mug = shop.product(json!({ "type": "PHYSICAL" })).await;

    let order = shop.sell(json!({ "product_id": mug, "fulfillment_method_id": counter })).await;

    let page = shop.stack.page(&text(&shop.read_order(&order).await["permalink_url"])).await.text;
    for told in [page, text(&shop.stack.mail_to("buyer@example.com").await[0]["text"])] {
        assert!(told.contains("Ring twice") && told.contains("1 Example Street"), "{told}");
    }
}
