//! What an open dispute at Stripe does to the seller's balance, and disputes whose notices never come.

use super::*;

/// Longer than a sale is held.
const HOLD: i64 = 8 * DAY;

impl StripeShop {
    /// Opens a dispute of 10.00 at Stripe, which sends no notice of it yet.
    fn dispute(&self, intent: &Value, status: &str) -> Value {
        let dispute = json!({
            "object": "dispute", "payment_intent": intent["id"], "amount": 1000, "status": status,
            "is_charge_refundable": status.starts_with("warning_"),
        });
        self.stripe.add("du", dispute)
    }

    /// Available, pending and reserved.
    async fn balance(&self) -> [i64; 3] {
        let balance = self.shop.get("/balance").await.ok()["balances"][0].clone();
        ["available", "pending", "reserved"].map(|figure| balance[figure].as_i64().unwrap_or(0))
    }
}

#[tokio::test]
async fn an_open_chargeback_cannot_be_paid_out_and_is_released_once_when_it_is_won_or_lost() {
    for (end, left) in [("won", 990), ("lost", 0)] {
        let sale = StripeShop::of_operator(Stack::start().await).await;
        let (_, intent) = sale.paid(json!({})).await;
        sale.shop.stack.advance(HOLD).await;
        let opened = sale.dispute(&intent, "needs_response");

        sale.notify(&opened).await;
        sale.notify(&sale.stripe.change(&opened, json!({ "status": "under_review" }))).await;
        sale.shop.post("/payouts", json!({ "currency": "USD", "amount": 1 })).await.refused(409, "conflict");
        assert_eq!(sale.balance().await, [0, 0, 990]);
        let query = "query($id: ID!) { sellerBalances(sellerId: $id) { reserved } }";
        let books = sale.shop.stack.admin(query, json!({ "id": sale.shop.seller })).await.ok();
        assert_eq!(books["sellerBalances"][0]["reserved"], 990);
        let closed = sale.stripe.change(&opened, json!({ "status": end }));
        sale.notify(&closed).await;
        sale.notify(&closed).await;

        assert_eq!(sale.balance().await, [left, 0, 0]);
        let mut entries = vec![json!(["sale", 1000]), json!(["dispute_reserved", 1000])];
        entries.push(json!(["dispute_released", 1000]));
        entries.extend((end == "lost").then(|| json!(["dispute", 1000])));
        entries.reverse();
        assert_eq!(booked(&sale.shop).await, json!(entries));
        let (report, is_sound) = crate::money::ledger::verify(&sale.shop.stack).await;
        assert!(is_sound, "{report}");
    }
}

#[tokio::test]
async fn a_chargeback_of_a_held_sale_leaves_other_money_available_and_a_win_does_not_shorten_the_hold() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    sale.paid(json!({})).await;
    sale.shop.stack.advance(HOLD).await;
    let (_, intent) = sale.paid(json!({})).await;
    let opened = sale.dispute(&intent, "needs_response");

    sale.notify(&opened).await;
    assert_eq!(sale.balance().await, [990, 0, 990]);
    sale.notify(&sale.stripe.change(&opened, json!({ "status": "won" }))).await;

    assert_eq!(sale.balance().await, [990, 990, 0]);
}

#[tokio::test]
async fn a_dispute_whose_notices_never_come_is_found_on_any_page_and_followed_to_its_end() {
    let own = StripeShop::start().await;
    let operators = StripeShop::of_operator(Stack::start().await).await;
    for (sale, reserved) in [(own, 0), (operators, 990)] {
        let (order, intent) = sale.paid(json!({})).await;
        let opened = sale.dispute(&intent, "needs_response");
        for _ in 0..60 {
            sale.dispute(&json!({ "id": "pi_of_other_software" }), "needs_response");
        }

        sale.shop.stack.advance(HOUR + MINUTE).await;
        assert_eq!(sale.shop.status_of(&order).await, "CUSTOMER_DISPUTE_ONGOING");
        assert_eq!(sale.balance().await[2], reserved);
        sale.shop.stack.advance(HOUR + MINUTE).await;
        assert_eq!(sale.stripe.calls("GET /v1/disputes/{id}").len(), 1, "a poll with no news reads no dispute");
        sale.stripe.change(&opened, json!({ "status": "lost" }));
        sale.shop.stack.advance(HOUR + MINUTE).await;

        assert_eq!(sale.shop.status_of(&order).await, "REVERSED");
        assert_eq!(told(&sale.shop, "dispute").await.len(), 2);
    }
}

