//! Currencies whose `*_cents` at Commerce Layer are not ISO 4217's minor units.

use super::{answers::line_item, *};
use crate::money::gateways::StripeShop;

fn authorization_of(cents: i64, currency: &str, source: &str) -> Value {
    let attributes = json!({ "payment_source_token": source, "amount_cents": cents, "currency_code": currency });
    transaction("external_payments", currency, attributes)
}

#[tokio::test]
async fn a_price_is_answered_in_commerce_layers_cents_and_one_that_it_cannot_express_is_refused() {
    let shop = TestShop::start().await;
    let callback = Callback::new(&shop, "price", json!({})).await;
    let prices = [
        ("HUF", "4990", 4990),
        ("MGA", "1200", 6000),
        ("MRU", "12.40", 62),
        ("KWD", "1.234", 1234),
        ("ISK", "500", 500),
    ];
    for (currency, price, cents) in prices {
        shop.product(json!({ "sku": "A", "currency": currency, "price": price })).await;
        let answer = callback.send(&line_item("A", currency, 1)).await.succeeded();
        assert_eq!(answer["unit_amount_cents"], cents, "{currency}");
    }

    let discounts = json!([{ "type": "PERCENTAGE", "value": 15, "quantity": 3 }]);
    shop.product(json!({ "sku": "B", "currency": "HUF", "price": 4990, "volume_discounts": discounts })).await;
    assert_eq!(
        callback.send(&line_item("B", "HUF", 3)).await.succeeded(),
        json!({ "sku_code": "B", "unit_amount_cents": 4242, "compare_at_amount_cents": 4990 })
    );
    for (currency, price) in [("HUF", "4990.50"), ("MRU", "12.50")] {
        shop.product(json!({ "sku": "C", "currency": currency, "price": price })).await;
        let refusal = callback.send(&line_item("C", currency, 1)).await.failed(422);
        assert!(refusal.contains(&format!("C is {price} {currency}")), "{refusal}");
    }
}

#[tokio::test]
async fn a_discount_is_in_whole_forints_and_its_shares_add_up() {
    let shop = TestShop::start().await;
    let fixed = json!({ "code": "FIXED", "discount_value": 1000, "discount_type": "FIXED", "currency": "HUF" });
    shop.create("/coupons", fixed).await;
    shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    let callback = Callback::new(&shop, "promotion", json!({})).await;
    let ask = async |code: &str, lines: &[(&str, i64, i64)]| {
        let attributes =
            json!({ "currency_code": "HUF", "subtotal_amount_cents": 4995, "metadata": { "coupon_code": code } });
        callback.send(&order(attributes, lines, "HU")).await.succeeded()
    };
    let lines = [("A", 1, 1665), ("B", 1, 1665), ("C", 1, 1665)];

    for (code, discount, shares) in [("FIXED", 1000, [334, 333, 333]), ("TEN", 500, [167, 167, 166])] {
        let answer = ask(code, &lines).await;
        assert_eq!(answer["discount_cents"], discount, "{code}");
        assert_eq!(pluck(&answer["line_items"], "discount_cents"), shares, "{code}");
        assert_eq!(ask(code, &[]).await["discount_cents"], discount, "{code}");
    }
}

#[tokio::test]
async fn tax_is_in_major_units_that_commerce_layer_can_charge() {
    let shop = TestShop::start().await;
    shop.create("/tax-rates", json!({ "country": "HU", "rate": 0.27 })).await;
    let callback = Callback::new(&shop, "tax", json!({})).await;

    for (currency, taxable, tax) in [("HUF", 4990.0, 1347.0), ("MRU", 998.0, 269.4), ("EUR", 49.9, 13.47)] {
        let answer = callback.send(&order(json!({ "currency_code": currency }), &[("A", 1, 4990)], "HU")).await;
        let line = &answer.succeeded()["line_items"][0];
        assert_eq!([line["taxable_amount"].as_f64(), line["tax_collectable"].as_f64()], [Some(taxable), Some(tax)]);
    }
}

#[tokio::test]
async fn a_shipping_price_is_converted_and_commerce_layers_own_is_left_as_it_is() {
    let shop = TestShop::start().await;
    for (name, amount) in [("Posta", 149_000), ("Futar", 199_050)] {
        shop.create("/shipping-methods", json!({ "name": name, "amount": amount, "currency": "HUF" })).await;
    }
    let callback = Callback::new(&shop, "shipping", json!({})).await;
    let ask = |name: &str| {
        let attributes = json!({ "name": name, "currency_code": "HUF", "price_amount_cents": 990 });
        let method = json!({ "id": "method", "type": "shipping_methods", "attributes": attributes });
        callback.send(&json!({ "data": { "id": "shipment", "type": "shipments" }, "included": [method] }))
    };

    assert_eq!(ask("Posta").await.succeeded()["price_amount_cents"], 1490);
    assert_eq!(ask("Theirs").await.succeeded()["price_amount_cents"], 990);
    assert!(ask("Futar").await.failed(422).contains("1990.50 HUF"));
}

