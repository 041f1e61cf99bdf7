//! Refunds put each unit back at most once, and only units that have not gone elsewhere.

use super::*;
use crate::money::gateways::StripeShop;

/// A shop whose refunds stay pending, five mugs, and an order for two of them that was paid by card.
async fn paid_by_card() -> (StripeShop, String, String) {
    let sale = StripeShop::start().await;
    let mug = mugs(&sale.shop, 5).await;
    let order = order(&sale.shop, &mug, 2).await;
    sale.pay_by_card(&order).await.ok();
    sale.stripe.leave_refunds_pending();
    (sale, mug, order)
}

async fn refund_all(shop: &TestShop, order: &str) -> Value {
    refund(shop, order, json!({ "restock": true })).await.ok()["refund"].take()
}

#[tokio::test]
async fn goods_cannot_be_shipped_or_replaced_while_their_refund_is_pending() {
    let (sale, mug, order) = paid_by_card().await;
    let (shop, shipments) = (&sale.shop, format!("/orders/{order}/shipments"));
    let pending = refund_all(shop, &order).await;

    assert!(shop.post(&shipments, json!({})).await.refused(409, "conflict").contains("being refunded"));
    shop.post(&format!("/orders/replacement/{order}"), json!({})).await.refused(409, "conflict");
    assert_eq!((figures(shop, &mug).await, unshipped(shop, &order).await), ([5, 0, 2, 3], json!(0)));

    sale.end_refund(&pending, "failed").await;
    assert_eq!(shop.events("order.fulfilled").await.len(), 0);
    shop.post(&shipments, json!({})).await.ok();
    assert_eq!(figures(shop, &mug).await, [3, 0, 0, 3]);
}

#[tokio::test]
async fn a_refund_that_the_bank_rejects_and_that_is_made_again_restocks_once() {
    for shipped in [0, 1, 2] {
        let (sale, mug, order) = paid_by_card().await;
        let shop = &sale.shop;
        if shipped > 0 {
            ship(shop, &order, shipped).await.ok();
        }
        let first = refund_all(shop, &order).await;
        sale.end_refund(&first, "succeeded").await;
        assert_eq!(figures(shop, &mug).await, [5, 0, 0, 5]);

        sale.end_refund(&first, "failed").await;
        let owed = 2 - i64::from(shipped);
        assert_eq!(figures(shop, &mug).await, [5, 0, owed, 5 - owed]);
        sale.end_refund(&refund_all(shop, &order).await, "succeeded").await;

        assert_eq!(figures(shop, &mug).await, [5, 0, 0, 5], "with {shipped} shipped");
    }
}

#[tokio::test]
async fn units_that_were_sold_again_before_their_refund_failed_leave_the_shop_short() {
    let (sale, mug, first) = paid_by_card().await;
    let (shop, made) = (&sale.shop, refund_all(&sale.shop, &first).await);
    sale.end_refund(&made, "succeeded").await;
    let second = order(shop, &mug, 5).await;

    sale.end_refund(&made, "failed").await;

    assert_eq!(figures(shop, &mug).await, [5, 5, 2, 0]);
    shop.pay(&second).await.refused(409, "out_of_stock");
}

#[tokio::test]
async fn a_returned_unit_leaves_the_other_owed() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, 5).await;
    let order = sell(&shop, &mug, 2).await;
    let returned = |quantity: u32| {
        let line = json!({ "id": "li_1", "quantity": quantity, "returned": true });
        refund(&shop, &order, json!({ "lines": [line], "restock": true }))
    };
    returned(1).await.refused(409, "conflict");
    ship(&shop, &order, 1).await.ok();
    returned(2).await.refused(409, "conflict");

    assert_eq!(returned(1).await.ok()["refund"]["lines"][0]["returned"], true);

    shop.stack.settle().await;
    assert_eq!((figures(&shop, &mug).await, unshipped(&shop, &order).await), ([5, 0, 1, 4], json!(1)));
    assert_eq!(shop.events("order.fulfilled").await.len(), 0);
    ship(&shop, &order, 1).await.ok();
    assert_eq!((figures(&shop, &mug).await, shop.events("order.fulfilled").await.len()), ([4, 0, 0, 4], 1));
}

#[tokio::test]
async fn a_unit_that_the_buyer_keeps_is_not_restocked_and_one_without_restock_is_written_off() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, 5).await;
    let order = sell(&shop, &mug, 3).await;
    ship(&shop, &order, 1).await.ok();

    refund(&shop, &order, json!({ "lines": [{ "id": "li_1", "quantity": 1 }] })).await.ok();
    assert_eq!(figures(&shop, &mug).await, [3, 0, 1, 2]);
    refund(&shop, &order, json!({ "lines": [{ "id": "li_1", "returned": false }], "restock": true })).await.ok();

    assert_eq!(figures(&shop, &mug).await, [3, 0, 0, 3]);
}

