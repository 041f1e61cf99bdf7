//! How long units are held, and that a request which fails holds none.

use super::*;
use crate::money::gateways::StripeShop;

async fn in_stock(shop: &TestShop) -> usize {
    pluck(&shop.get("/products").await.ok()["products"], "stock").iter().filter(|stock| **stock == 1).count()
}

#[tokio::test]
async fn a_payment_for_very_many_products_takes_nothing_if_it_is_refused_and_each_once_after_a_conflict() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let mut lines = Vec::new();
    for _ in 0..61 {
        lines.push(json!({ "uniqid": shop.product(json!({ "stock": 1, "unlisted": true })).await }));
    }
    let payment = json!({ "cart": { "products": lines } });
    stack.settle().await;
    // Nothing may be left to a job.
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);

    shop.try_invoice(with(payment.clone(), json!({ "gateway": "NOBODYS" }))).await.invalid("gateway");
    assert_eq!(in_stock(&shop).await, 61);
    proxy.inject("TransactWriteItems", "/order/", 1, Fault::Error("AccessDeniedException"));
    shop.try_invoice(payment.clone()).await.refused(500, "internal");
    assert_eq!(in_stock(&shop).await, 61);

    proxy.inject("TransactWriteItems", "/order/", 1, Fault::Conflict);
    let order = place(&shop, &payment).await;
    assert_eq!(pluck(&shop.get("/products").await.ok()["products"], "held"), [1; 61]);
    proxy.heal();
    shop.void(&order).await.ok();
    stack.advance(2 * MINUTE).await;
    assert_eq!(pluck(&shop.get("/products").await.ok()["products"], "on_hand"), [1; 61]);
    assert_eq!(in_stock(&shop).await, 61);
}

#[tokio::test]
async fn units_that_were_staged_before_a_crash_go_back_by_themselves() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let mut lines = Vec::new();
    for _ in 0..55 {
        lines.push(json!({ "uniqid": shop.product(json!({ "stock": 1, "unlisted": true })).await }));
    }
    stack.settle().await;
    proxy.inject("TransactWriteItems", "/order/", 1, Fault::Pause);
    tokio::spawn(shop.try_invoice(json!({ "cart": { "products": lines } })).try_send());
    proxy.all_faults_met().await;
    stack.restart(&[]).await;
    assert!(in_stock(&shop).await < 55);

    stack.advance(MINUTE).await;

    assert_eq!(in_stock(&shop).await, 55);
}

#[tokio::test]
async fn a_renewal_holds_the_last_serial_through_its_grace_period() {
    let shop = TestShop::start().await;
    let club =
        json!({ "type": "SUBSCRIPTION", "subtype": "SERIALS", "recurring_interval": "WEEK", "serials": ["A", "B"] });
    let club = shop.product(club).await;
    sell(&shop, &club, 1).await;
    shop.stack.advance(7 * DAY).await;
    let renewal = text(&shop.get("/orders").await.ok()["orders"][0]["uniqid"]);
    let declined = json!({ "gateway": "SANDBOX", "payment_source_token": "decline" });
    shop.post(&format!("/payments/{renewal}/charge"), declined).await.ok();

    shop.stack.advance(3 * DAY - MINUTE).await;

    shop.try_invoice(json!({ "product_id": club, "email": "new@example.com" })).await.refused(409, "out_of_stock");
    assert_eq!(shop.pay(&renewal).await.ok()["order"]["serials"], json!(["B"]));
}

async fn bank_transfers(shop: &TestShop, stock_hold_minutes: i64) {
    let credentials = json!({ "instructions": "Send it to IBAN 1234." });
    let gateway = json!({ "provider": "manual", "credentials": credentials, "stock_hold_minutes": stock_hold_minutes });
    shop.post("/gateways", gateway).await.ok();
}

/// The path of the order's page, once its buyer has chosen a bank transfer there.
async fn choose_transfer(shop: &TestShop, order: &str) -> String {
    let page = text(&shop.read_order(order).await["permalink_url"]);
    assert_eq!(shop.stack.submit(&page, &[("gateway", "MANUAL")]).await.status, 303);
    page
}

