//! The payment page.

use crate::{money::gateways::StripeShop, support::*};

/// The id and the page of an order that a partner has placed.
pub async fn hosted(shop: &TestShop, mut fields: Value) -> (String, String) {
    fields["white_label"] = json!(false);
    let made = shop.try_invoice(fields).await.ok();
    (text(&made["uniqid"]), text(&made["url"]))
}

pub fn apply(shop: &TestShop, page: &str, code: &str) -> Request {
    shop.stack.submit(page, &[("coupon_action", "apply"), ("coupon", code)])
}

fn remove(shop: &TestShop, page: &str) -> Request {
    shop.stack.submit(page, &[("coupon_action", "remove")])
}

#[track_caller]
pub fn assert_shows(answer: &Answer, status: u16, words: &str) {
    assert!(answer.status == status && answer.text.contains(words), "{words}? {} {}", answer.status, answer.text);
}

async fn totals(shop: &TestShop, order: &str) -> Value {
    let order = shop.get(&format!("/commerce/orders/{order}")).await.ok();
    json!([order["totals"], pluck(&order["line_items"], "totals")])
}

async fn uses(shop: &TestShop, coupon: &str) -> Value {
    shop.get(&format!("/coupons/{coupon}")).await.ok()["coupon"]["used"].clone()
}

#[tokio::test]
async fn a_coupon_prices_an_order_as_if_it_had_been_placed_with_it_whatever_its_product_has_become() {
    let shop = TestShop::start().await;
    let volume = json!([{ "type": "PERCENTAGE", "value": 7, "quantity": 3 }]);
    let mug = shop.product(json!({ "type": "PHYSICAL", "price": "12.33", "volume_discounts": volume })).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 500, "currency": "USD" })).await;
    shop.create("/tax-rates", json!({ "country": "DE", "rate": 0.19 })).await;
    let ten = shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    let five = shop.create("/coupons", json!({ "code": "FIVE", "discount_value": 5 })).await;
    let mut body =
        json!({ "product_id": mug, "quantity": 3, "fulfillment_method_id": post, "shipping_address": address("DE") });
    let (order, page) = hosted(&shop, body.clone()).await;
    let plain = totals(&shop, &order).await;
    body["coupon_code"] = json!("TEN");
    let expected = totals(&shop, &hosted(&shop, body).await.0).await;
    assert_ne!(expected, plain);
    let edit = json!({ "price": 99, "volume_discounts": [], "private": true });
    shop.put(&format!("/products/{mug}"), edit).await.ok();

    assert_shows(&apply(&shop, &page, "NONE").await, 404, "No coupon has that code.");
    assert_shows(&apply(&shop, &page, "FIVE").await, 200, "Coupon FIVE");
    for _ in 0..2 {
        assert_shows(&apply(&shop, &page, "ten").await, 200, "Coupon TEN");
    }
    assert_eq!(totals(&shop, &order).await, expected);
    assert_eq!((uses(&shop, &ten).await, uses(&shop, &five).await), (json!(2), json!(0)));

    assert_shows(&remove(&shop, &page).await, 200, "Add a coupon");
    assert_eq!((totals(&shop, &order).await, uses(&shop, &ten).await), (plain, json!(1)));
    assert_eq!(shop.events("order.updated").await.len(), 3);
}

#[tokio::test]
async fn a_single_use_coupon_goes_to_one_order_and_comes_back_when_that_is_voided() {
    let shop = TestShop::start().await;
    let coupon = shop.create("/coupons", json!({ "code": "ONCE", "discount_value": 50, "max_uses": 1 })).await;
    let body = json!({ "product_id": shop.product(json!({})).await });
    let orders = join_all((0..4).map(|_| hosted(&shop, body.clone()))).await;

    let answers = join_all(orders.iter().map(|(_, page)| apply(&shop, page, "ONCE").into_future())).await;

    let winners = Vec::from_iter(orders.iter().zip(&answers).filter(|(_, answer)| answer.status == 200));
    assert_eq!((winners.len(), uses(&shop, &coupon).await), (1, json!(1)));
    shop.void(&winners[0].0.0).await.ok();
    assert_eq!(uses(&shop, &coupon).await, 0);
}

#[tokio::test]
async fn nobody_pays_a_stale_total() {
    let StripeShop { shop, stripe, .. } = StripeShop::start().await;
    shop.create("/coupons", json!({ "code": "HALF", "discount_value": 50 })).await;
    let (_, page) = hosted(&shop, json!({ "product_id": shop.product(json!({})).await })).await;
    let pay = |total: &str| shop.stack.submit(&page, &[("gateway", "STRIPE"), ("total", total)]);
    assert_eq!(apply(&shop, &page, "HALF").await.status, 200);

    assert_shows(&pay("1000").await, 409, "The total has changed");
    assert_eq!(pay("500").await.status, 303);

    assert_shows(&remove(&shop, &page).await, 409, "A payment has begun");
    assert_shows(&apply(&shop, &page, "OTHER").await, 409, "A payment has begun");
    let intents = stripe.calls("POST /v1/payment_intents");
    assert_eq!(Vec::from_iter(intents.iter().map(|intent| intent["amount"].as_str())), ["500"]);
}