#[tokio::test]
async fn an_order_in_forints_is_charged_and_refunded_in_full_at_stripe() {
    let StripeShop { shop, stripe, .. } = StripeShop::start().await;
    let callback = Callback::new(&shop, "payment", json!({})).await;

    let authorized = callback.outcome("/authorize", &authorization_of(50_000, "HUF", "pm_card_visa")).await.succeeded();
    let mut capture = following("authorizations", "a", &authorized);
    capture["data"]["attributes"]["capture_amount_cents"] = 40_000.into();
    let captured = callback.outcome("/capture", &capture).await.succeeded();
    let refunded = callback.outcome("/refund", &following("captures", "c", &captured)).await.succeeded();
    let session = json!({ "currency_code": "MGA", "session_amount_cents": 25_000 });
    let opened = callback.send_to("/session", &transaction("orders", "o", session)).await.succeeded();

    assert_eq!(
        pluck(&json!([authorized, captured, refunded, opened]), "amount_cents"),
        [50_000, 40_000, 40_000, 25_000]
    );
    // Stripe counts HUF in hundredths, and MGA in whole units.
    assert_eq!(intents(&stripe, "amount"), [5_000_000, 5000]);
    assert_eq!(intents(&stripe, "amount_received"), [4_000_000, 0]);
    assert_eq!(pluck(&json!(stripe.all("refund")), "amount"), [4_000_000]);
}

#[tokio::test]
async fn a_later_result_is_in_commerce_layers_cents_and_the_ledger_in_minor_units() {
    let shop = TestShop::start().await;
    let commerce_layer = Receiver::start().await;
    let callback = Callback::new(&shop, "payment", json!({ "webhook_endpoint_url": commerce_layer.url })).await;

    let authorized = callback.outcome("/authorize", &authorization_of(62, "MRU", "tok_later")).await.succeeded();
    callback.send_to("/capture", &following("authorizations", "a", &authorized)).await.succeeded();

    assert_eq!(commerce_layer.received()[0].json()["data"]["amount_cents"], 62);
    assert_eq!(pluck(&shop.get("/balance/statement").await.ok()["entries"], "gross"), [1240]);
}

/// Rewrites the stored payments as they were before steps noted their cents.
async fn forget_cents(proxy: &Proxy) {
    for mut item in proxy.items("/payment/").await {
        let mut payment: Value = serde_json::from_str(&text(&item["doc"]["S"])).unwrap();
        for step in payment["steps"].as_array_mut().unwrap() {
            step.as_object_mut().unwrap().retain(|name, _| name != "cents" && name != "resource");
        }
        item["doc"]["S"] = payment.to_string().into();
        proxy.aws("DynamoDB_20120810.PutItem", json!({ "TableName": "tillgate", "Item": item })).await;
    }
}

#[tokio::test]
async fn a_payment_that_was_stored_in_the_wrong_unit_can_be_given_back_but_not_captured() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let callback = Callback::new(&stack.shop("Acme").await, "payment", json!({})).await;
    let misread = async |operation: &str, mut document: Value| {
        document["data"]["meta"] = json!({ "minor_units": "iso_4217" });
        callback.send_to(operation, &document).await.succeeded()
    };
    let held = misread("/authorize", authorization_of(50_000, "HUF", "tok_ok")).await;
    let paid = misread("/authorize", authorization_of(5000, "MGA", "tok_ok")).await;
    let captured = misread("/capture", following("authorizations", "paid", &paid)).await;
    forget_cents(&proxy).await;

    let refusal = callback.send_to("/capture", &following("authorizations", "held", &held)).await.failed(409);
    assert!(refusal.contains("500.00 HUF"), "{refusal}");
    let voided = callback.send_to("/void", &following("authorizations", "held", &held)).await.succeeded();
    assert_eq!(voided["amount_cents"], 50_000);
    let again = callback.send_to("/authorize", &authorization_of(50_000, "HUF", "tok_ok")).await.succeeded();
    callback.send_to("/capture", &following("authorizations", "again", &again)).await.succeeded();
    let mut refund = following("captures", "c", &captured);
    refund["data"]["attributes"]["refund_amount_cents"] = 5000.into();
    assert_eq!(callback.send_to("/refund", &refund).await.succeeded()["amount_cents"], 5000);

    let entries = &callback.shop.get("/balance/statement").await.ok()["entries"];
    assert!(pluck(entries, "gross").contains(&5_000_000.into()), "{entries}");
}

#[tokio::test]
async fn a_callback_that_serves_tillgates_own_checkout_answers_it_in_minor_units() {
    let shop = TestShop::start().await;
    let price_list = shop.stack.shop("Prices").await;
    price_list.product(json!({ "sku": "A", "currency": "HUF", "price": "4990.50" })).await;
    let callback = Callback::new(&price_list, "price", json!({})).await;
    let function = shop.post("/external-resources", json!({ "kind": "price", "url": callback.url })).await.ok();
    let secret = &function["external_resource"]["shared_secret"];
    price_list.patch(&callback.path, json!({ "shared_secret": secret })).await.ok();
    let product = shop.product(json!({ "sku": "A", "currency": "HUF", "external_price": true })).await;

    let lines = json!([{ "item": { "id": product }, "quantity": 1 }]);
    let checkout = shop.post("/commerce/checkouts", json!({ "currency": "HUF", "line_items": lines })).await.ok();

    assert_eq!(checkout["line_items"][0]["item"]["price"], 499_050);
}