#[tokio::test]
async fn the_page_says_until_when_goods_are_held_and_stops_asking_for_a_transfer_after_that() {
    let shop = TestShop::start().await;
    bank_transfers(&shop, 0).await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let order = shop.buy(&lesson, 1).await;
    let page = choose_transfer(&shop, &order).await;
    let shown = async || shop.stack.page(&page).await.text;
    let until = shop.get(&format!("/orders/{order}/details")).await.ok()["details"]["held_until"].as_i64().unwrap();
    let until = tillgate_model::time::Timestamp::from_second(until).unwrap().strftime("%FT%H:%M").to_string();

    let while_held = shown().await;
    let said = while_held.split_once("Your goods are held until").unwrap().1;
    assert!(while_held.contains("IBAN 1234") && said[..60].contains(&until), "{until}: {said}");

    shop.stack.advance(30 * MINUTE).await;
    assert!(!shown().await.contains("IBAN 1234") && shown().await.contains("no longer reserved"));
    let rival = shop.buy(&lesson, 1).await;
    assert_eq!(shop.stack.submit(&page, &[("gateway", "MANUAL")]).await.status, 409);
    shop.void(&rival).await.ok();
    choose_transfer(&shop, &order).await;
    assert!(shown().await.contains("IBAN 1234") && shop.stock_of(&lesson).await == 0);
}

#[tokio::test]
async fn a_gateways_longer_hold_keeps_the_goods_and_counts_against_the_visitor_throughout() {
    let shop = TestShop::start().await;
    bank_transfers(&shop, 3 * 24 * 60).await;
    let (browser, lesson) =
        (shop.with_new_key("sandbox", "storefront").await, shop.product(json!({ "stock": 99 })).await);
    let order = browser.buy(&lesson, 40).await;
    choose_transfer(&shop, &order).await;
    shop.try_invoice(json!({ "product_id": lesson, "gateway": "MANUAL", "white_label": false })).await.ok();

    shop.stack.advance(3 * DAY - MINUTE).await;

    assert_eq!(figures(&shop, &lesson).await, [99, 41, 0, 58]);
    assert!(browser.complete(&browser.ready(&[(&lesson, 11)]).await).await.refused(429, "rate_limited").contains("40"));
    browser.buy(&lesson, 10).await;
    shop.stack.advance(HOUR).await;
    assert_eq!(figures(&shop, &lesson).await, [99, 0, 0, 99]);
}

#[tokio::test]
async fn a_visitor_cannot_renew_a_gateways_longer_hold_for_ever() {
    let shop = TestShop::start().await;
    bank_transfers(&shop, 24 * 60).await;
    let order = shop.buy(&shop.product(json!({ "stock": 1 })).await, 1).await;
    let (page, mut answers) = (text(&shop.read_order(&order).await["permalink_url"]), Vec::new());

    for _ in 0..5 {
        answers.push(shop.stack.submit(&page, &[("gateway", "MANUAL")]).await.status);
        shop.stack.advance(DAY).await;
    }

    assert_eq!(answers, [303, 303, 303, 303, 429]);
}

#[tokio::test]
async fn of_two_cards_for_the_one_unit_that_a_count_has_left_only_one_is_charged() {
    let sale = StripeShop::start().await;
    let (shop, lesson) = (&sale.shop, sale.shop.product(json!({ "stock": 2 })).await);
    let mut secrets = Vec::new();
    for _ in 0..2 {
        let invoice = shop.try_invoice(json!({ "product_id": lesson, "gateway": "STRIPE" })).await.ok();
        secrets.push(invoice["invoice"]["stripe_client_secret"].clone());
    }
    edit(shop, &lesson, json!({ "on_hand": 1 })).await.ok();

    let intents = Vec::from_iter(secrets.iter().map(|secret| sale.stripe.confirm(secret, "pm_card_visa")));
    join_all(intents.iter().map(|intent| sale.notify(intent))).await;

    let mut statuses = Vec::from_iter(sale.stripe.all("payment_intent").iter().map(|intent| text(&intent["status"])));
    statuses.sort();
    assert_eq!(statuses, ["canceled", "succeeded"]);
}
