//! Paying through Stripe: when money is taken, and when it is not.

use super::*;

#[tokio::test]
async fn a_declined_card_can_be_followed_by_a_good_one_which_is_captured_once() {
    let sale = StripeShop::start().await;
    let (order, intent) = sale.invoice(json!({})).await;

    sale.confirm(&intent, "pm_card_chargeDeclined").await;
    sale.shop.stack.advance(MINUTE).await;
    assert_eq!(sale.statuses(&order).await, json!(["PENDING", "authorizing", "requires_payment_method"]));
    sale.confirm(&intent, "pm_card_visa").await;

    assert_eq!(sale.statuses(&order).await, json!(["COMPLETED", "succeeded", "succeeded"]));
    assert_eq!(sale.shop.events("payment.*").await, ["payment.failed", "payment.succeeded"]);
    assert_eq!((sale.stripe.calls(CREATE).len(), sale.stripe.calls(CAPTURE).len()), (1, 1));
    assert_eq!(order_of(&sale.shop, &order).await["gateway"], "STRIPE");
}

#[tokio::test]
async fn each_currency_reaches_stripe_in_its_units_or_is_refused() {
    let sale = StripeShop::start().await;
    let of = |value: &str, code: &str| json!({ "product_id": null, "title": "Tip", "value": value, "currency": code });

    for (value, currency, units) in
        [("80", "JPY", 80), ("19.99", "USD", 1999), ("1.23", "KWD", 1230), ("90", "ISK", 9000)]
    {
        let (order, intent) = sale.paid(of(value, currency)).await;
        refund(&sale.shop, &order, json!({})).await.ok();
        assert_eq!(refunds_of(&sale.shop, &order, "status").await, ["succeeded"]);
        let refunded = sale.stripe.all("refund").pop().unwrap();
        assert_eq!((&intent["amount"], &refunded["amount"]), (&json!(units), &json!(units)), "{currency}");
    }
    assert!(sale.try_invoice(of("1.234", "KWD")).await.invalid("amount").contains("1.234 KWD"));
    assert!(sale.try_invoice(of("0.49", "USD")).await.invalid("amount").contains("0.50 USD"));
    assert_eq!(sale.stripe.calls(CREATE).len(), 4);
}

#[tokio::test]
async fn of_two_buyers_of_the_last_unit_only_one_is_charged() {
    let sale = StripeShop::start().await;
    let (slow, slow_intent) = sale.invoice(json!({ "quantity": 5 })).await;
    sale.try_invoice(json!({})).await.refused(409, "out_of_stock");
    sale.shop.stack.advance(31 * MINUTE).await;
    sale.paid(json!({})).await;

    sale.confirm(&slow_intent, "pm_card_visa").await;

    assert_eq!(sale.statuses(&slow).await, json!(["PENDING", "failed", "canceled"]));
    assert_eq!((sale.stripe.calls(CAPTURE).len(), sale.shop.stock_of(&sale.lesson).await), (1, 4));
    sale.shop.post(&format!("/payments/{slow}/charge"), json!({})).await.refused(409, "out_of_stock");
}

#[tokio::test]
async fn an_order_that_is_voided_marked_paid_or_expires_cancels_its_intent() {
    let sale = StripeShop::start().await;
    let [voided, marked, expired] =
        [sale.invoice(json!({})).await, sale.invoice(json!({})).await, sale.invoice(json!({})).await];

    sale.shop.void(&voided.0).await.ok();
    sale.shop.pay(&marked.0).await.ok();
    sale.shop.stack.advance(DAY + MINUTE).await;

    for ((order, _), status) in [(voided, "VOIDED"), (marked, "COMPLETED"), (expired, "VOIDED")] {
        assert_eq!(sale.statuses(&order).await, json!([status, "failed", "canceled"]));
    }
    assert!(sale.stripe.calls(CAPTURE).is_empty() && sale.shop.events("payment.*").await.is_empty());
}

#[tokio::test]
async fn a_method_that_takes_the_money_itself_is_stopped_when_its_stock_is_let_go() {
    let sale = StripeShop::start().await;
    assert!(sale.try_invoice(json!({ "stripe_apm": "sofort" })).await.invalid("stripe_apm").contains("ideal"));
    let (order, intent) = sale.invoice(json!({ "stripe_apm": "ideal" })).await;
    assert_eq!(sale.stripe.calls(CREATE)[0]["allowed_payment_method_types[0]"], "ideal");
    assert_eq!(intent["capture_method"], "automatic");

    sale.shop.stack.advance(31 * MINUTE).await;

    assert_eq!(sale.statuses(&order).await, json!(["PENDING", "failed", "canceled"]));
}

