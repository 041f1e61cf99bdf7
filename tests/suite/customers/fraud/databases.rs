//! The operator's databases, and what they add to the lists and to an order.

use super::{AT_HOME, UNKNOWN, geoip, install, install_databases, list, mmdb::database, payment};
use crate::support::*;

#[tokio::test]
async fn each_type_of_entry_bars_a_buyer_until_any_whitelist_entry_admits_them() {
    let shop = TestShop::start().await;
    install_databases(&shop.stack).await;
    let entries = [
        ("EMAIL", "Buyer@Mail.Example.com"),
        ("IP", "::ffff:192.0.2.7"),
        ("COUNTRY", "fr"),
        ("ISP", "example fibre"),
        ("ISP", "Example Group"),
        ("ASN", "AS64500"),
        ("HOST", "example.com"),
        ("HOST", "fibre.example"),
    ];
    for (index, (kind, data)) in entries.into_iter().enumerate() {
        let barred = list(&shop, "blacklists", kind, data).await;

        let why = payment(&shop, AT_HOME, json!({})).await.refused(403, "buyer_refused");
        assert!(why.contains(kind), "{why}");
        payment(&shop, UNKNOWN, json!({ "email": "other@notexample.com" })).await.ok();

        let (kind, data) = entries[(index + 1) % entries.len()];
        let admitted = list(&shop, "whitelists", kind, data).await;
        payment(&shop, AT_HOME, json!({})).await.ok();
        shop.delete(&barred).await.ok();
        shop.delete(&admitted).await.ok();
    }
}

#[tokio::test]
async fn an_order_shows_what_the_installed_databases_say_and_nothing_without_them() {
    let shop = TestShop::start().await;
    let invoice = async |ip: &str| payment(&shop, ip, json!({})).await.ok()["invoice"].clone();
    let place = async |ip: &str| {
        let invoice = invoice(ip).await;
        json!([invoice["ip"], invoice["country"], invoice["location"], invoice["ip_info"]["ASN"]])
    };
    assert_eq!(place(AT_HOME).await, json!([AT_HOME, null, null, null]));

    install_databases(&shop.stack).await;
    assert_eq!(place(AT_HOME).await, json!([AT_HOME, "FR", "Lyon, Rhône, FR", 64500]));
    let info = invoice(AT_HOME).await["ip_info"].clone();
    assert_eq!(json!([info["ISP"], info["latitude"], info["fraud_score"]]), json!(["Example Fibre", 45.75, 0]));
    assert_eq!(place("2001:db8::1").await, json!(["2001:db8::1", null, null, null]));

    let moved = database("Test-City", &[(AT_HOME, json!({ "country": { "iso_code": "BE" } }))]);
    install(&shop.stack, moved).await.unwrap();
    geoip(&shop.stack, &["remove", "test-isp"]).await.unwrap();
    assert_eq!(place(AT_HOME).await, json!([AT_HOME, "BE", "BE", null]));
    assert_eq!(pluck(&geoip(&shop.stack, &["list"]).await.unwrap(), "type"), ["Test-City", "Test-Anonymous-IP"]);

    // Only the files that are no longer named are deleted.
    shop.stack.advance(2 * HOUR).await;
    shop.stack.restart(&[]).await;
    assert_eq!(place(AT_HOME).await, json!([AT_HOME, "BE", "BE", null]));
}

#[tokio::test]
async fn a_file_that_is_no_database_is_refused() {
    let stack = Stack::start().await;
    let whole = database("Test-City", &[(AT_HOME, json!({ "country": { "iso_code": "FR" } }))]);

    for content in [b"\x1f\x8b an archive".to_vec(), whole[..whole.len() - 20].to_vec()] {
        let error = install(&stack, content).await.unwrap_err();
        assert!(error.contains("file is no MaxMind-format database"), "{error}");
    }

    assert_eq!(geoip(&stack, &["list"]).await.unwrap(), json!([]));
    assert!(geoip(&stack, &["remove", "Test-City"]).await.unwrap_err().contains("No database has that type"));
    let too_large = stack.admin("mutation { createGeoipUpload(bytes: 200000000) { id } }", json!({})).await;
    assert!(too_large.graphql_error("VALIDATION_FAILED").starts_with("bytes must be from 1 to"));
}

#[tokio::test]
async fn screening_adds_no_round_trip_to_a_completion() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    install_databases(&stack).await;
    let lesson = shop.product(json!({})).await;
    let (first, second) = (shop.ready(&[(&lesson, 1)]).await, shop.ready(&[(&lesson, 1)]).await);
    shop.complete(&first).header("x-shopper-ip", AT_HOME).await.ok();
    stack.settle().await;
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);

    let completion = shop.complete(&second).header("x-shopper-ip", AT_HOME).key("second");

    assert_eq!(proxy.round_trips(async { completion.await.ok() }).await, 4);
    assert_eq!(pluck(&shop.get("/orders").await.ok()["orders"], "country"), ["FR", "FR"]);
}