#[tokio::test]
async fn polling_outlasts_an_outage_and_an_open_dispute_that_is_too_old_to_be_listed_is_still_asked_about() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    let (order, intent) = sale.paid(json!({})).await;
    let opened = sale.stripe.change(&sale.dispute(&intent, "under_review"), json!({ "created": 1 }));
    sale.stripe.next("GET /v1/disputes", Mishap::LoseAnswer);

    for _ in 0..2 {
        sale.shop.stack.advance(HOUR + MINUTE).await;
    }
    assert_eq!(sale.balance().await, [0, 0, 990]);
    sale.stripe.change(&opened, json!({ "status": "won" }));
    sale.shop.stack.advance(DAY + MINUTE).await;

    assert_eq!((sale.shop.status_of(&order).await.as_str(), sale.balance().await), ("COMPLETED", [0, 990, 0]));
}

#[tokio::test]
async fn an_inquiry_reserves_nothing_and_allows_a_refund_until_it_becomes_a_chargeback() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    let (order, intent) = sale.paid(json!({})).await;
    let inquiry = sale.dispute(&intent, "warning_needs_response");
    sale.notify(&inquiry).await;

    refund(&sale.shop, &order, json!({ "amount": 300 })).await.ok();
    assert_eq!(refunds_of(&sale.shop, &order, "status").await, ["succeeded"]);
    assert_eq!(sale.shop.status_of(&order).await, "CUSTOMER_DISPUTE_ONGOING");
    assert_eq!(sale.balance().await, [0, 693, 0]);
    let chargeback = json!({ "status": "needs_response", "amount": 700, "is_charge_refundable": false });
    sale.notify(&sale.stripe.change(&inquiry, chargeback)).await;

    refund(&sale.shop, &order, json!({})).await.refused(409, "conflict");
    assert_eq!(sale.balance().await, [0, 0, 693]);
    assert_eq!(told(&sale.shop, "has a chargeback").await.len(), 1);
}

#[tokio::test]
async fn a_full_refund_answers_an_inquiry_unless_stripe_says_that_the_charge_cannot_be_refunded() {
    let sale = StripeShop::start().await;
    let (order, intent) = sale.paid(json!({})).await;
    let inquiry = sale.dispute(&intent, "warning_needs_response");
    sale.notify(&sale.stripe.change(&inquiry, json!({ "is_charge_refundable": false }))).await;
    refund(&sale.shop, &order, json!({})).await.refused(409, "conflict");
    sale.notify(&sale.stripe.change(&inquiry, json!({ "is_charge_refundable": true }))).await;

    refund(&sale.shop, &order, json!({})).await.ok();
    sale.shop.stack.settle().await;
    sale.notify(&sale.stripe.change(&inquiry, json!({ "status": "warning_closed" }))).await;
    assert_eq!(sale.shop.status_of(&order).await, "REFUNDED");

    sale.notify(&sale.stripe.change(&sale.stripe.all("refund")[0], json!({ "status": "failed" }))).await;
    assert_eq!(sale.shop.status_of(&order).await, "COMPLETED");
}

#[tokio::test]
async fn a_connection_that_was_stored_without_a_poll_gets_one() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let sale = StripeShop::of_operator(stack).await;
    let own = StripeStandIn::start().await;
    own.serve_for(&sale.shop.stack, "sandbox").await;
    let connection = json!({ "provider": "stripe", "credentials": credentials("sandbox") });
    sale.shop.with_new_key("sandbox", "owner").await.post("/gateways", connection).await.ok();
    let (_, intent) = sale.paid(json!({})).await;
    sale.dispute(&intent, "needs_response");
    for item in [proxy.items("poll-disputes").await, proxy.items("dispute-poll-backfill").await].concat() {
        let key = json!({ "pk": item["pk"], "sk": item["sk"] });
        proxy.aws("DynamoDB_20120810.DeleteItem", json!({ "TableName": "tillgate", "Key": key })).await;
    }

    sale.shop.stack.advance(MINUTE).await;

    assert_eq!(sale.balance().await, [0, 0, 990]);
    assert_eq!(own.calls("GET /v1/disputes").len(), 1);
}
