//! Connecting a provider, and which gateway serves a name.

use super::*;

fn stripe_with(credentials: Value) -> Value {
    json!({ "provider": "stripe", "credentials": credentials })
}

#[tokio::test]
async fn credentials_are_checked_sealed_and_never_shown() {
    let ((stack, proxy), stripe) = (Stack::behind_proxy().await, StripeStandIn::start().await);
    let shop = stack.shop("Acme").await;
    stripe.serve_for(&stack, "sandbox").await;
    stripe.serve_for(&stack, "live").await;
    let changed = |name: &str, value: &str| {
        let mut credentials = credentials("sandbox");
        credentials[name] = value.into();
        shop.post("/gateways", stripe_with(credentials))
    };

    let live_keys = shop.post("/gateways", stripe_with(credentials("live"))).await;
    assert!(
        live_keys.invalid("credentials").contains("are live") && stripe.calls("GET /v1/payment_intents").is_empty()
    );
    let live = shop.with_new_key("live", "owner").await;
    live.post("/gateways", stripe_with(credentials("sandbox"))).await.invalid("credentials");
    assert!(!changed("secret_key", "sk_test_revoked").await.invalid("credentials").contains("revoked"));
    changed("publishable_key", "sk_test_notarealkey").await.invalid("credentials");
    changed("publishable_key", "").await.invalid("credentials.publishable_key");
    changed("url", &stripe.url).await.invalid("credentials");
    let partner = shop.with_new_key("sandbox", "partner").await;
    partner.post("/gateways", stripe_with(credentials("sandbox"))).await.refused(403, "scope_insufficient");

    let made = shop.post("/gateways", stripe_with(credentials("sandbox"))).key("once").await;
    let listed = shop.get("/gateways").await;
    assert_eq!(listed.ok()["gateways"], json!([made.ok()["gateway"]]));
    assert_eq!(made.ok()["gateway"]["account"], "acct_standin");
    for kept in [made.text, listed.text, proxy.dump().await, stack.log()] {
        assert!(!kept.contains("sk_test_notarealkey") && !kept.contains(WEBHOOK_SECRET));
    }
    shop.post("/gateways", stripe_with(credentials("sandbox"))).await.refused(409, "conflict");
    assert_eq!(live.get("/gateways").await.ok()["gateways"], json!([]));
}

#[tokio::test]
async fn a_name_that_nothing_serves_gets_a_400_that_lists_those_available() {
    let live = StripeShop::of_operator(Stack::start().await).await;
    let sandbox = live.shop.with_new_key("sandbox", "owner").await;
    let invoice = |shop: &TestShop, (field, value): (&str, Value)| {
        let body = json!({ "title": "Tip", "value": 5, "currency": "USD", "email": "buyer@example.com", field: value });
        shop.post("/payments", body)
    };
    live.shop.post("/gateways", json!({ "provider": "manual", "credentials": { "instructions": "Cash." } })).await.ok();

    for name in ["SKRILL", "SANDBOX"] {
        let refusal = invoice(&live.shop, ("gateway", name.into())).await.invalid("gateway");
        assert!(refusal.ends_with("Available: MANUAL, STRIPE."), "{refusal}");
    }
    invoice(&live.shop, ("gateways", json!(["SKRILL", "MONERO"]))).await.invalid("gateways");
    invoice(&live.shop, ("gateways", json!(["STRIPE", "STRYPE"]))).await.invalid("gateways");
    invoice(&live.shop, ("gateways", json!(["STRIPE", "MONERO"]))).await.ok();
    invoice(&sandbox, ("gateway", "skrill".into())).await.ok();
    assert!(invoice(&sandbox, ("gateway", "STRYPE".into())).await.invalid("gateway").contains("SANDBOX"));
}

