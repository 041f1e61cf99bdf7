//! Gateways at the hosted page, in subscriptions, and as a seller's function.

use super::*;

fn choose(shop: &TestShop, page: &str, gateway: &str) -> Request {
    shop.stack.request(Method::POST, page).raw(format!("gateway={gateway}"))
}

async fn read(shop: &TestShop, page: &str) -> String {
    shop.stack.request(Method::GET, page).await.text
}

#[tokio::test]
async fn the_hosted_page_goes_from_a_choice_through_the_gateways_step_to_the_goods() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    let shop = &sale.shop;
    let instructions = json!({ "instructions": "Send {total} to <b>IBAN 1</b>, quoting {order}." });
    shop.post("/gateways", json!({ "provider": "manual", "credentials": instructions })).await.ok();
    let key = shop.product(json!({ "type": "SERIALS", "serials": ["KEY-<1>"] })).await;
    let body =
        json!({ "product_id": key, "email": "buyer@example.com", "return_url": "https://shop.example.com/back" });
    let made = shop.post("/payments", body).await.ok();
    let (order, page) = (text(&made["uniqid"]), text(&made["url"]));

    let choices = read(shop, &page).await;
    assert!(
        choices.contains(r#"value="STRIPE""#) && choices.contains(r#"value="MANUAL""#) && !choices.contains("KEY-")
    );
    assert_eq!(choose(shop, &page, "SANDBOX").await.status, 400);
    assert_eq!(choose(shop, &page, "MANUAL").await.status, 303);
    let manual = read(shop, &page).await;
    assert!(manual.contains("Send 10.00 USD to &#60;b") && manual.contains(&format!("quoting {order}")), "{manual}");

    join_all((0..2).map(|_| async { assert_eq!(choose(shop, &page, "STRIPE").await.status, 303) })).await;
    let secret = order_of(shop, &order).await["stripe_client_secret"].clone();
    let step = shop.stack.request(Method::GET, &page).await;
    assert!(step.text.contains(&text(&secret)) && step.text.contains("pk_live_") && !step.text.contains("sk_live_"));
    assert!(step.header("content-security-policy").unwrap().contains("https://js.stripe.com"));
    sale.stripe.confirm(&secret, "pm_card_visa");
    assert_eq!(shop.stack.request(Method::GET, &format!("{page}/return?redirect_status=failed")).await.status, 303);
    shop.stack.settle().await;

    let paid = read(shop, &page).await;
    assert!(paid.contains("KEY-&#60;1") && paid.contains("https://shop.example.com/back"), "{paid}");
    assert_eq!(choose(shop, &page, "STRIPE").await.status, 303);
    refund(shop, &order, json!({})).await.ok();
    shop.stack.settle().await;
    assert!(!read(shop, &page).await.contains("KEY-"));
    assert_eq!(sale.stripe.calls(CAPTURE).len(), 1);
}

#[tokio::test]
async fn in_the_sandbox_the_test_gateway_stands_for_a_sellix_gateway() {
    let shop = TestShop::start().await;
    let body = json!({
        "product_id": shop.product(json!({})).await, "email": "buyer@example.com", "gateway": "PAYPAL",
        "white_label": true,
    });
    let invoice = shop.post("/payments", body).await.ok()["invoice"].clone();
    let order = text(&invoice["uniqid"]);
    assert!(invoice["paypal_order_id"].is_string() && invoice["status"] == "PENDING");
    let charge = |token: &str| {
        shop.post(&format!("/payments/{order}/charge"), json!({ "gateway": "PAYPAL", "payment_source_token": token }))
    };

    assert_eq!(charge("tok_decline").await.ok()["charge"]["status"], "failed");
    assert_eq!(charge("tok_later").await.ok()["charge"]["status"], "authorizing");
    shop.stack.advance(MINUTE).await;

    let paid = order_of(&shop, &order).await;
    assert_eq!((&paid["status"], &paid["gateway"]), (&json!("COMPLETED"), &json!("PAYPAL")));
    assert_eq!(refund(&shop, &order, json!({})).await.ok()["refund"]["status"], "succeeded");
}

#[tokio::test]
async fn a_subscription_renews_from_the_card_that_its_first_invoice_saved() {
    let sale = StripeShop::start().await;
    let terms = json!({
        "type": "SUBSCRIPTION", "subtype": "SERVICE", "recurring_interval": "WEEKLY", "recurring_interval_count": 1,
    });
    sale.paid(json!({ "product_id": sale.shop.product(terms).await })).await;

    for _ in 0..2 {
        sale.shop.stack.advance(7 * DAY + MINUTE).await;
    }

    assert_eq!(pluck(&sale.shop.get("/orders").await.ok()["orders"], "status"), ["COMPLETED"; 3]);
    let created = sale.stripe.calls(CREATE);
    assert_eq!(created[0]["payment_method_options[card][setup_future_usage]"], "off_session");
    for renewal in &created[1..] {
        assert_eq!((&renewal["customer"], &*renewal["payment_method"]), (&created[0]["customer"], "pm_card_visa"));
    }
    assert_eq!((created.len(), sale.stripe.calls(CAPTURE).len()), (3, 3));
}

#[tokio::test]
async fn an_order_that_is_marked_paid_keeps_its_gateway_and_is_the_sellers_own_takings() {
    let sale = StripeShop::start().await;
    for (chosen, kept) in [(json!("STRIPE"), "STRIPE"), (json!("BITCOIN"), "BITCOIN"), (Value::Null, "MANUAL")] {
        let invoice = sale.try_invoice(json!({ "gateway": chosen })).await.ok()["invoice"].clone();
        let order = text(&invoice["uniqid"]);

        sale.shop.pay(&order).await.ok();
        sale.shop.stack.settle().await;

        let paid = order_of(&sale.shop, &order).await;
        assert_eq!((&paid["gateway"], &paid["crypto_address"]), (&json!(kept), &invoice["crypto_address"]));
        assert_eq!((&paid["commission"]["collected_by"], &paid["payment_step"]), (&json!("seller"), &Value::Null));
        assert_eq!(refund(&sale.shop, &order, json!({})).await.ok()["refund"]["status"], "succeeded");
    }
    assert!(sale.stripe.calls(REFUND).is_empty());
}

#[tokio::test]
async fn a_renewal_that_is_marked_paid_leaves_the_saved_card_to_pay_the_next() {
    let sale = StripeShop::start().await;
    let terms = json!({
        "type": "SUBSCRIPTION", "subtype": "SERVICE", "recurring_interval": "WEEKLY", "recurring_interval_count": 1,
    });
    sale.paid(json!({ "product_id": sale.shop.product(terms).await })).await;
    sale.stripe.next(CREATE, Mishap::Decline);
    sale.shop.stack.advance(7 * DAY + MINUTE).await;

    sale.shop.pay(&text(&sale.shop.get("/orders").await.ok()["orders"][0]["uniqid"])).await.ok();
    sale.shop.stack.advance(7 * DAY + MINUTE).await;

    assert_eq!(pluck(&sale.shop.get("/orders").await.ok()["orders"], "status"), ["COMPLETED"; 3]);
    assert_eq!(sale.stripe.calls(CAPTURE).len(), 2);
}
