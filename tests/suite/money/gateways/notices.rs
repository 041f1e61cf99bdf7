//! Providers' notices: unsigned, repeated, out of order, for the wrong money, late, or never sent.

use super::*;

fn succeeded(amount: i64) -> Value {
    json!({ "status": "succeeded", "amount_received": amount })
}

#[tokio::test]
async fn only_a_fresh_signature_is_taken_and_even_then_the_provider_is_asked() {
    let sale = StripeShop::start().await;
    let (order, mut claim) = sale.invoice(json!({})).await;
    claim["status"] = "succeeded".into();
    claim["amount_received"] = 1000.into();
    let body = json!({ "type": "payment_intent.succeeded", "data": { "object": claim } }).to_string();

    let wrong =
        [signature("whsec_other", 0, &body), signature(WEBHOOK_SECRET, 400, &body), signature(WEBHOOK_SECRET, 0, "{}")];
    for header in wrong.iter().map(String::as_str).chain([""]) {
        assert_eq!(sale.post_event(body.clone(), header).await.status, 401, "{header}");
    }
    sale.notify(&claim).await;
    sale.notify(&json!({ "object": "payment_intent", "id": "pi_of_other_software" })).await;

    assert_eq!(sale.shop.status_of(&order).await, "PENDING");
}

#[tokio::test]
async fn notices_that_repeat_or_come_out_of_order_deliver_once() {
    let sale = StripeShop::start().await;
    let (order, created) = sale.invoice(json!({})).await;
    let declined = sale.stripe.confirm(&created["client_secret"], "pm_card_chargeDeclined");
    let authorized = sale.stripe.confirm(&created["client_secret"], "pm_card_visa");

    join_all([&authorized, &authorized, &declined, &authorized].map(|it| sale.event_about(it).into_future())).await;
    sale.shop.stack.settle().await;
    for stale in [&declined, &created, &authorized] {
        sale.notify(stale).await;
    }

    assert_eq!(sale.statuses(&order).await, json!(["COMPLETED", "succeeded", "succeeded"]));
    assert_eq!((sale.shop.events("order.paid").await.len(), sale.stripe.calls(CAPTURE).len()), (1, 1));
    assert_eq!(booked(&sale.shop).await, json!([["sale", 1000]]));
}

#[tokio::test]
async fn a_payment_whose_notice_never_comes_is_found_by_asking() {
    let sale = StripeShop::start().await;
    let (order, intent) = sale.invoice(json!({})).await;
    sale.shop.stack.advance(2 * HOUR).await;

    sale.stripe.confirm(&intent["client_secret"], "pm_card_visa");
    sale.shop.stack.advance(HOUR).await;

    assert_eq!(sale.shop.status_of(&order).await, "COMPLETED");
}

#[tokio::test]
async fn another_amount_or_currency_delivers_nothing_and_is_flagged_if_it_was_taken() {
    let sale = StripeShop::start().await;
    let table = [
        (json!({ "status": "requires_capture", "amount_capturable": 999 }), json!(["PENDING", "failed", "canceled"])),
        (succeeded(999), json!(["PENDING", "unmatched", "succeeded"])),
        (
            json!({ "status": "succeeded", "amount_received": 1000, "currency": "mxn" }),
            json!(["PENDING", "unmatched", "succeeded"]),
        ),
    ];

    for (change, expected) in table {
        let (order, intent) = sale.invoice(json!({})).await;
        sale.notify(&sale.stripe.change(&intent, change)).await;
        assert_eq!(sale.statuses(&order).await, expected);
    }

    let mails = told(&sale.shop, "needs your attention").await;
    assert!(mails.len() == 2 && mails[0].starts_with("9.99 USD") && mails[1].starts_with("10.00 MXN"), "{mails:?}");
    assert!(sale.shop.events("order.paid").await.is_empty() && sale.stripe.calls(CAPTURE).is_empty());
}

#[tokio::test]
async fn money_for_a_voided_order_is_flagged_once_and_can_be_returned() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    let (order, intent) = sale.invoice(json!({ "stripe_apm": "au_becs_debit" })).await;
    sale.confirm(&intent, "pm_bank_debit").await;
    sale.shop.void(&order).await.ok();

    for _ in 0..2 {
        sale.notify(&sale.stripe.change(&intent, succeeded(1000))).await;
    }

    let flagged = order_of(&sale.shop, &order).await["unmatched_payments"].clone();
    assert_eq!((pluck(&flagged, "amount"), &flagged[0]["reference"]), (vec![json!(1000)], &intent["id"]));
    assert_eq!(told(&sale.shop, "needs your attention").await.len(), 1);
    refund(&sale.shop, &order, json!({})).await.refused(409, "conflict");
    let query = "query($id: ID!) { sellerBalances(sellerId: $id) { available pending unmatched } }";
    let books = sale.shop.stack.admin(query, json!({ "id": sale.shop.seller })).await.ok();
    assert_eq!(books["sellerBalances"], json!([{ "available": 0, "pending": 0, "unmatched": 1000 }]));
    let give_back = || refund(&sale.shop, &order, json!({ "unmatched_payment": flagged[0]["uniqid"] }));
    give_back().await.ok();
    give_back().await.refused(409, "conflict");
    assert_eq!(refunds_of(&sale.shop, &order, "status").await, ["succeeded"]);
    let entries = json!([["unmatched_cleared", 1000], ["unmatched", 1000]]);
    assert_eq!((sale.shop.status_of(&order).await.as_str(), booked(&sale.shop).await), ("VOIDED", entries));
    assert_eq!(sale.shop.stock_of(&sale.lesson).await, 5);
}

#[tokio::test]
async fn a_method_given_up_too_late_still_pays_the_order_and_stops_its_successor() {
    let sale = StripeShop::start().await;
    let (order, first) = sale.invoice(json!({ "stripe_apm": "ideal" })).await;
    sale.shop.stack.advance(10 * MINUTE).await;
    sale.stripe.confirm(&first["client_secret"], "pm_ideal");

    sale.shop.put(&format!("/orders/update/{order}"), json!({ "stripe_apm": "klarna" })).await.ok();
    sale.shop.stack.settle().await;

    assert_eq!(sale.statuses(&order).await, json!(["COMPLETED", "succeeded", "succeeded"]));
    assert_eq!(pluck(&json!(sale.stripe.all("payment_intent")), "status"), ["succeeded", "canceled"]);
    assert_eq!(sale.stripe.calls(CANCEL).len(), 2);
}
