//! Starting a subscription in each API, and reading it.

use super::{BUYER, Club, Member};
use crate::support::*;

#[tokio::test]
async fn a_subscription_is_pending_until_its_first_invoice_is_paid() {
    let club = Club::start(json!({})).await;
    let created = club.try_join(json!({ "custom_fields": { "user": "ann" } })).await.ok();
    let (invoice, member) = (text(&created["uniqid"]), Member::of(&club.shop, &text(&created["recurring_billing_id"])));
    assert!(created.get("subscription_id").is_none());
    let pending = member.read().await;
    assert_eq!(json!([pending["status"], pending["current_period_end"]]), json!(["PENDING", null]));
    assert_eq!((club.events().await.len(), &pending["invoices"][0]["permalink_url"]), (0, &created["url"]));

    club.shop.pay(&invoice).await.ok();

    let mut read = Member::of(&club.shop, &invoice).read().await;
    assert_eq!(pluck(&read["invoices"], "type"), ["PRODUCT_SUBSCRIPTION"]);
    read.as_object_mut().unwrap().remove("invoices");
    assert_eq!(club.shop.get("/subscriptions").await.ok()["subscriptions"], json!([read]));
    for number in ["shop_id", "current_period_end", "created_at", "updated_at"] {
        assert!(read.as_object_mut().unwrap().remove(number).unwrap().is_i64(), "{number}");
    }
    let expected = json!({
        "id": pending["id"], "uniqid": pending["id"], "product_id": club.product, "product_title": "Coffee club",
        "status": "ACTIVE", "gateway": "MANUAL", "custom_fields": { "user": "ann" }, "coupon_id": null,
        "quantity": 1, "price_display": 10, "currency": "USD", "recurring_interval": "MONTH",
        "recurring_interval_count": 1, "cancel_at_period_end": false, "canceled_at": null, "sequence": 1,
        "stripe_customer_id": null, "stripe_account": null, "stripe_subscription_id": null,
        "upcoming_email_1_week_sent": false, "trial_period_ending_email_sent": false, "renewal_invoice_created": false,
        "customer_id": club.customer, "customer_name": "Ann", "customer_surname": "Lee", "customer_email": BUYER,
        "customer_phone": null, "customer_phone_country_code": null, "customer_country_code": "DE",
        "customer_street_address": null, "customer_additional_address_info": null, "customer_city": null,
        "customer_postal_code": null, "customer_state": null,
    });
    assert_eq!(read, expected);
}

#[tokio::test]
async fn a_payment_or_a_checkout_starts_one_for_each_subscription_product_and_renews_nothing_else() {
    let club = Club::start(json!({})).await;
    let shop = &club.shop;
    let weekly = shop.product(json!({ "type": "SUBSCRIPTION", "recurring_interval": "WEEK", "price": 3 })).await;
    let lesson = shop.product(json!({})).await;
    let payment = json!({ "product_id": club.product, "email": BUYER, "return_url": "https://shop.example.com/" });
    shop.pay(&shop.create("/payments", payment).await).await.ok();
    let checkout = shop.ready(&[(&lesson, 1), (&weekly, 2), (&club.product, 1)]).await;
    let order = text(&shop.complete(&checkout).await.ok()["id"]);
    shop.pay(&order).await.ok();

    let listed = shop.get("/subscriptions").await.ok()["subscriptions"].clone();
    assert_eq!(pluck(&listed, "status"), ["ACTIVE"; 3]);
    assert_eq!(pluck(&listed, "customer_email"), ["buyer@example.com", "buyer@example.com", BUYER]);
    assert_eq!(listed[2]["customer_id"], club.customer);

    let member = Member::of(shop, &text(&listed[1]["id"]));
    member.go_to_end(1).await;
    assert_eq!(member.invoices("total_display").await, [26, 6]);
    assert_eq!(pluck(&shop.get("/orders").await.ok()["orders"], "uniqid").len(), 3);
}

#[tokio::test]
async fn a_request_that_cannot_start_one_says_why_and_leaves_nothing() {
    let required = json!([{ "type": "text", "name": "user", "required": true }]);
    for trial_period in [0, 7] {
        let club = Club::start(json!({ "trial_period": trial_period, "custom_fields": required })).await;
        let (shop, filled) = (&club.shop, json!({ "custom_fields": { "user": "ann" } }));

        club.try_join(json!({ "customer_id": null })).await.invalid("customer_id");
        club.try_join(json!({ "customer_id": "cst_1" })).await.refused(404, "not_found");
        club.try_join(json!({ "product_id": shop.product(json!({})).await })).await.invalid("product_id");
        club.try_join(json!({ "coupon_code": "NONE" })).await.refused(404, "discount_not_found");
        // A first invoice's page would ask for it, but a trial has none.
        if trial_period > 0 {
            club.try_join(json!({})).await.invalid("custom_fields.user");
        }
        club.try_join(json!({ "gateway": "NOWHERE", "custom_fields": { "user": "ann" } })).await.invalid("gateway");
        shop.create("/blacklists", json!({ "type": "COUNTRY", "data": "DE" })).await;
        club.try_join(filled.clone()).await.refused(403, "buyer_refused");
        club.edit(json!({ "on_hold": true })).await;
        club.try_join(filled).await.refused(409, "out_of_stock");

        assert_eq!(shop.get("/subscriptions").await.ok()["subscriptions"], json!([]));
    }
}

#[tokio::test]
async fn only_the_shops_own_server_keys_reach_a_subscription() {
    let club = Club::start(json!({})).await;
    let path = club.join(json!({})).await.path;

    club.shop.with_new_key("sandbox", "storefront").await.get(&path).await.refused(403, "scope_insufficient");
    club.shop.with_new_key("live", "owner").await.delete(&path).await.refused(404, "not_found");
    club.shop.stack.shop("Other").await.delete(&path).await.refused(404, "not_found");
}

#[tokio::test]
async fn its_events_also_go_to_the_products_own_urls() {
    let receiver = Receiver::start().await;
    let club = Club::start(json!({ "trial_period": 7, "webhooks": [receiver.url] })).await;

    club.join(json!({ "custom_fields": { "user": "ann" } })).await;

    let bodies = json!(Vec::from_iter(receiver.wait_for(2).await.iter().map(Received::json)));
    assert_eq!(pluck(&bodies, "event"), ["subscription:created", "subscription:trial:started"]);
    assert_eq!(bodies[0]["data"]["custom_fields"], json!({ "user": "ann" }));
}