#[tokio::test]
async fn a_bank_debit_keeps_its_order_and_stock_while_it_is_processed() {
    let sale = StripeShop::start().await;
    let (order, intent) = sale.invoice(json!({ "stripe_apm": "au_becs_debit" })).await;

    sale.confirm(&intent, "pm_bank_debit").await;
    sale.shop.stack.advance(3 * DAY).await;
    assert_eq!((sale.shop.status_of(&order).await.as_str(), sale.shop.stock_of(&sale.lesson).await), ("PROCESSING", 4));
    sale.shop.post(&format!("/payments/{order}/charge"), json!({})).await.refused(409, "conflict");
    sale.notify(&sale.stripe.change(&intent, json!({ "status": "succeeded", "amount_received": 1000 }))).await;

    assert_eq!((sale.shop.status_of(&order).await.as_str(), sale.shop.stock_of(&sale.lesson).await), ("COMPLETED", 4));
}

#[tokio::test]
async fn a_capture_whose_answer_is_lost_is_found_out_and_a_refused_one_frees_the_order() {
    let sale = StripeShop::start().await;
    sale.stripe.next(CAPTURE, Mishap::LoseAnswer);
    sale.paid(json!({})).await;

    let (order, intent) = sale.invoice(json!({})).await;
    let refusal = json!({ "error": { "message": "The authorization has expired." } });
    sale.stripe.route(&CAPTURE.replace("{id}", &text(&intent["id"])), move |_| (402, refusal.clone()));
    sale.confirm(&intent, "pm_card_visa").await;

    assert_eq!(sale.statuses(&order).await, json!(["PENDING", "failed", "canceled"]));
    assert_eq!(sale.shop.stock_of(&sale.lesson).await, 4);
    sale.shop.post(&format!("/payments/{order}/charge"), json!({})).await.ok();
}

#[tokio::test]
async fn a_provider_that_does_not_answer_leaves_no_order_behind() {
    let sale = StripeShop::start().await;
    sale.stripe.next(CREATE, Mishap::LoseAnswer);

    sale.try_invoice(json!({})).await.refused(502, "gateway_unavailable");

    assert_eq!(sale.shop.get("/orders").await.ok()["orders"], json!([]));
    assert_eq!(sale.shop.stock_of(&sale.lesson).await, 5);
}

#[tokio::test]
async fn a_bank_debit_that_fails_days_later_frees_its_order_and_stock() {
    let sale = StripeShop::start().await;
    let (order, intent) = sale.invoice(json!({ "stripe_apm": "au_becs_debit" })).await;
    sale.confirm(&intent, "pm_bank_debit").await;
    sale.shop.stack.advance(3 * DAY).await;

    let returned = json!({ "status": "requires_payment_method", "last_payment_error": { "message": "No funds." } });
    sale.notify(&sale.stripe.change(&intent, returned)).await;

    assert_eq!(sale.statuses(&order).await, json!(["PENDING", "failed", "canceled"]));
    assert_eq!(sale.shop.events("payment.*").await, ["payment.failed"]);
    assert_eq!(sale.shop.stock_of(&sale.lesson).await, 5);
    sale.shop.stack.advance(7 * DAY).await;
    assert_eq!(sale.shop.status_of(&order).await, "VOIDED");
}

#[tokio::test]
async fn an_unknown_charge_of_the_operators_is_left_to_the_operator_and_still_asked_about() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    let (order, intent) = sale.invoice(json!({ "stripe_apm": "au_becs_debit" })).await;
    sale.confirm(&intent, "pm_bank_debit").await;
    sale.shop.stack.advance(46 * DAY).await;
    assert_eq!(sale.statuses(&order).await, json!(["PENDING", "unknown", "processing"]));

    sale.shop.stack.advance(DAY).await;
    sale.stripe.change(&intent, json!({ "status": "succeeded", "amount_received": 1000 }));
    sale.shop.stack.advance(DAY).await;

    assert_eq!(sale.statuses(&order).await, json!(["COMPLETED", "succeeded", "succeeded"]));
    let mails = told(&sale.shop, "A payment needs your attention").await;
    assert!(mails.len() == 1 && mails[0].contains("Ask the operator") && !mails[0].contains("Then mark"), "{mails:?}");
}
