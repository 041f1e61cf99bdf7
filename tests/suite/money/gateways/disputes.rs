//! Disputes that Stripe reports.

use super::*;

#[tokio::test]
async fn a_dispute_blocks_refunds_and_ends_in_the_old_status_or_in_one_reversal() {
    let sale = StripeShop::start().await;
    for (end, status) in [("won", "COMPLETED"), ("lost", "REVERSED")] {
        let (order, intent) = sale.paid(json!({})).await;
        refund(&sale.shop, &order, json!({ "amount": 300 })).await.ok();
        sale.shop.stack.settle().await;
        let opened = json!({
            "object": "dispute", "payment_intent": intent["id"], "amount": 1000, "status": "needs_response",
            "reason": "product_not_received", "evidence_details": { "due_by": 1_900_000_000 },
        });
        let opened = sale.stripe.add("du", opened);

        sale.notify(&opened).await;
        let disputed = order_of(&sale.shop, &order).await;
        assert_eq!(disputed["status"], "CUSTOMER_DISPUTE_ONGOING");
        assert_eq!(disputed["paypal_dispute"]["reason"], "MERCHANDISE_OR_SERVICE_NOT_RECEIVED");
        refund(&sale.shop, &order, json!({ "amount": 1 })).await.refused(409, "conflict");
        let closed = sale.stripe.change(&opened, json!({ "status": end }));
        for event in [&closed, &opened, &closed] {
            sale.notify(event).await;
        }

        assert_eq!(sale.shop.status_of(&order).await, status);
        assert_eq!(refund(&sale.shop, &order, json!({ "amount": 701 })).await.status, 409);
    }
    let entries = json!([["dispute", 1000], ["refund", 300], ["sale", 1000], ["refund", 300], ["sale", 1000]]);
    assert_eq!((booked(&sale.shop).await, sale.shop.events("order.disputed").await.len()), (entries, 2));
}

#[tokio::test]
async fn a_chargeback_takes_over_a_buyers_dispute_and_a_won_appeal_undoes_its_loss_once() {
    let sale = StripeShop::start().await;
    let (order, intent) = sale.paid(json!({})).await;
    let buyer = crate::support::people::TokenHolder::of_order(&sale.shop, &order).await;
    buyer.post("/dispute", json!({ "reason": "OTHER", "message": "Hello?" })).await.ok();
    let lost = json!({ "object": "dispute", "payment_intent": intent["id"], "amount": 1000, "status": "lost" });
    let lost = sale.stripe.add("du", lost);

    sale.notify(&lost).await;
    assert_eq!(sale.shop.status_of(&order).await, "REVERSED");
    buyer.post("/dispute/cancel", json!({})).await.refused(409, "conflict");
    sale.notify(&sale.stripe.change(&lost, json!({ "status": "appeal_under_review" }))).await;
    assert_eq!(sale.shop.status_of(&order).await, "REVERSED");
    let won = sale.stripe.change(&lost, json!({ "status": "won" }));
    sale.notify(&won).await;
    sale.notify(&won).await;

    assert_eq!(sale.shop.status_of(&order).await, "COMPLETED");
    assert_eq!(pluck(&sale.shop.get("/disputes").await.ok()["disputes"], "id"), [lost["id"].clone()]);
    assert_eq!(booked(&sale.shop).await, json!([["dispute_won", 1000], ["dispute", 1000], ["sale", 1000]]));
    refund(&sale.shop, &order, json!({})).await.ok();
}

#[tokio::test]
async fn a_chargeback_beyond_what_a_refund_left_is_the_sellers_and_its_appeal_earns_no_extra_commission() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    let (order, intent) = sale.paid(json!({})).await;
    refund(&sale.shop, &order, json!({ "amount": 300 })).await.ok();
    sale.shop.stack.settle().await;
    let owed = async || {
        let balance = sale.shop.get("/balance").await.ok()["balances"][0].clone();
        balance["available"].as_i64().unwrap() + balance["pending"].as_i64().unwrap()
    };
    let lost = json!({ "object": "dispute", "payment_intent": intent["id"], "amount": 1000, "status": "lost" });
    let lost = sale.stripe.add("du", lost);
    let net_sales = async || {
        let days = pluck(&sale.shop.get("/overview?days=2").await.ok()["overview"]["sales"][0]["days"], "net");
        days.iter().filter_map(Value::as_i64).sum::<i64>()
    };

    sale.notify(&lost).await;
    assert_eq!((owed().await, net_sales().await), (-300, -300));
    sale.notify(&sale.stripe.change(&lost, json!({ "status": "won" }))).await;
    assert_eq!((owed().await, net_sales().await), (693, 700));
}
