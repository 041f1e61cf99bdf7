//! Refunds: never more than was paid, each line's share, restocking, and those that wait or fail.

use super::*;

#[tokio::test]
async fn refunds_asked_for_at_once_never_exceed_the_payment() {
    let sale = StripeShop::start().await;
    let (shop, (order, _)) = (&sale.shop, sale.paid(json!({})).await);

    let answers = join_all((0..8).map(|_| refund(shop, &order, json!({ "amount": 300 })).into_future())).await;

    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 3);
    assert_eq!(refunds_of(shop, &order, "status").await, ["succeeded"; 3]);
    assert_eq!(shop.status_of(&order).await, "COMPLETED");
    assert!(refund(shop, &order, json!({ "amount": 101 })).await.refused(409, "conflict").contains("1.00 USD"));
    shop.call(Method::POST, &format!("/orders/{order}/refunds")).await.ok();
    assert_eq!(refunds_of(shop, &order, "amount").await, [100, 300, 300, 300]);
    assert_eq!((shop.status_of(&order).await.as_str(), sale.stripe.calls(REFUND).len()), ("REFUNDED", 4));
    assert_eq!(shop.events("order.refunded").await.len(), 4);
}

#[tokio::test]
async fn a_refunded_line_leaves_the_other_lines_their_shares_and_goes_back_into_stock() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "price": "3.33", "stock": 10 })).await;
    let course = shop.product(json!({ "price": 20, "stock": 10 })).await;
    let key = shop.product(json!({ "type": "SERIALS", "price": 1, "serials": ["A", "B"] })).await;
    shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    let checkout = shop.ready(&[(&lesson, 3), (&course, 1), (&key, 1)]).await;
    shop.discount(&checkout, "TEN").await.ok();
    let placed = shop.complete(&checkout).await.ok();
    let (order, lines) = (text(&placed["id"]), &placed["line_items"]);
    refund(&shop, &order, json!({})).await.refused(409, "conflict");
    shop.pay(&order).await.ok();
    let units = |quantity: u32| json!({ "lines": [{ "id": lines[0]["id"], "quantity": quantity }], "restock": true });

    refund(&shop, &order, json!({ "amount": 5, "restock": true })).await.invalid("restock");
    refund(&shop, &order, json!({ "lines": [{ "id": "li_9" }] })).await.invalid("lines[0].id");
    refund(&shop, &order, json!({ "amount": 0 })).await.invalid("amount");
    refund(&shop, &order, units(1)).await.ok();
    refund(&shop, &order, units(3)).await.refused(409, "conflict");
    refund(&shop, &order, units(2)).await.ok();
    refund(&shop, &order, json!({ "restock": true })).await.ok();

    let shares = [0, 1, 2].map(|line| total(&lines[line], "total"));
    assert_eq!(shares, [899, 1800, 90]);
    assert_eq!(refunds_of(&shop, &order, "amount").await, [1890, 599, 300]);
    let after = shop.get(&format!("/commerce/orders/{order}")).await.ok();
    assert_eq!(pluck(&after["line_items"], "totals"), pluck(lines, "totals"));
    assert_eq!(pluck(&after["adjustments"], "status"), ["completed"; 3]);
    assert_eq!([shop.stock_of(&lesson).await, shop.stock_of(&course).await, shop.stock_of(&key).await], [10, 10, 1]);
}

#[tokio::test]
async fn a_pending_refund_holds_its_amount_and_a_failed_one_gives_it_back() {
    let sale = StripeShop::start().await;
    let (shop, (order, _)) = (&sale.shop, sale.paid(json!({})).await);
    let end = |status: &str| sale.stripe.change(&sale.stripe.all("refund").pop().unwrap(), json!({ "status": status }));
    sale.stripe.leave_refunds_pending();

    refund(shop, &order, json!({ "restock": true })).await.ok();
    assert_eq!(refunds_of(shop, &order, "status").await, ["pending"]);
    refund(shop, &order, json!({ "amount": 1 })).await.refused(409, "conflict");
    sale.notify(&end("failed")).await;
    assert_eq!((booked(shop).await, shop.stock_of(&sale.lesson).await), (json!([["sale", 1000]]), 4));

    refund(shop, &order, json!({})).await.ok();
    shop.stack.settle().await;
    end("succeeded");
    shop.stack.advance(MINUTE).await;
    assert_eq!(shop.status_of(&order).await, "REFUNDED");

    sale.notify(&end("failed")).await;
    assert_eq!(refunds_of(shop, &order, "status").await, ["failed"; 2]);
    assert_eq!((shop.status_of(&order).await.as_str(), told(shop, "refund has failed").await.len()), ("COMPLETED", 2));
    assert_eq!(shop.get("/balance").await.ok()["balances"][0]["available"], -10);
}

