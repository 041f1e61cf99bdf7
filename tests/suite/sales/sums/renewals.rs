//! What a subscription's later invoices cost.

use super::*;

/// With rates of 6% in Florida and 4% in New York, and a club at 100.00 a month.
async fn taxed_club() -> (TestShop, String) {
    let shop = TestShop::start().await;
    rate(&shop, "US", Some("FL"), 0.06).await;
    rate(&shop, "US", Some("NY"), 0.04).await;
    let club = monthly(&shop, json!({ "price": 100 })).await;
    (shop, club)
}

async fn edit_customer(shop: &TestShop, fields: Value) {
    let id = text(&shop.get("/customers").await.ok()["customers"][0]["id"]);
    shop.patch(&format!("/customers/{id}"), fields).await.ok();
}

#[tokio::test]
async fn a_renewal_is_taxed_at_the_first_invoices_shipping_address_until_the_customer_moves() {
    let (shop, club) = taxed_club().await;
    let address = address_in("US", "Florida");
    shop.sell(json!({ "product_id": club, "fulfillment_method_id": "digital", "shipping_address": address })).await;
    assert_eq!(renew(&shop).await["totals"]["tax"], 600);

    edit_customer(&shop, json!({ "name": "Anne" })).await;
    assert_eq!(renew(&shop).await["totals"]["tax"], 600);

    edit_customer(&shop, json!({ "country_code": "US", "state": "New York" })).await;
    assert_eq!(renew(&shop).await["totals"]["tax"], 400);
}

#[tokio::test]
async fn a_customers_older_record_does_not_move_the_tax() {
    for record in [json!({ "country_code": "US" }), json!({ "country_code": "US", "state": "NY" })] {
        let (shop, club) = taxed_club().await;
        shop.post("/customers", json!({ "email": "buyer@example.com", "name": "Ann", "surname": "Lee" })).await.ok();
        edit_customer(&shop, record).await;
        shop.sell(json!({ "product_id": club, "billing_address": address_in("US", "FL") })).await;

        edit_customer(&shop, json!({ "phone": "555" })).await;

        assert_eq!(renew(&shop).await["totals"]["tax"], 600);
    }
}

#[tokio::test]
async fn a_renewal_is_never_refused_for_its_address_and_a_new_subscription_is() {
    let shop = TestShop::start().await;
    let club = monthly(&shop, json!({ "price": 100 })).await;
    shop.sell(json!({ "product_id": club, "billing_address": address("CA") })).await;
    rate(&shop, "CA", None, 0.05).await;
    rate(&shop, "CA", Some("QC"), 0.14975).await;

    let renewal = renew(&shop).await;

    assert_eq!(
        (&renewal["totals"]["tax"], &renewal["warnings"][0]["code"]),
        (&json!(500), &json!("tax_not_calculated"))
    );
    edit_customer(&shop, json!({ "country_code": "CA" })).await;
    let again = json!({ "product_id": club, "customer_id": shop.get("/customers").await.ok()["customers"][0]["id"] });
    assert!(shop.post("/subscriptions", again).await.invalid("customer_id").contains("state is required"));
}

#[tokio::test]
async fn a_renewal_with_no_address_follows_the_shops() {
    let (shop, club) = taxed_club().await;
    set(&shop, json!({ "address": address_in("US", "FL") })).await;
    shop.sell(json!({ "product_id": club })).await;
    assert_eq!(renew(&shop).await["totals"]["tax"], 600);

    set(&shop, json!({ "address": address_in("US", "NY") })).await;

    assert_eq!(renew(&shop).await["totals"]["tax"], 400);
}

#[tokio::test]
async fn renewals_go_on_in_their_own_currency_when_the_product_changes_its() {
    let shop = TestShop::start().await;
    let fixed = |value: i64| json!([{ "type": "FIXED", "value": value, "quantity": 2 }]);
    let club = monthly(&shop, json!({ "volume_discounts": fixed(3) })).await;
    shop.sell(json!({ "product_id": club, "quantity": 2 })).await;
    let in_yen = json!({ "currency": "JPY", "price": 1500, "volume_discounts": fixed(500) });

    edit_product(&shop, &club, in_yen).await;

    for _ in 0..2 {
        let renewal = renew(&shop).await;
        assert_eq!((&renewal["currency"], &renewal["totals"]["total"]), (&json!("USD"), &json!(1700)));
    }
}

#[tokio::test]
async fn a_fixed_volume_discount_is_not_carried_into_another_currency() {
    let shop = TestShop::start().await;
    let discounts = json!([{ "type": "FIXED", "value": 500, "quantity": 2 }]);
    let lesson = shop.product(json!({ "currency": "JPY", "price": 9000, "volume_discounts": discounts })).await;

    let refused = shop.patch(&format!("/products/{lesson}"), json!({ "currency": "USD", "price": 60 })).await;

    assert!(refused.invalid("currency").contains("volume_discounts"));
}
