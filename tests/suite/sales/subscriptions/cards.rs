//! Renewals from a saved card, at a stand-in for Stripe.

use reqwest::Method;

use super::{Club, Member};
use crate::money::gateways::StripeShop;
use crate::money::gateways::stripe_stand_in::{Mishap, StripeStandIn};
use crate::support::*;

/// A subscription whose first invoice was paid by card.
async fn joined_by_card() -> (Club, Member, StripeStandIn) {
    let StripeShop { shop, stripe, .. } = StripeShop::start().await;
    let club = Club::at(shop, json!({})).await;
    let created = club.try_join(json!({})).await.ok();
    let (order, page) = (text(&created["uniqid"]), text(&created["url"]));
    club.shop.post(&format!("/payments/{order}/charge"), json!({ "gateway": "STRIPE" })).await.ok();
    stripe.confirm(&stripe.all("payment_intent")[0]["client_secret"], "pm_card_visa");
    club.shop.stack.request(Method::GET, &format!("{page}/return")).await;
    club.shop.stack.settle().await;
    let member = Member::of(&club.shop, &order);
    (club, member, stripe)
}

#[tokio::test]
async fn a_saved_card_pays_unasked_and_a_declined_one_gets_the_invoice_by_mail() {
    let (club, member, stripe) = joined_by_card().await;
    member.go_to_end(1).await;
    club.shop.stack.advance(2 * HOUR).await;
    assert_eq!(member.invoices("status").await, ["COMPLETED"; 2]);
    assert_eq!(club.subjects().await, Vec::<String>::new());

    let declined = json!({ "error": { "type": "card_error", "message": "Your card has expired." } });
    stripe.route("POST /v1/payment_intents", move |_| (402, declined.clone()));
    member.go_to_end(1).await;
    club.shop.stack.advance(HOUR).await;
    let page = text(&member.invoices("permalink_url").await[2]);
    let letters = club.letters().await;
    assert!(letters.len() == 1 && letters[0].1.contains(&page), "{letters:?}");

    club.shop.stack.request(Method::POST, &page).raw("gateway=SANDBOX").await;
    assert_eq!(member.invoices("gateway").await, ["STRIPE", "STRIPE", "SANDBOX"]);
    assert_eq!(club.events().await, ["activated", "upcoming", "renewed", "upcoming", "updated", "renewed"]);
}

#[tokio::test]
async fn naming_another_gateway_stops_the_use_of_the_card() {
    let (club, member, stripe) = joined_by_card().await;
    club.shop.put(&member.path, json!({ "gateway": "NOWHERE" })).await.invalid("gateway");

    club.shop.put(&member.path, json!({ "gateway": "BITCOIN" })).await.ok();
    member.go_to_end(1).await;

    assert_eq!(member.invoices("gateway").await, ["STRIPE", "BITCOIN"]);
    assert_eq!((club.subjects().await, stripe.all("payment_intent").len()), (vec!["your invoice".into()], 1));
}

#[tokio::test]
async fn a_capture_that_ends_after_the_cancellation_renews_nothing_and_the_seller_is_told() {
    let (club, member, stripe) = joined_by_card().await;
    let end = member.period_end().await;
    // Neither the capture nor the look that follows it is answered, so the outcome is unknown for a while.
    stripe.next("POST /v1/payment_intents/{id}/capture", Mishap::LoseAnswer);
    stripe.next("GET /v1/payment_intents/{id}", Mishap::LoseAnswer);
    member.go_to_end(1).await;

    club.shop.delete(&member.path).await.ok();
    club.shop.stack.advance(HOUR).await;

    assert_eq!(member.invoices("status").await, ["COMPLETED"; 2]);
    assert_eq!((member.read().await["status"].clone(), member.period_end().await), (json!("CANCELED"), end));
    let subjects = pluck(&json!(club.shop.stack.mail_to("acme@example.com").await), "subject");
    assert!(subjects.contains(&json!("[sandbox] A cancelled subscription was paid for")), "{subjects:?}");
}
