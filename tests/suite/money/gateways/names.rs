//! The names by which gateways are asked for: coins and their networks, Cash App, and what live would refuse.

use super::*;

fn invoice_for(shop: &TestShop, product: &str, mut fields: Value) -> Request {
    fields["product_id"] = product.into();
    shop.try_invoice(fields)
}

#[tokio::test]
async fn a_coin_without_a_network_stands_for_those_that_the_other_side_names() {
    let shop = TestShop::start().await;
    let (erc, trc) = ("USDT:ERC20", "USDT:TRC20");
    // What the product takes, what the payment asks for, and the order's gateway and list.
    let table = [
        (json!([erc, "STRIPE"]), json!({ "gateways": ["USDT"] }), json!([null, [erc]])),
        (json!([erc, trc]), json!({ "gateways": ["usdt", erc] }), json!([null, [erc, trc]])),
        (json!(["USDC:BEP20"]), json!({ "gateway": "USDC" }), json!(["USDC:BEP20", ["USDC:BEP20"]])),
        (json!([erc, trc, "STRIPE"]), json!({ "gateway": "USDT" }), json!([null, [erc, trc]])),
        (json!(["USDT"]), json!({ "gateways": [trc] }), json!([null, [trc]])),
        (json!(["USDT"]), json!({ "gateway": trc }), json!([trc, ["USDT"]])),
    ];

    for (taken, asked, expected) in table {
        let product = shop.product(json!({ "gateways": taken })).await;
        let invoice = invoice_for(&shop, &product, asked.clone()).await.ok()["invoice"].clone();
        assert_eq!(json!([invoice["gateway"], invoice["gateways_available"]]), expected, "{asked} of {taken}");
    }
    let product = shop.product(json!({ "gateways": [erc] })).await;
    invoice_for(&shop, &product, json!({ "gateways": [trc, "USDC"] })).await.invalid("gateways");
    invoice_for(&shop, &product, json!({ "gateway": trc })).await.invalid("gateway");
}

#[tokio::test]
async fn a_coin_is_also_understood_when_an_order_is_changed_or_charged() {
    let shop = TestShop::start().await;
    let open = async |taken: &str| {
        let product = shop.product(json!({ "gateways": [taken, "STRIPE"] })).await;
        text(&invoice_for(&shop, &product, json!({})).await.ok()["invoice"]["uniqid"])
    };

    let path = format!("/orders/update/{}", open("USDT:ERC20").await);
    assert_eq!(shop.put(&path, json!({ "gateways": ["USDT"] })).await.ok()["order"]["gateway"], "USDT:ERC20");
    for (taken, asked) in [("USDT:ERC20", "USDT"), ("USDT", "USDT:ERC20")] {
        let charge = shop.post(&format!("/payments/{}/charge", open(taken).await), json!({ "gateway": asked })).await;
        assert_eq!(charge.ok()["charge"]["gateway"], "USDT:ERC20");
    }
}

#[tokio::test]
async fn cash_app_is_paid_and_refunded_through_stripe_in_dollars_only() {
    let sale = StripeShop::of_operator(Stack::start().await).await;

    let (order, _) = sale.paid(json!({ "gateway": "CASH_APP" })).await;
    refund(&sale.shop, &order, json!({})).await.ok();

    assert_eq!(sale.stripe.calls(CREATE)[0]["allowed_payment_method_types[0]"], "cashapp");
    assert_eq!(order_of(&sale.shop, &order).await["gateway"], "CASH_APP");
    assert_eq!(refunds_of(&sale.shop, &order, "status").await, ["succeeded"]);
    let euros = sale.shop.product(json!({ "currency": "EUR" })).await;
    for asked in [json!({ "gateway": "CASH_APP" }), json!({ "gateways": ["CASH_APP"] })] {
        assert!(invoice_for(&sale.shop, &euros, asked).await.invalid("gateway").contains("only USD"));
    }
}