#[tokio::test]
async fn a_disabled_connection_still_refunds_and_a_deleted_one_says_that_it_is_gone() {
    let sale = StripeShop::start().await;
    let (shop, (order, _)) = (&sale.shop, sale.paid(json!({})).await);
    let path = format!("/gateways/{}", text(&shop.get("/gateways").await.ok()["gateways"][0]["uniqid"]));

    sale.stripe.route("GET /v1/account", |_| (200, json!({ "id": "acct_other" })));
    let moved = shop.patch(&path, json!({ "credentials": { "secret_key": "rk_test_notarealkey" } })).await;
    assert!(moved.invalid("credentials").contains("another account"));
    shop.patch(&path, json!({ "enabled": false })).await.ok();
    assert_eq!(shop.get("/gateways/available").await.ok()["gateways"], json!(["SANDBOX"]));
    refund(shop, &order, json!({ "amount": 100 })).await.ok();
    assert_eq!(refunds_of(shop, &order, "status").await, ["succeeded"]);

    shop.delete(&path).await.ok();
    assert!(refund(shop, &order, json!({})).await.refused(409, "conflict").contains("no longer connected"));
    assert_eq!(refund(shop, &order, json!({ "offline": true })).await.ok()["refund"]["amount"], 900);
    assert_eq!((shop.status_of(&order).await.as_str(), sale.stripe.calls(REFUND).len()), ("REFUNDED", 1));
}

#[tokio::test]
async fn the_operators_gateway_owes_the_seller_and_the_sellers_own_comes_first_and_owes_commission() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    let balance = async || {
        let balance = sale.shop.get("/balance").await.ok()["balances"][0].clone();
        balance["available"].as_i64().unwrap() + balance["pending"].as_i64().unwrap()
    };
    let (order, _) = sale.paid(json!({})).await;
    assert_eq!(balance().await, 990);
    refund(&sale.shop, &order, json!({ "offline": true })).await.refused(409, "conflict");

    sale.shop.post("/gateways", stripe_with(credentials("live"))).await.ok();
    let (order, intent) = sale.invoice(json!({})).await;
    sale.stripe.confirm(&intent["client_secret"], "pm_card_visa");
    sale.shop.stack.advance(MINUTE).await;

    assert_eq!((sale.shop.status_of(&order).await.as_str(), balance().await), ("COMPLETED", 980));
}

#[tokio::test]
async fn a_payment_taken_with_a_key_that_cannot_read_its_account_outlives_that_key() {
    let sale = StripeShop::start().await;
    let shop = &sale.shop;
    let path = async || format!("/gateways/{}", text(&shop.get("/gateways").await.ok()["gateways"][0]["uniqid"]));
    shop.delete(&path().await).await.ok();
    sale.stripe.route("GET /v1/account", |_| (403, json!({ "error": { "message": "Not permitted." } })));
    assert_eq!(shop.post("/gateways", stripe_with(credentials("sandbox"))).await.ok()["gateway"]["account"], "");
    let (order, _) = sale.paid(json!({})).await;

    sale.stripe.route("GET /v1/account", |_| (200, json!({ "id": "acct_standin" })));
    let changed = shop.patch(&path().await, json!({ "credentials": credentials("sandbox") })).await;

    assert_eq!(changed.ok()["gateway"]["account"], "acct_standin");
    refund(shop, &order, json!({})).await.ok();
    assert_eq!(refunds_of(shop, &order, "status").await, ["succeeded"]);
}

#[tokio::test]
async fn a_disabled_connection_charges_no_renewal() {
    let sale = StripeShop::start().await;
    let shop = &sale.shop;
    let terms = json!({
        "type": "SUBSCRIPTION", "subtype": "SERVICE", "recurring_interval": "WEEKLY", "recurring_interval_count": 1,
    });
    sale.paid(json!({ "product_id": shop.product(terms).await })).await;
    let path = format!("/gateways/{}", text(&shop.get("/gateways").await.ok()["gateways"][0]["uniqid"]));

    shop.patch(&path, json!({ "enabled": false })).await.ok();
    shop.stack.advance(7 * DAY + MINUTE).await;

    assert_eq!(pluck(&shop.get("/orders").await.ok()["orders"], "status"), ["PENDING", "COMPLETED"]);
    assert_eq!(sale.stripe.calls(CREATE).len(), 1);
}