#[tokio::test]
async fn a_refund_whose_answer_is_lost_is_not_made_again_when_the_provider_has_forgotten_its_key() {
    let sale = StripeShop::start().await;
    let (order, _) = sale.paid(json!({})).await;
    sale.stripe.next(REFUND, Mishap::LoseAnswer);
    refund(&sale.shop, &order, json!({ "amount": 400 })).await.ok();
    sale.shop.stack.settle().await;

    sale.stripe.forget_keys();
    sale.shop.stack.advance(2 * DAY).await;

    assert_eq!(refunds_of(&sale.shop, &order, "status").await, ["succeeded"]);
    assert_eq!(sale.stripe.all("refund").len(), 1);
}

#[tokio::test]
async fn a_refund_made_at_the_provider_is_recorded_once() {
    let sale = StripeShop::start().await;
    let (order, intent) = sale.paid(json!({})).await;
    let made = json!({ "object": "refund", "payment_intent": intent["id"], "amount": 250, "status": "succeeded" });
    let made = sale.stripe.add("re", made);

    sale.notify(&made).await;
    sale.notify(&made).await;

    assert_eq!(booked(&sale.shop).await, json!([["refund", 250], ["sale", 1000]]));
    assert_eq!(refund(&sale.shop, &order, json!({})).await.ok()["refund"]["amount"], 750);
}

#[tokio::test]
async fn a_refused_refund_that_the_provider_turns_out_to_have_made_counts_after_all() {
    let sale = StripeShop::start().await;
    let (order, intent) = sale.paid(json!({})).await;
    sale.stripe.route(REFUND, |_| (400, json!({ "error": { "message": "Already refunded." } })));
    let id = refund(&sale.shop, &order, json!({})).await.ok()["refund"]["uniqid"].clone();
    assert_eq!(refunds_of(&sale.shop, &order, "message").await, ["Already refunded."]);
    let made = json!({
        "object": "refund", "payment_intent": intent["id"], "amount": 1000, "status": "succeeded",
        "metadata": { "tillgate_refund": id },
    });

    sale.notify(&sale.stripe.add("re", made)).await;

    assert_eq!(refunds_of(&sale.shop, &order, "status").await, ["succeeded"]);
    assert_eq!(booked(&sale.shop).await, json!([["refund", 1000], ["sale", 1000]]));
}

#[tokio::test]
async fn an_open_refund_of_the_operators_money_cannot_be_paid_out_and_only_the_operator_settles_it() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    let (shop, (order, _)) = (&sale.shop, sale.paid(json!({})).await);
    let available = async || shop.get("/balance").await.ok()["balances"][0]["available"].clone();
    sale.stripe.route(REFUND, |_| (500, json!({})));
    let made = text(&refund(shop, &order, json!({ "amount": 300 })).await.ok()["refund"]["uniqid"]);
    let lost = text(&refund(shop, &order, json!({ "amount": 200 })).await.ok()["refund"]["uniqid"]);
    for _ in 0..7 {
        shop.stack.advance(DAY).await;
    }
    assert_eq!((refunds_of(shop, &order, "status").await, available().await), (vec![json!("unknown"); 2], json!(495)));
    shop.patch(&format!("/orders/{order}/refunds/{lost}"), json!({ "status": "failed" }))
        .await
        .refused(409, "conflict");
    let resolve = |id: &str, was_made: bool| {
        let input = json!({ "sellerId": shop.seller, "orderId": order, "refundId": id, "wasMade": was_made });
        shop.stack
            .admin("mutation($input: ResolveRefundInput!) { resolveRefund(input: $input) }", json!({ "input": input }))
    };

    let awaited = async |arguments: &str| {
        let query = format!("{{ awaitedRefunds({arguments}) {{ id seller {{ id }} orderId refund }} }}");
        shop.stack.admin(&query, json!({})).await.ok()["awaitedRefunds"].clone()
    };
    let both = awaited("environment: live").await;
    assert_eq!(pluck(&both, "id"), [json!(lost), json!(made)]);
    assert_eq!((text(&both[0]["seller"]["id"]), text(&both[0]["orderId"])), (shop.seller.clone(), order.clone()));
    assert_eq!(both[0]["refund"]["amount"], 200);
    assert_eq!(pluck(&awaited(&format!("after: \"{lost}\"")).await, "id"), [json!(made)]);
    assert_eq!(awaited("environment: sandbox").await, json!([]));

    resolve(&made, true).await.ok();
    resolve(&lost, false).await.ok();

    assert_eq!(awaited("environment: live").await, json!([]));
    resolve(&lost, true).await.graphql_error("CONFLICT");
    assert_eq!(refunds_of(shop, &order, "status").await, ["failed", "succeeded"]);
    assert_eq!(available().await, 693);
}