#[tokio::test]
async fn the_page_offers_cash_app_if_the_order_names_it_or_the_account_has_it() {
    let sale = StripeShop::of_operator(Stack::start().await).await;
    let (shop, stack) = (&sale.shop, &sale.shop.stack);
    let page_of = async |product: &str, fields: Value| {
        text(&invoice_for(shop, product, fields).await.ok()["invoice"]["permalink_url"])
    };
    let offers = async |page: &str| stack.request(Method::GET, page).await.text.contains(r#"value="CASH_APP""#);
    let named = page_of(&sale.lesson, json!({ "gateways": ["CASH_APP"] })).await;
    let unnamed = page_of(&sale.lesson, json!({})).await;
    assert_eq!([offers(&named).await, offers(&unnamed).await], [true, false]);

    assert_eq!(stack.request(Method::POST, &named).raw("gateway=CASH_APP").await.status, 303);
    let secret = text(&sale.stripe.all("payment_intent")[0]["client_secret"]);
    assert!(stack.request(Method::GET, &named).await.text.contains(&secret));

    let account = json!({ "id": "acct_us", "capabilities": { "cashapp_payments": "active" } });
    sale.stripe.route("GET /v1/account", move |_| (200, account.clone()));
    shop.post("/gateways", json!({ "provider": "stripe", "credentials": credentials("live") })).await.ok();
    let in_euros = page_of(&shop.product(json!({ "currency": "EUR" })).await, json!({})).await;
    assert_eq!([offers(&unnamed).await, offers(&in_euros).await], [true, false]);
}

#[tokio::test]
async fn the_sandbox_says_what_live_would_refuse() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let log = async |product: &str, fields: Value| {
        let answer = invoice_for(&shop, product, fields).await;
        answer.ok();
        answer.body["log"].to_string()
    };
    assert!(log(&lesson, json!({ "gateway": "STRIPE" })).await.contains("Live would refuse STRIPE"));
    assert!(log(&lesson, json!({ "gateways": ["SKRILL"], "white_label": false })).await.contains("refuse SKRILL"));

    StripeStandIn::start().await.connect_operator(&shop.stack, "live").await;

    for served in ["STRIPE", "CASH_APP", "SANDBOX"] {
        assert_eq!(log(&lesson, json!({ "gateway": served })).await, "null");
    }
    assert!(log(&lesson, json!({ "gateways": ["STRIPE", "SKRILL"] })).await.contains("Live would leave out SKRILL,"));
    let cheap = shop.product(json!({ "price": "0.49" })).await;
    assert!(log(&cheap, json!({ "gateway": "STRIPE" })).await.contains("at least 0.50 USD"));
    let either = json!({ "gateways": ["STRIPE", "MONERO"] });
    let order = text(&invoice_for(&shop, &lesson, either).await.ok()["invoice"]["uniqid"]);
    let charged = shop.post(&format!("/payments/{order}/charge"), json!({ "gateway": "MONERO" })).await;
    assert!(charged.body["log"].to_string().contains("Live would refuse MONERO"), "{}", charged.text);
}

#[tokio::test]
async fn the_test_gateway_refuses_a_method_that_its_provider_does_not_offer() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let order = text(&invoice_for(&shop, &lesson, json!({})).await.ok()["invoice"]["uniqid"]);

    for (gateway, field) in [("STRIPE", "stripe_apm"), ("PAYPAL", "paypal_apm")] {
        for apm in ["idael", "sofort"] {
            invoice_for(&shop, &lesson, json!({ "gateway": gateway, field: apm })).await.invalid(field);
            invoice_for(&shop, &lesson, json!({ "white_label": false, field: apm })).await.invalid(field);
            shop.put(&format!("/orders/update/{order}"), json!({ field: apm })).await.invalid(field);
        }
        invoice_for(&shop, &lesson, json!({ "gateway": gateway, field: "ideal" })).await.ok();
    }
}
