//! Feedback, queries and disputes in the portal.

use super::portal::{BUYER, links, shows};
use super::shop::led_to;
use crate::support::*;

/// The buyer of a paid order, and that order's path.
async fn buyer(shop: &TestShop) -> (Visitor, String) {
    let order = shop.sell(json!({ "product_id": shop.product(json!({})).await })).await;
    (shop.stack.sign_in("/portal", BUYER).await, format!("/portal/orders/{order}"))
}

#[tokio::test]
async fn feedback_is_left_revised_and_answered() {
    let shop = TestShop::start().await;
    let (ann, order) = buyer(&shop).await;
    let form = links(&ann.page(&order).await.text, &format!("{order}/feedback")).remove(0);

    shows(&ann.submit(&form, &[]).await, 400, &["This must be from 1 to 5, unless there is a message."]);
    ann.submit(&form, &[("score", "2"), ("message", "Too <b>short")]).await;
    shows(&ann.page(&form).await, 200, &[r#"value="2" checked"#, "Too &#60;b&#62;short</textarea>"]);
    ann.submit(&form, &[("score", "5")]).await;
    let left = shop.get("/feedback").await.ok()["feedback"].clone();
    shop.post(&format!("/feedback/reply/{}", text(&left[0]["uniqid"])), json!({ "reply": "Thanks" })).await.ok();

    assert_eq!(pluck(&left, "score"), [5]);
    shows(&ann.page(&order).await, 200, &["Excellent, 5 of 5", "Thanks", "Change feedback"]);
}

#[tokio::test]
async fn a_query_is_opened_signed_in_and_goes_on_by_the_mailed_link_alone() {
    let shop = TestShop::start().await;
    let ((ann, order), stack) = (buyer(&shop).await, &shop.stack);
    let form = format!("{order}/query");

    shows(&ann.submit(&form, &[("message", "Kept")]).await, 400, &["This is required.", "Kept</textarea>"]);
    // As long as the field allows, once a line break counts as one character.
    let longest = format!("{}Lost", "a\r\n".repeat(998));
    assert_eq!(ann.submit(&form, &[("title", "Help"), ("message", &longest)]).await.status, 303);
    let id = text(&shop.get("/queries").await.ok()["queries"][0]["uniqid"]);
    shop.post(&format!("/queries/reply/{id}"), json!({ "reply": "Look again" })).await.ok();
    let letter = text(&stack.mail_to(BUYER).await.pop().unwrap()["text"]);
    let link = letter.lines().last().unwrap();

    shows(&stack.page(link).await, 200, &["Lost", "Look again", "Answered"]);
    assert_eq!(stack.submit(link, &[("reply", "Found it")]).await.status, 303);
    shows(&ann.page(&format!("/portal/queries/{id}")).await, 200, &["Found it", "Awaiting the shop"]);
    shows(&stack.page(&format!("{link}/close")).await, 200, &["Close this query?"]);
    assert_eq!(stack.submit(&format!("{link}/close"), &[]).await.status, 303);
    let late = ann.submit(&format!("/portal/queries/{id}"), &[("reply", "One more")]).await;
    shows(&late, 409, &["The query is closed.", "One more</textarea>"]);
    assert_eq!(shop.events("query.*").await, ["query.created", "query.replied", "query.replied", "query.closed"]);
    assert_eq!(stack.page(&format!("/portal/conversations/{id}")).await.status, 404);
}

#[tokio::test]
async fn a_query_or_a_reply_that_the_browser_sends_twice_counts_once() {
    let shop = TestShop::start().await;
    let (ann, order) = buyer(&shop).await;
    let send_twice = async |path: &str, fields: &[(&str, &str)]| {
        let page = ann.page(path).await.text;
        let nonce = page.split(r#"name="nonce" value=""#).nth(1).unwrap_or_default().split('"').next().unwrap();
        let fields = [fields, &[("nonce", nonce)]].concat();
        let answers =
            join_all([ann.submit(path, &fields).into_future(), ann.submit(path, &fields).into_future()]).await;
        assert_eq!(led_to(&answers[0]), led_to(&answers[1]));
        led_to(&answers[0])
    };

    let query = send_twice(&format!("{order}/query"), &[("title", "Help"), ("message", "Lost")]).await;
    send_twice(&query, &[("reply", "Hello?")]).await;
    send_twice(&query, &[("reply", "Hello?")]).await;

    assert_eq!(shop.events("query.*").await, ["query.created", "query.replied", "query.replied"]);
}

#[tokio::test]
async fn a_dispute_is_opened_answered_and_cancelled_once() {
    let shop = TestShop::start().await;
    let (ann, order) = buyer(&shop).await;
    let (path, id) = (format!("{order}/dispute"), order.rsplit('/').next().unwrap());
    let (form, complaint) = (format!("{path}/new"), [("reason", "DUPLICATE_TRANSACTION"), ("message", "Twice")]);

    shows(&ann.submit(&form, &complaint[1..]).await, 400, &["This is required.", "Twice</textarea>"]);
    ann.submit(&form, &complaint).await;
    assert_eq!(shop.status_of(id).await, "CUSTOMER_DISPUTE_ONGOING");
    let dispute = text(&shop.read_order(id).await["paypal_dispute"]["uniqid"]);
    shop.post(&format!("/disputes/reply/{dispute}"), json!({ "reply": "Only once" })).await.ok();
    assert!(text(&shop.stack.mail_to(BUYER).await.pop().unwrap()["text"]).contains(&order));
    ann.submit(&path, &[("reply", "You are right")]).await;
    shows(&ann.page(&path).await, 200, &["I was charged twice", "Only once", "You are right"]);
    ann.submit(&format!("{path}/cancel"), &[]).await;

    assert_eq!(shop.status_of(id).await, "COMPLETED");
    shows(&ann.page(&path).await, 200, &["You cancelled this dispute."]);
    shows(&ann.submit(&form, &complaint).await, 409, &["disputed already"]);
}
