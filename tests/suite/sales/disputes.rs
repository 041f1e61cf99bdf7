use crate::support::{people::*, *};

fn complaint() -> Value {
    json!({ "reason": "merchandise_or_service_not_received", "message": "Nothing came." })
}

#[tokio::test]
async fn a_buyers_dispute_marks_the_order_until_the_seller_resolves_it() {
    let shop = TestShop::start().await;
    let (order, buyer) = purchase(&shop, &shop.product(json!({})).await).await;
    shop.stack.settle().await;
    let receiver = Receiver::start().await;
    shop.hook(&receiver, json!({ "format": "sellix", "events": ["order:disputed"] })).await;

    let id = text(&buyer.post("/dispute", complaint()).await.ok()["dispute"]["uniqid"]);

    let sent = &receiver.wait_for(1).await[0].json()["data"];
    assert_eq!(sent["status"], "CUSTOMER_DISPUTE_ONGOING");
    assert_eq!(sent["paypal_dispute"]["reason"], "MERCHANDISE_OR_SERVICE_NOT_RECEIVED");
    let letter = text(&mail(&shop, SELLER, "has been disputed").await[0]["text"]);
    assert!(letter.contains("10.00 USD") && letter.contains("> Nothing came.") && letter.contains(&id), "{letter}");
    buyer.post("/dispute", complaint()).await.refused(409, "conflict");

    let nag = || buyer.post("/dispute/reply", json!({ "reply": "Well?" }));
    nag().await.ok();
    nag().await.ok();
    nag().await.refused(409, "conflict");
    let answered = shop.post(&format!("/disputes/reply/{id}"), json!({ "reply": "It was signed for." })).await.ok();
    assert_eq!(answered["dispute"]["status"], "WAITING_FOR_BUYER_RESPONSE");
    assert!(text(&mail(&shop, BUYER, "has replied").await[0]["text"]).contains("> It was signed for."));
    let resolve = |outcome: &str| shop.post(&format!("/disputes/resolve/{id}"), json!({ "outcome": outcome }));
    resolve("CANCELED_BY_BUYER").await.invalid("outcome");
    resolve("RESOLVED_SELLER_FAVOUR").await.ok();

    assert_eq!(shop.status_of(&order).await, "COMPLETED");
    let dispute = &buyer.get("/dispute").await.ok()["dispute"];
    assert_eq!(json!([dispute["status"], dispute["outcome"]]), json!(["RESOLVED", "RESOLVED_SELLER_FAVOUR"]));
    assert_eq!(pluck(&dispute["messages"], "posted_by"), ["BUYER", "BUYER", "BUYER", "SELLER"]);
    assert_eq!(shop.get("/disputes").await.ok()["disputes"], json!([dispute]));
    nag().await.refused(409, "conflict");
    buyer.post("/dispute", complaint()).await.refused(409, "conflict");
}

#[tokio::test]
async fn a_dispute_ends_when_the_buyer_withdraws_or_is_refunded() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let (kept, withdrawing) = purchase(&shop, &lesson).await;
    let (returned, refunded) = purchase(&shop, &lesson).await;
    withdrawing.post("/dispute", complaint()).await.ok();
    refunded.post("/dispute", complaint()).await.ok();

    withdrawing.post("/dispute/cancel", json!({})).await.ok();
    shop.post(&format!("/orders/{returned}/refunds"), json!({})).await.ok();
    shop.stack.settle().await;

    assert_eq!([shop.status_of(&kept).await, shop.status_of(&returned).await], ["COMPLETED", "REFUNDED"]);
    let outcomes = pluck(&shop.get("/disputes").await.ok()["disputes"], "outcome");
    assert_eq!(outcomes, ["RESOLVED_BUYER_FAVOUR", "CANCELED_BY_BUYER"]);
}

#[tokio::test]
async fn only_money_that_was_paid_within_180_days_can_be_disputed() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let unpaid = TokenHolder::of_order(&shop, &shop.buy(&lesson, 1).await).await;
    let (_, free) = purchase(&shop, &shop.product(json!({ "price": 0 })).await).await;
    let ((_, in_time), (_, late)) = (purchase(&shop, &lesson).await, purchase(&shop, &lesson).await);

    unpaid.post("/dispute", complaint()).await.refused(409, "conflict");
    free.post("/dispute", complaint()).await.refused(409, "conflict");
    let unknown = late.post("/dispute", json!({ "reason": "BOREDOM", "message": "Hm" })).await.invalid("reason");
    assert!(unknown.contains("DUPLICATE_TRANSACTION"), "{unknown}");
    shop.stack.advance(179 * DAY).await;
    in_time.post("/dispute", complaint()).await.ok();
    shop.stack.advance(DAY).await;
    assert!(late.post("/dispute", complaint()).await.refused(409, "conflict").contains("180 days"));
}
