//! What `connect` will not do, and that it then does nothing at all.

use super::{stand_in::*, *};

#[tokio::test]
async fn settings_that_lead_elsewhere_are_taken_over_only_with_replace() {
    let pair = Pair::start().await;
    let organization = &pair.organization;
    let manual = organization.add("manual_tax_calculators", json!({}), json!({}));
    let flat = json!({ "name": "standard", "scheme": "flat", "price_amount_cents": 799, "reference": "erp-7" });
    organization.add("shipping_methods", flat, json!({ "market": link("markets", MARKET) }));
    let urls = json!({
        "external_prices_url": "http://127.0.0.1:9/prices?key=hush-theirs",
        "external_order_validation_url": "http://127.0.0.1:9/checks",
    });
    let tax = json!({ "tax_calculator": link("manual_tax_calculators", &manual) });
    organization.edit(MARKET, json!({ "attributes": urls, "relationships": tax }));

    let refused = pair.run(&["connect"]).await;
    for cause in ["--replace", "127.0.0.1:9/prices", "127.0.0.1:9/checks", &manual, "a price of its own"] {
        refused.failed(cause);
    }
    let plan = pair.run(&["connect", "--dry-run"]).await.failed("--replace").json();
    assert_eq!(plan["conflicts"].as_array().unwrap().len(), 4);
    pair.assert_untouched().await;

    pair.run(&["connect", "--only", "promotion,payment"]).await.ok();
    assert_eq!(organization.only("markets")["attributes"]["external_prices_url"], urls["external_prices_url"]);

    assert!(pair.run(&["connect", "--replace"]).await.ok()["notes"].to_string().contains("127.0.0.1:9/prices"));
    pair.call("price", "markets", "external_prices_url", &[]).await.ok();
    assert_eq!(
        organization.only("markets")["relationships"]["tax_calculator"]["data"]["type"],
        "external_tax_calculators"
    );
    let method = &organization.only("shipping_methods")["attributes"];
    assert_eq!(
        json!([method["scheme"], method["price_amount_cents"], method["reference"]]),
        json!(["external", 799, "erp-7"])
    );
    assert_eq!(pair.run(&["connect"]).await.ok()["steps"], json!([]));
}

#[tokio::test]
async fn a_deleted_callback_is_replaced_in_the_same_record() {
    let pair = Pair::start().await;
    pair.run(&["connect", "--only", "tax"]).await.ok();
    pair.shop.delete(&format!("/callbacks/{}", text(&pair.callbacks().await[0]["uniqid"]))).await.ok();

    pair.run(&["connect", "--only", "tax"]).await.failed("tax_calculator_url of external_tax_calculators/");
    pair.run(&["connect", "--only", "tax", "--replace"]).await.ok();

    pair.organization.only("external_tax_calculators");
    pair.call("tax", "external_tax_calculators", "tax_calculator_url", &[]).await.ok();
}

#[tokio::test]
async fn sandbox_and_live_are_never_joined() {
    let mut pair = Pair::start().await;
    let sandbox = pair.shop.clone();
    pair.shop = sandbox.with_new_key("live", "owner").await;
    pair.run(&["connect"]).await.failed("a live key, but Commerce Layer's credentials are for test mode");
    pair.run(&["reset"]).await.failed("for test mode");
    pair.assert_untouched().await;

    pair.shop = sandbox;
    pair.organization.go_live();
    pair.run(&["connect"]).await.failed("a sandbox key, but Commerce Layer's credentials are for live mode");
    // The market still tells, when the token does not.
    pair.organization.store().claims["test"] = Value::Null;
    pair.run(&["connect"]).await.failed("for live mode");
    pair.assert_untouched().await;
}

#[tokio::test]
async fn live_payments_are_registered_only_with_something_behind_them() {
    let pair = Pair::of(TestShop::start().await.with_new_key("live", "owner").await).await;
    pair.organization.go_live();

    pair.run(&["connect", "--only", "payment"]).await.failed("--shield payment=ID");
    assert!(pair.run(&["connect"]).await.ok()["notes"].to_string().contains("payment is left out"));
    assert!(pair.organization.all("payment_setting_externals").is_empty());
    pair.call("price", "markets", "external_prices_url", &["--mode", "live"]).await.ok();

    let function = pair.function("payment", &Receiver::start().await).await;
    pair.run(&["connect", "--shield", &format!("tax={function}")]).await.failed("no tax external resource");
    pair.run(&["connect", "--shield", &format!("payment={function}")]).await.ok();

    pair.organization.only("payment_setting_externals");
    assert!(pluck(&json!(pair.callbacks().await), "external_resource_id").contains(&function.into()));
    assert_eq!(pair.run(&["connect", "--only", "payment"]).await.ok()["steps"], json!([]));
}

#[tokio::test]
async fn bad_input_is_named() {
    let pair = Pair::start().await;

    pair.run(&["connect", "--client-secret", "hush-wrong"]).await.failed("is not this client's secret");
    pair.run(&["connect", "--client-id", " "]).await.failed("COMMERCELAYER_CLIENT_ID");
    pair.run(&["connect", "--topics", "orders"]).await.failed("as in orders.approve");
    pair.run(&["connect", "--shield", "webhook=1"]).await.failed("the kind must be");
    pair.run(&["connect", "--only", "tax", "--shield", "price=1"]).await.failed("which --only leaves out");
    pair.run(&["connect", "--key", &pair.shop.with_new_key("sandbox", "storefront").await.key])
        .await
        .failed("/callbacks");
    run(&["connect", "--api-url", "ftp://127.0.0.1"], &[]).await.failed("must begin with https://");
    run(&["connect", "--auth-url", &pair.organization.url], &[]).await.failed("--api-url");
    pair.organization.store().claims["organization"]["slug"] = "a/b".into();
    pair.run(&["connect"]).await.failed("names no organization");
    pair.organization.store().claims["application"]["kind"] = "sales_channel".into();
    pair.run(&["connect"]).await.failed("must be an integration's");

    pair.assert_untouched().await;
    let help = run(&["connect", "--help"], &[("COMMERCELAYER_CLIENT_SECRET", CLIENT_SECRET)]).await;
    assert!(help.stdout.contains("COMMERCELAYER_CLIENT_SECRET"));
}
