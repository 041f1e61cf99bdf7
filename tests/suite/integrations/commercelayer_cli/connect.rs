//! What `connect` makes, and that making it again is safe.

use super::{stand_in::*, *};
use crate::money::gateways::stripe_stand_in::{StripeStandIn, credentials};

fn notes(report: &Value) -> String {
    report["notes"].to_string()
}

/// The steps, less the ids that a plan cannot know.
fn outline(report: &Value) -> Vec<[Value; 3]> {
    let steps = report["steps"].as_array().unwrap().iter();
    steps.map(|step| ["kind", "side", "action"].map(|field| step[field].clone())).collect()
}

#[tokio::test]
async fn every_registered_url_answers_to_its_records_secret() {
    let pair = Pair::start().await;
    pair.organization.edit(MARKET, json!({ "attributes": { "payment_setting_ids": ["theirs"] } }));

    pair.run(&["connect"]).await.ok();

    let data =
        async |kind, collection, field| pair.call(kind, collection, field, &[]).await.ok()["answer"]["data"].clone();
    assert_eq!(data("price", "markets", "external_prices_url").await["unit_amount_cents"], 1250);
    assert_eq!(data("promotion", "external_promotions", "promotion_url").await["discount_cents"], 250);
    assert_eq!(data("shipping", "shipping_methods", "external_prices_url").await["price_amount_cents"], 500);
    assert_eq!(data("payment-authorize", "payment_setting_externals", "authorization_url").await["amount_cents"], 3000);
    data("payment-session", "payment_setting_externals", "session_url").await;
    data("validation", "markets", "external_order_validation_url").await;
    data("tax", "external_tax_calculators", "tax_calculator_url").await;
    let webhooks = pluck(&json!(pair.organization.all("webhooks")), "attributes");
    assert_eq!(pluck(&json!(webhooks), "topic"), ["orders.cancel", "orders.place"]);
    for webhook in webhooks {
        let [url, secret, topic] = ["callback_url", "shared_secret", "topic"].map(|field| text(&webhook[field]));
        simulate("webhook", &url, &secret, &["--topic", &topic]).await.ok();
        assert_eq!(webhook["include_resources"], json!(["line_items", "shipping_address", "billing_address"]));
    }

    let [market, tax, promotion, setting] =
        ["markets", "external_tax_calculators", "external_promotions", "payment_setting_externals"]
            .map(|collection| pair.organization.only(collection));
    assert_eq!(market["relationships"]["tax_calculator"]["data"]["id"], tax["id"]);
    assert_eq!(promotion["relationships"]["market"], link("markets", MARKET));
    assert_eq!(market["attributes"]["payment_setting_ids"], json!(["theirs", setting["id"]]));
    let payment = pair.callbacks().await.into_iter().find(|callback| callback["kind"] == "payment").unwrap();
    assert_eq!(payment["webhook_endpoint_url"], setting["attributes"]["webhook_endpoint_url"]);
}

#[tokio::test]
async fn the_older_api_gets_a_gateway_through_which_money_is_taken_and_given_back() {
    let pair = Pair::start().await;
    let command = ["connect", "--only", "payment", "--api-version", "2017-08"];

    pair.run(&command).await.ok();

    let step = async |operation: &str, flags: &[&str]| {
        let (kind, field) = (format!("payment-{operation}"), format!("{operation}_url"));
        pair.call(&kind, "external_gateways", &field, flags).await.ok()["answer"]["data"].clone()
    };
    let token = |data: &Value| text(&data["transaction_token"]);
    let captured = step("capture", &["--token", &token(&step("authorize", &[]).await)]).await;
    assert_eq!(step("refund", &["--token", &token(&captured), "--amount-cents", "700"]).await["amount_cents"], 700);
    let second = step("authorize", &["--id-suffix", "2"]).await;
    assert_eq!(step("void", &["--id-suffix", "2", "--token", &token(&second)]).await["amount_cents"], 3000);
    assert!(step("token", &[]).await["payment_source_token"].is_string());
    let method = pair.organization.only("payment_methods");
    assert_eq!(
        method["relationships"]["payment_gateway"]["data"]["id"],
        pair.organization.only("external_gateways")["id"]
    );
    assert_eq!(pair.run(&command).await.ok()["steps"], json!([]));
}