#[tokio::test]
async fn the_terms_and_the_open_fields_come_before_a_payment_or_a_free_order() {
    let shop = TestShop::start().await;
    let fields =
        json!([{ "name": "Age", "type": "number" }, { "name": "Account" }, { "name": "ref", "type": "hidden" }]);
    let product = json!({
        "type": "SERIALS", "serials": ["KEY-1", "KEY-2"], "terms_of_service": "No resale.", "custom_fields": fields,
    });
    let given = json!({ "Account": "ann", "ref": "secret-ref" });
    let body = json!({ "product_id": shop.product(product).await, "custom_fields": given });
    shop.create("/coupons", json!({ "code": "FREE", "discount_value": 100 })).await;

    for button in [vec![("gateway", "SANDBOX")], vec![("coupon_action", "apply"), ("coupon", "FREE")]] {
        let (order, page) = hosted(&shop, body.clone()).await;
        let send =
            |typed: &[(&str, &str)]| shop.stack.submit(&page, &[&button[..], &[("total", "1000")], typed].concat());
        let shown = shop.stack.page(&page).await;
        assert_shows(&shown, 200, "No resale.");
        assert!(!shown.text.contains("secret-ref") && !shown.text.contains("field.Account"));

        assert_shows(&shop.stack.submit(&page, &[]).await, 400, "Accept the terms");
        let refused = send(&[("field.Age", "old"), ("terms", "true")]).await;
        assert_shows(&refused, 400, "This must be a number.");
        assert_shows(&refused, 400, r#"value="old""#);
        assert_eq!(shop.status_of(&order).await, "PENDING");

        let typed = [("field.Age", "41"), ("field.Account", "bob"), ("field.ref", "other"), ("terms", "true")];
        assert_eq!(send(&typed).await.status, 303);
        let paid = shop.read_order(&order).await;
        assert_eq!(paid["status"], "COMPLETED");
        assert_eq!(paid["custom_fields"], json!({ "Account": "ann", "Age": "41", "ref": "secret-ref" }));
        assert_shows(&shop.stack.page(&page).await, 200, "KEY-");
    }
}

#[tokio::test]
async fn a_subscription_keeps_the_coupon_of_its_first_invoice_and_a_renewal_takes_no_other() {
    let shop = TestShop::start().await;
    let club = shop.product(json!({ "type": "SUBSCRIPTION", "recurring_interval": "WEEK" })).await;
    shop.create("/coupons", json!({ "code": "EVER", "discount_value": 20, "all_recurring_bill_invoices": true })).await;
    let (_, page) = hosted(&shop, json!({ "product_id": club })).await;
    assert_eq!(apply(&shop, &page, "EVER").await.status, 200);
    assert_eq!(shop.stack.submit(&page, &[]).await.status, 303);

    shop.stack.advance(7 * DAY + MINUTE).await;

    let renewal = shop.get("/commerce/orders").await.ok()[0].clone();
    assert_eq!((&renewal["status"], total(&renewal, "total")), (&json!("PENDING"), 800));
    assert_shows(&remove(&shop, &text(&renewal["permalink_url"])).await, 409, "A renewal keeps");
}

#[tokio::test]
async fn the_status_follows_the_order_and_each_ending_says_what_to_do_next() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let [(declined, page), (voided, voided_page), (_, expired_page)] =
        join_all((0..3).map(|_| hosted(&shop, json!({ "product_id": lesson })))).await.try_into().unwrap();
    let state = async || text(&shop.stack.page(&format!("{page}/status")).await.body["state"]);
    let open = state().await;
    assert_shows(&shop.stack.page(&page).await, 200, &format!(r#"data-state="{open}""#));

    let charge = json!({ "gateway": "SANDBOX", "payment_source_token": "tok_decline" });
    shop.post(&format!("/payments/{declined}/charge"), charge).await.ok();
    assert_shows(&shop.stack.page(&page).await, 200, "The test card was declined. Try again");
    assert_eq!(state().await, open);
    shop.pay(&declined).await.ok();
    assert_ne!(state().await, open);

    shop.void(&voided).await.ok();
    shop.stack.drift(14 * DAY);
    assert_shows(&shop.stack.page(&voided_page).await, 200, "This order was cancelled");
    let expired = shop.stack.page(&expired_page).await;
    assert_shows(&expired, 200, "This order has expired");
    assert_shows(&expired, 200, &format!(r#"/{lesson}">Place a new order"#));
}

#[tokio::test]
async fn only_the_stripe_step_may_load_from_another_host_and_only_buying_pages_may_be_framed() {
    let StripeShop { shop, .. } = StripeShop::start().await;
    let (_, page) = hosted(&shop, json!({ "product_id": shop.product(json!({})).await })).await;
    let policy = async |path: &str| shop.stack.page(path).await.header("content-security-policy").unwrap().to_owned();

    let before = policy(&page).await;
    assert!(!before.contains("http") && !before.contains("unsafe"), "{before}");
    assert_eq!(shop.stack.submit(&page, &[("gateway", "STRIPE")]).await.status, 303);
    assert!(policy(&page).await.contains("script-src 'self' https://js.stripe.com https://*.js.stripe.com;"));

    for path in [page.as_str(), "/pay/none", "/shop/none"] {
        assert!(policy(path).await.contains("frame-ancestors *"), "{path}");
    }
    assert!(policy("/console").await.contains("frame-ancestors 'none'"));
    let foreign = shop.stack.submit(&page, &[]).header("sec-fetch-site", "cross-site").await;
    assert_eq!(foreign.status, 403);
}
