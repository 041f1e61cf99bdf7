//! Which rate an order gets, and on what.

use super::*;

async fn commission_of(shop: &TestShop, order: &Value) -> Value {
    let order = shop.get(&format!("/orders/{}", text(&order["id"]))).await.ok()["order"].clone();
    json!([order["fee_percentage"], order["commission"]["basis"], order["commission"]["amount"]])
}

fn from(source: &str) -> Value {
    json!({ "attribution": { "source": source } })
}

#[tokio::test]
async fn the_rate_follows_the_plan_and_the_source_and_an_override_beats_both() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "price": 100 })).await;
    let rate = async |fields: Value| commission_of(&shop, &place(&shop, &lesson, fields).await).await;

    assert_eq!(rate(json!({})).await, json!([1, "direct", 100]));
    assert_eq!(rate(from("marketplace_search")).await, json!([3.5, "marketplace", 350]));
    shop.set_plan(json!({ "variant": "DEVELOPER" })).await.ok();
    assert_eq!(rate(from("my_marketplace_")).await, json!([1.5, "direct", 150]));
    operate(&shop, "mutation { setSellerCommission(SELLER, rate: 25) { rate } }").await.ok();
    let kept = operate(&shop, "mutation { terms: setSellerCommission(SELLER, holdingDays: 2) { rate } }").await.ok();
    assert_eq!(kept["terms"]["rate"], 25);
    assert_eq!(rate(from("marketplace_search")).await, json!([0.25, "override", 25]));
    operate(&shop, "mutation { setSellerCommission(SELLER, rate: null) { rate } }").await.ok();
    assert_eq!(rate(from("marketplace_search")).await, json!([3.5, "marketplace", 350]));
}

#[tokio::test]
async fn the_operator_changes_the_defaults_for_later_orders_only() {
    let shop = TestShop::start().await;
    let defaults = operate(&shop, "{ commissionDefaults { holdingDays rates { direct marketplace } } }").await.ok();
    let rates = |name| json!(pluck(&defaults["commissionDefaults"]["rates"], name));
    assert_eq!(rates("direct"), json!([500, 300, 200, 150, 100, 100]));
    assert_eq!(rates("marketplace"), json!([500, 450, 450, 350, 350, 350]));
    let lesson = shop.product(json!({ "price": 100 })).await;
    let earlier = place(&shop, &lesson, json!({})).await;

    let change = "mutation {
        setCommissionRates(plan: COMMERCE_API, variant: ENTERPRISE, direct: 1000) { holdingDays }
        setHoldingPeriod(days: 0) { holdingDays } }";
    operate(&shop, change).await.ok();
    pay_on_page(&shop, &earlier).await;
    pay_on_page(&shop, &place(&shop, &lesson, json!({})).await).await;

    assert_eq!(balance(&shop, "USD").await, [9000, 9900]);
    let refusals = [
        ("setCommissionRates(plan: MARKETPLACE, direct: 10001)", "direct must be from 0 to 10000"),
        ("setCommissionRates(plan: MARKETPLACE, variant: PRO, direct: 1)", "variant PRO is not one"),
        ("setHoldingPeriod(days: -1)", "days must be from 0 to 180"),
        ("setSellerCommission(SELLER, holdingDays: 181)", "holdingDays must be from 0 to 180"),
    ];
    for (field, problem) in refusals {
        let answer = operate(&shop, &format!("mutation {{ {field} {{ holdingDays }} }}")).await;
        assert!(answer.graphql_error("VALIDATION_FAILED").starts_with(problem), "{}", answer.text);
    }
}

#[tokio::test]
async fn commission_is_on_the_total_less_tax_whether_or_not_prices_include_it() {
    let shop = TestShop::start().await;
    shop.create("/tax-rates", json!({ "country": "DE", "rate": 0.25 })).await;
    let lesson = shop.product(json!({ "price": "100.50" })).await;

    pay_on_page(&shop, &place(&shop, &lesson, json!({})).await).await;
    shop.patch("/settings", json!({ "prices_include_tax": true })).await.ok();
    pay_on_page(&shop, &place(&shop, &lesson, json!({})).await).await;

    let entries = statement(&shop, &["gross", "commission", "amount"]).await;
    assert_eq!(entries, json!([[12563, 101, 12462], [10050, 80, 9970]]));
}

#[tokio::test]
async fn a_seller_who_took_the_money_owes_the_commission_once_and_the_order_names_its_key() {
    let owner = TestShop::start().await;
    let partner = owner.with_new_key("sandbox", "partner").await;
    let order = text(&place(&partner, &owner.product(json!({ "price": 100 })).await, from("newsletter")).await["id"]);
    assert_eq!(owner.get("/balance").await.ok()["balances"], json!([]));

    join_all((0..3).map(async |_| owner.pay(&order).await.ok())).await;

    assert_eq!(balance(&owner, "USD").await, [-100, 0]);
    let entries = statement(&owner, &["type", "gross", "amount", "reference", "source"]).await;
    assert_eq!(entries, json!([["sale", 10000, -100, order, "newsletter"]]));
    let shown = owner.get(&format!("/orders/{order}")).await.ok()["order"].clone();
    assert_eq!(
        json!([shown["fee_billed"], shown["commission"]["collected_by"], shown["placed_by"]]),
        json!([true, "seller", partner.key_id])
    );
}