#[tokio::test]
async fn a_dry_run_shows_the_steps_of_the_real_one_and_a_second_run_has_none() {
    let pair = Pair::start().await;

    let plan = pair.run(&["connect", "--dry-run"]).await.ok();
    let table = pair.text(&["connect", "--dry-run"]).await.stdout;
    pair.assert_untouched().await;
    let done = pair.run(&["connect"]).await.ok();
    let after = (pair.callbacks().await, pair.organization.writes());
    let again = pair.run(&["connect"]).await.ok();

    assert_eq!(outline(&plan), outline(&done));
    assert!(table.contains("external_promotions/(new)") && table.contains("None was made"), "{table}");
    assert_eq!(again["steps"], json!([]));
    assert_eq!((pair.callbacks().await, pair.organization.writes()), after);
    assert_eq!(after.0.len(), 8);
    assert!(notes(&done).contains("lists no payment_setting_ids"));
    assert_eq!(pair.organization.only("markets")["attributes"]["payment_setting_ids"], Value::Null);
}

#[tokio::test]
async fn a_run_that_dies_at_any_write_is_finished_by_the_next() {
    let whole = Pair::start().await;
    let command = ["connect", "--api-version", "2017-08"];
    whole.run(&command).await.ok();

    for write in 1..=whole.organization.writes() {
        let pair = Pair::of(whole.shop.stack.shop(&format!("Shop{write}")).await).await;
        pair.organization.store().failing_write = Some(write);

        pair.run(&command).await.failed("the upstream went away").failed("again to finish");
        pair.run(&command).await.ok();

        assert_eq!((pair.organization.size(), pair.callbacks().await.len()), (whole.organization.size(), 8));
        assert_eq!(pair.organization.writes(), whole.organization.writes());
        pair.run(&["status"]).await.ok();
    }
}

#[tokio::test]
async fn a_second_market_gets_its_own_records_and_shares_the_webhooks() {
    let pair = Pair::start().await;
    let others: Vec<_> =
        (0..30).map(|n| pair.organization.add_market(json!({ "name": format!("Area {n}") }))).collect();

    pair.run(&["connect"]).await.failed("pass --market");
    pair.run(&["connect", "--market", "Mars"]).await.failed("no market \"Mars\"").failed("USA (markets-1)");
    for name in ["us", "11", MARKET, "area 29"] {
        let report =
            pair.run(&["connect", "--only", "promotion", "--topics", "customers.create", "--market", name]).await;
        assert_eq!(report.ok()["market"], if name == "area 29" { &others[29] } else { MARKET });
    }

    assert_eq!(pair.organization.all("external_promotions").len(), 2);
    let webhooks = json!(pluck(&json!(pair.organization.all("webhooks")), "attributes"));
    assert_eq!(pluck(&webhooks, "topic"), ["customers.create", "orders.cancel", "orders.place"]);
    assert_eq!(webhooks[0]["include_resources"], Value::Null);
}

#[tokio::test]
async fn shipping_methods_follow_the_shops_prices_and_countries() {
    let pair = Pair::start().await;
    pair.shop.create("/shipping-methods", json!({ "name": "Abroad", "amount": 900, "currency": "EUR" })).await;
    let path = format!("/shipping-methods/{}", pair.standard);
    let after = async |changes: Value| {
        pair.shop.patch(&path, changes).await.ok();
        pair.run(&["connect", "--only", "shipping"]).await.ok();
        assert_eq!(pair.run(&["connect", "--only", "shipping"]).await.ok()["steps"], json!([]));
        pair.organization.only("shipping_methods")
    };

    let limited = after(json!({ "countries": ["CA", "US"] })).await;
    let zone = pair.organization.only("shipping_zones");
    assert_eq!(zone["attributes"]["country_code_regex"], "CA|US");
    assert_eq!(limited["relationships"]["shipping_zone"]["data"]["id"], zone["id"]);
    assert_eq!(limited["attributes"]["reference"], pair.standard);
    assert_eq!(
        limited["attributes"]["external_includes"],
        json!(["shipping_method", "shipping_address", "stock_line_items", "order", "order.line_items"])
    );

    let everywhere = after(json!({ "countries": [], "amount": 650 })).await;
    assert_eq!(everywhere["relationships"]["shipping_zone"]["data"], Value::Null);
    assert_eq!(everywhere["attributes"]["price_amount_cents"], 650);

    pair.shop.delete(&path).await.ok();
    assert!(
        notes(&pair.run(&["connect", "--only", "shipping"]).await.ok()).contains("no longer has shipping_methods/")
    );
}