#[tokio::test]
async fn replacements_that_were_never_shipped_return_with_their_line() {
    let shop = TestShop::start().await;
    for fields in [json!({ "restock": true }), json!({ "restock": true, "lines": [{ "id": "li_1" }] })] {
        let mug = mugs(&shop, 10).await;
        let order = sell(&shop, &mug, 2).await;
        shop.post(&format!("/orders/replacement/{order}"), json!({})).await.ok();
        assert_eq!(figures(&shop, &mug).await, [10, 0, 4, 6]);

        refund(&shop, &order, fields).await.ok();

        assert_eq!((figures(&shop, &mug).await, unshipped(&shop, &order).await), ([10, 0, 0, 10], json!(0)));
    }
}

#[tokio::test]
async fn restocking_serials_is_not_offered_and_the_answer_says_so() {
    let shop = TestShop::start().await;
    let keys = shop.product(json!({ "type": "SERIALS", "serials": ["A", "B"] })).await;
    let order = sell(&shop, &keys, 1).await;
    let details = shop.get(&format!("/orders/{order}/details")).await.ok();
    assert_eq!(details["details"]["lines"][0]["restockable"], false);
    refund(&shop, &order, json!({ "lines": [{ "id": "li_1", "returned": true }] })).await.invalid("lines[0].returned");

    let answer = refund(&shop, &order, json!({ "restock": true })).await;

    assert!(message(&answer).contains("not restocked") && answer.ok()["refund"]["restock"] == false, "{}", answer.text);
    assert_eq!(figures(&shop, &keys).await, [1, 0, 0, 1]);
}

#[tokio::test]
async fn an_order_that_cost_nothing_can_be_undone_with_its_stock_and_its_coupon() {
    let shop = TestShop::start().await;
    let free = coupon(&shop, "FREE", 100, 1).await;
    for product in [mugs(&shop, 3).await, shop.product(json!({ "stock": 3 })).await] {
        let order = place(&shop, &with(purchase(&shop, &product, 3).await, json!({ "coupon_code": "FREE" }))).await;
        assert!(shop.void(&order).await.refused(409, "conflict").contains("Refund it"));

        refund(&shop, &order, json!({ "lines": [{ "id": "li_1", "quantity": 1 }], "restock": true })).await.ok();
        assert_eq!((shop.stock_of(&product).await, shop.status_of(&order).await.as_str()), (1, "COMPLETED"));
        assert_eq!(refund_all(&shop, &order).await["amount"], 0);

        assert_eq!((figures(&shop, &product).await, used(&shop, &free).await), ([3, 0, 0, 3], 0));
        assert_eq!(shop.status_of(&order).await, "REFUNDED");
        refund(&shop, &order, json!({ "restock": true })).await.refused(409, "conflict");
    }
    assert_eq!(shop.get("/balance/statement").await.ok()["entries"], json!([]));
}

#[tokio::test]
async fn a_free_line_of_a_paid_order_can_be_taken_back_without_asking_the_gateway() {
    let sale = StripeShop::start().await;
    let shop = &sale.shop;
    let (gift, lesson) = (shop.product(json!({ "price": 0, "stock": 2 })).await, shop.product(json!({})).await);
    let order = place(shop, &json!({ "cart": { "products": [{ "uniqid": gift }, { "uniqid": lesson }] } })).await;
    sale.pay_by_card(&order).await.ok();

    refund(shop, &order, json!({ "lines": [{ "id": gift }], "restock": true })).await.ok();

    assert_eq!((shop.stock_of(&gift).await, shop.status_of(&order).await.as_str()), (2, "COMPLETED"));
    assert_eq!(sale.stripe.all("refund").len(), 0);
}

#[tokio::test]
async fn one_refund_can_return_all_the_money_and_restock_only_what_came_back() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, 5).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 500, "currency": "USD" })).await;
    let order = shop.sell(with(purchase(&shop, &mug, 3).await, json!({ "fulfillment_method_id": post }))).await;
    ship(&shop, &order, 2).await.ok();
    let lines = json!([{ "id": "li_1", "quantity": 1, "returned": true }]);
    refund(&shop, &order, json!({ "lines": lines, "amount": 3499, "restock": true })).await.invalid("amount");

    refund(&shop, &order, json!({ "lines": lines, "amount": 3500, "restock": true })).await.ok();

    assert_eq!((figures(&shop, &mug).await, shop.status_of(&order).await.as_str()), ([4, 0, 0, 4], "REFUNDED"));
}
