//! Trials, which cost nothing and hand over nothing.

use super::{BUYER, Club, Member};
use crate::support::*;

#[tokio::test]
async fn all_seven_events_come_in_the_documented_order() {
    let (club, receiver) = (Club::start(json!({ "trial_period": 7 })).await, Receiver::start().await);
    club.shop.hook(&receiver, json!({ "format": "sellix", "events": ["subscription:*"] })).await;
    let member = club.join(json!({})).await;

    member.renew().await;
    club.shop.stack.settle().await;
    club.shop.put(&member.path, json!({ "gateway": "SANDBOX" })).await.ok();
    member.renew().await;
    club.shop.stack.settle().await;
    club.shop.delete(&member.path).await.ok();

    let heard = receiver.wait_for(8).await.into_iter().map(|request| request.json());
    let heard = Vec::from_iter(heard.map(|body| format!("{} {}", text(&body["event"]), text(&body["data"]["status"]))));
    let expected = [
        "created TRIALING",
        "trial:started TRIALING",
        "trial:ended PENDING",
        "renewed ACTIVE",
        "updated ACTIVE",
        "upcoming ACTIVE",
        "renewed ACTIVE",
        "cancelled CANCELED",
    ];
    assert_eq!(heard, expected.map(|event| format!("subscription:{event}")));
}

#[tokio::test]
async fn a_trial_has_no_invoice_until_it_ends_and_its_coupon_waits_for_that_one() {
    let club = Club::start(json!({ "trial_period": 7, "stock": 5 })).await;
    club.shop.create("/coupons", json!({ "code": "HALF", "discount_value": 50, "max_uses": 1 })).await;
    let body = json!({ "coupon_code": "half", "gateway": "SANDBOX" });
    let created = club.try_join(body.clone()).await.ok();
    club.try_join(body).await.refused(404, "discount_not_found");
    assert_eq!(Vec::from_iter(created.as_object().unwrap().keys()), ["subscription_id", "uniqid"]);
    let member = Member::of(&club.shop, &text(&created["subscription_id"]));

    member.go_to_end(-DAY).await;
    let read = member.read().await;
    let state = json!([read["status"], read["gateway"], read["invoices"], read["trial_period_ending_email_sent"]]);
    assert_eq!((state, club.shop.stock_of(&club.product).await), (json!(["TRIALING", null, [], true]), 5));
    assert_eq!(club.shop.events("order.*").await, Vec::<String>::new());
    assert_eq!(club.subjects().await, ["your trial ends soon"]);

    member.renew().await;
    member.renew().await;
    assert_eq!(member.invoices("total_display").await, [5, 10]);
    assert_eq!(club.shop.stock_of(&club.product).await, 3);
}

#[tokio::test]
async fn a_trial_through_a_checkout_is_a_free_order_that_takes_no_serial() {
    let club = Club::start(json!({ "trial_period": 3, "subtype": "SERIALS", "serials": ["KEY-1"] })).await;
    let checkout = club.shop.checkout(&[(&club.product, 1)], json!({ "buyer": { "email": BUYER } })).await;
    assert_eq!(total(&club.shop.fulfil(&checkout, "digital", Value::Null).await.ok(), "total"), 0);

    let order = text(&club.shop.complete(&checkout).await.ok()["id"]);

    let member = Member::of(&club.shop, &order);
    let serials_of = async |order: &str| {
        club.shop.stack.settle().await;
        let order = &club.shop.get(&format!("/orders/{order}")).await.ok()["order"];
        json!([order["status"], order["serials"]])
    };
    assert_eq!(club.events().await, ["activated", "trial_started"]);
    assert_eq!((serials_of(&order).await, club.shop.stock_of(&club.product).await), (json!(["COMPLETED", []]), 1));

    member.renew().await;
    assert_eq!(member.invoices("total_display").await, [0, 10]);
    assert_eq!(serials_of(&text(&member.invoices("uniqid").await[1])).await, json!(["COMPLETED", ["KEY-1"]]));
}