#[tokio::test]
async fn what_the_seller_changed_in_commerce_layer_stays_and_is_pointed_out() {
    let pair = Pair::start().await;
    pair.run(&["connect", "--only", "promotion"]).await.ok();
    let changes =
        json!({ "name": "Ours", "disabled_at": "2026-01-01T00:00:00Z", "external_includes": ["line_items.item"] });
    pair.organization
        .edit(&text(&pair.organization.only("external_promotions")["id"]), json!({ "attributes": changes }));

    let report = pair.run(&["connect", "--only", "promotion"]).await.ok();

    assert_eq!(report["steps"], json!([]));
    assert!(
        notes(&report).contains("is disabled") && notes(&report).contains("lacks shipping_address, billing_address")
    );
}

#[tokio::test]
async fn commerce_layers_rate_limit_is_waited_out_but_not_for_ever() {
    let pair = Pair::start().await;

    pair.organization.store().throttled = 6;
    pair.run(&["connect", "--only", "price"]).await.failed("429");
    pair.organization.store().throttled = 5;
    pair.run(&["connect", "--only", "price"]).await.ok();

    assert_eq!(pair.organization.writes(), 1);
}

#[tokio::test]
async fn a_shipping_price_is_set_in_commerce_layers_units_or_nothing_is_changed() {
    let pair = Pair::start().await;
    pair.organization.edit("price_lists-0", json!({ "attributes": { "currency_code": "HUF" } }));
    let post = json!({ "name": "Posta", "amount": 149_050, "currency": "HUF" });
    let path = format!("/shipping-methods/{}", pair.shop.create("/shipping-methods", post).await);

    pair.run(&["connect"]).await.failed("\"Posta\" is 1490.50 HUF");
    pair.assert_untouched().await;

    pair.shop.patch(&path, json!({ "amount": 149_000 })).await.ok();
    pair.run(&["connect"]).await.ok();
    assert_eq!(pair.organization.only("shipping_methods")["attributes"]["price_amount_cents"], 1490);
}

#[tokio::test]
async fn a_payment_setting_includes_the_session_and_the_order_beside_the_sellers_own() {
    let pair = Pair::start().await;
    let setting = || pair.organization.only("payment_setting_externals");
    pair.run(&["connect", "--only", "payment"]).await.ok();
    assert_eq!(setting()["attributes"]["external_includes"], json!(["payment_session", "order"]));

    let theirs = json!({ "attributes": { "external_includes": ["order.customer"] } });
    pair.organization.edit(&text(&setting()["id"]), theirs);
    pair.run(&["connect", "--only", "payment"]).await.ok();

    assert_eq!(setting()["attributes"]["external_includes"], json!(["order.customer", "payment_session", "order"]));
}

#[tokio::test]
async fn live_payments_are_registered_while_the_shops_own_stripe_account_can_serve_them() {
    let pair = Pair::of(TestShop::start().await.with_new_key("live", "owner").await).await;
    pair.organization.go_live();
    let stripe = StripeStandIn::start().await;
    stripe.serve_for(&pair.shop.stack, "live").await;
    let disabled = json!({ "provider": "stripe", "credentials": credentials("live"), "enabled": false });
    let gateway = text(&pair.shop.post("/gateways", disabled).await.ok()["gateway"]["uniqid"]);
    pair.run(&["connect", "--only", "payment"]).await.failed("--shield payment=ID");

    pair.shop.patch(&format!("/gateways/{gateway}"), json!({ "enabled": true })).await.ok();
    pair.run(&["connect", "--only", "payment"]).await.ok();

    let flags = ["--mode", "live", "--token", "pm_card_visa"];
    pair.call("payment-authorize", "payment_setting_externals", "authorization_url", &flags).await.ok();
    pair.shop.stack.advance(MINUTE).await;
    assert_eq!(stripe.all("payment_intent")[0]["amount_capturable"], 3000);
}
