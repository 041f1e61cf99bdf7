//! The ways in which a subscription ends.

use super::{Club, Member};
use crate::support::*;

async fn letters_to_seller(club: &Club) -> Vec<String> {
    let mail = club.shop.stack.mail_to("acme@example.com").await;
    let about_renewals = mail.iter().filter(|mail| text(&mail["subject"]).contains("could not be renewed"));
    about_renewals.map(|mail| text(&mail["text"])).collect()
}

#[tokio::test]
async fn an_invoice_that_is_unpaid_after_the_grace_period_ends_it() {
    let club = Club::start(json!({})).await;
    club.shop.patch("/settings", json!({ "subscription_grace_days": 5 })).await.ok();
    let member = club.join(json!({ "gateway": "SANDBOX" })).await;
    member.go_to_end(1).await;

    member.go_to_end(5 * DAY - HOUR).await;
    assert_eq!(member.read().await["status"], "ACTIVE");
    assert_eq!(club.subjects().await, ["your invoice", "your invoice is still unpaid"]);

    member.go_to_end(5 * DAY + HOUR).await;
    let read = member.read().await;
    assert!(read["status"] == "CANCELED" && read["canceled_at"].is_i64(), "{read}");
    club.shop.pay(&text(&read["invoices"][0]["uniqid"])).await.refused(409, "conflict");
    club.shop.stack.advance(40 * DAY).await;
    assert_eq!(member.invoices("status").await, ["COMPLETED", "VOIDED"]);
    assert_eq!(club.events().await, ["activated", "upcoming", "cancelled"]);
    assert_eq!(club.subjects().await[2..], ["your subscription has ended"]);
}

#[tokio::test]
async fn cancelling_voids_the_open_invoice_once_and_stops_all_billing() {
    let club = Club::start(json!({})).await;
    let (early, late) = (club.join(json!({})).await, club.join(json!({})).await);
    club.shop.delete(&early.path).await.ok();
    late.go_to_end(1).await;

    for answer in join_all((0..3).map(|_| club.shop.delete(&late.path).into_future())).await {
        assert_eq!(answer.ok()["subscription"]["status"], "CANCELED");
    }

    club.shop.stack.advance(45 * DAY).await;
    assert_eq!(early.invoices("status").await, ["COMPLETED"]);
    assert_eq!(late.invoices("status").await, ["COMPLETED", "VOIDED"]);
    assert_eq!(club.events().await, ["activated", "activated", "cancelled", "upcoming", "cancelled"]);
    club.shop.put(&late.path, json!({ "cancel_at_period_end": false })).await.refused(409, "conflict");
}

#[tokio::test]
async fn cancelling_at_the_periods_end_can_be_taken_back() {
    let club = Club::start(json!({})).await;
    let member = club.join(json!({})).await;
    let set = async |flag: bool| club.shop.patch(&member.path, json!({ "cancel_at_period_end": flag })).await.ok();
    set(true).await;
    set(false).await;
    member.renew().await;

    set(true).await;
    set(true).await;
    member.go_to_end(-HOUR).await;
    assert_eq!(member.read().await["status"], "ACTIVE");
    member.go_to_end(1).await;

    assert_eq!(member.invoices("status").await, ["COMPLETED"; 2]);
    let expected = ["activated", "updated", "updated", "upcoming", "renewed", "updated", "cancelled"];
    assert_eq!(club.events().await, expected);
}

#[tokio::test]
async fn one_that_was_never_paid_for_ends_with_no_event_and_no_mail() {
    let club = Club::start(json!({})).await;
    let member = Member::of(&club.shop, &text(&club.try_join(json!({})).await.ok()["uniqid"]));

    club.shop.stack.advance(15 * DAY).await;

    assert_eq!(member.read().await["status"], "CANCELED");
    assert_eq!((club.events().await.len(), club.subjects().await.len()), (0, 0));
}

#[tokio::test]
async fn a_renewal_that_lacks_stock_waits_for_the_seller_through_the_grace_period() {
    let club = Club::start(json!({ "stock": 1 })).await;
    let member = club.join(json!({})).await;

    member.go_to_end(1).await;
    club.shop.stack.advance(2 * HOUR).await;
    let letters = letters_to_seller(&club).await;
    assert!(letters.len() == 1 && letters[0].contains("out of stock"), "{letters:?}");
    club.edit(json!({ "stock": 1 })).await;
    club.shop.stack.advance(HOUR).await;
    member.pay().await;
    assert_eq!(member.invoices("status").await, ["COMPLETED"; 2]);

    member.go_to_end(1).await;
    club.shop.stack.advance(3 * DAY).await;
    assert_eq!(member.read().await["status"], "CANCELED");
    assert!(letters_to_seller(&club).await[2].contains("It has been cancelled."));
}

#[tokio::test]
async fn a_deleted_product_ends_it() {
    let club = Club::start(json!({})).await;
    let member = club.join(json!({})).await;
    club.shop.delete(&format!("/products/{}", club.product)).await.ok();

    member.go_to_end(1).await;

    assert!(letters_to_seller(&club).await[0].contains("No product has the id"));
    assert_eq!(member.invoices("status").await, ["COMPLETED"]);
    assert_eq!(club.events().await, ["activated", "upcoming", "cancelled"]);
}
