//! Which cards go to Stripe with the shopper present, and which without.

use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};

use super::{stripe_stand_in::THREE_D_SECURE_CARD, *};

/// Sends a card's token to a new payment callback, as Commerce Layer does.
async fn authorize(sale: &StripeShop, source: &str) -> Answer {
    let callback =
        sale.shop.post("/callbacks", json!({ "kind": "payment", "shared_secret": "test-secret" })).await.ok();
    let mut document: Value =
        serde_json::from_str(include_str!("../../../../events/commercelayer/payment-authorize.json")).unwrap();
    document["data"]["attributes"]["payment_source_token"] = source.into();
    let body = document.to_string();
    let mac = Hmac::<sha2::Sha256>::new_from_slice(b"test-secret").unwrap().chain_update(&body).finalize();
    let url = format!("{}/authorize", text(&callback["callback"]["url"]));
    let request = sale.shop.stack.request(Method::POST, &url);
    let answer = request.header("x-commercelayer-signature", &BASE64_STANDARD.encode(mac.into_bytes())).raw(body).await;
    sale.shop.stack.advance(MINUTE).await;
    answer
}

#[tokio::test]
async fn a_card_that_the_shopper_has_just_entered_can_pass_3d_secure() {
    let sale = StripeShop::start().await;

    let answer = authorize(&sale, THREE_D_SECURE_CARD).await;

    let intent = sale.stripe.all("payment_intent").remove(0);
    assert_eq!((answer.status, &intent["status"]), (202, &json!("requires_action")), "{}", answer.text);
    assert!(!sale.stripe.calls(CREATE)[0].contains_key("off_session"));
    assert_eq!(sale.stripe.authenticate(&intent["client_secret"], true)["status"], "requires_capture");
}

#[tokio::test]
async fn a_saved_card_is_charged_off_session_and_a_renewal_that_needs_3d_secure_is_left_to_the_buyer() {
    let sale = StripeShop::start().await;
    let terms = json!({
        "type": "SUBSCRIPTION", "subtype": "SERVICE", "recurring_interval": "WEEKLY", "recurring_interval_count": 1,
    });
    let (first, intent) = sale.invoice(json!({ "product_id": sale.shop.product(terms).await })).await;
    sale.confirm(&intent, THREE_D_SECURE_CARD).await;
    assert_eq!(sale.statuses(&first).await, json!(["PENDING", "authorizing", "requires_action"]));
    sale.notify(&sale.stripe.authenticate(&intent["client_secret"], true)).await;

    sale.shop.stack.advance(7 * DAY + MINUTE).await;

    assert_eq!(sale.stripe.calls(CREATE)[1]["off_session"], "true");
    assert_eq!(sale.stripe.all("payment_intent")[1]["last_payment_error"]["code"], "authentication_required");
    assert_eq!(pluck(&sale.shop.get("/orders").await.ok()["orders"], "status"), ["PENDING", "COMPLETED"]);
}
