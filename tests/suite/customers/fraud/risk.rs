//! The score, and the three limits that use it.

use super::{AT_HOME, ON_A_VPN, install_databases, list, payment};
use crate::support::*;

#[tokio::test]
async fn a_score_above_a_limit_is_refused_and_one_at_it_is_not() {
    let shop = TestShop::start().await;
    install_databases(&shop.stack).await;
    let shielded = |most: u32| json!({ "fraud_shield": { "ip": ON_A_VPN, "maximum_fraud_score": most } });
    let limited = async |most: u32| json!({ "product_id": shop.product(json!({ "max_risk_level": most })).await });

    let why = payment(&shop, ON_A_VPN, shielded(59)).await.refused(403, "buyer_refused");
    assert!(why.contains("maximum_fraud_score"), "{why}");
    let why = payment(&shop, ON_A_VPN, limited(59).await).await.refused(403, "buyer_refused");
    assert!(why.contains("max_risk_level"), "{why}");

    for at_the_limit in [shielded(60), limited(60).await] {
        let invoice = &payment(&shop, ON_A_VPN, at_the_limit).await.ok()["invoice"];
        let found =
            json!([invoice["is_vpn_or_proxy"], invoice["ip_info"]["fraud_score"], invoice["ip_info"]["signals"]]);
        assert_eq!(found, json!([true, 60, ["vpn"]]));
    }
    payment(&shop, AT_HOME, shielded(101)).await.invalid("fraud_shield.maximum_fraud_score");
}

#[tokio::test]
async fn a_vpn_is_blocked_unless_the_buyer_is_whitelisted_by_name() {
    let shop = TestShop::start().await;
    install_databases(&shop.stack).await;
    let guarded = json!({ "product_id": shop.product(json!({ "block_vpn_proxies": true })).await });
    payment(&shop, AT_HOME, guarded.clone()).await.ok();
    payment(&shop, ON_A_VPN, json!({ "product_id": shop.product(json!({})).await })).await.ok();

    list(&shop, "whitelists", "HOST", "example.com").await;
    assert!(payment(&shop, ON_A_VPN, guarded.clone()).await.refused(403, "buyer_refused").contains("VPN"));

    list(&shop, "whitelists", "EMAIL", "buyer@mail.example.com").await;
    payment(&shop, ON_A_VPN, guarded).await.ok();
}

#[tokio::test]
async fn a_products_limits_bar_only_the_gateways_whose_payments_can_be_taken_back() {
    let shop = TestShop::start().await;
    install_databases(&shop.stack).await;
    let product = shop.product(json!({ "block_vpn_proxies": true, "gateways": ["STRIPE", "BITCOIN"] })).await;
    let by_card = json!({ "product_id": product, "gateway": "STRIPE" });
    payment(&shop, ON_A_VPN, by_card).await.refused(403, "buyer_refused");

    let order = text(&payment(&shop, ON_A_VPN, json!({ "product_id": product })).await.ok()["invoice"]["uniqid"]);

    let pay_by = |gateway: &str| shop.post(&format!("/payments/{order}/charge"), json!({ "gateway": gateway }));
    pay_by("STRIPE").await.refused(403, "buyer_refused");
    pay_by("BITCOIN").await.ok();
    assert_eq!(shop.status_of(&order).await, "COMPLETED");
}
