//! Tax by category, postal code and layer, and the reverse charge.

use super::*;

async fn rates(shop: &TestShop, rates: Value) {
    for rate in rates.as_array().unwrap() {
        shop.create("/tax-rates", rate.clone()).await;
    }
}

fn at(country: &str, region: Option<&str>, postal_code: Option<&str>) -> Value {
    json!({ "address_country": country, "address_region": region, "postal_code": postal_code })
}

/// Each as its name, its rate, its base and its amount.
fn tax_lines(details: &Value) -> Value {
    let lines = details["tax_lines"].as_array().unwrap().iter();
    lines.map(|line| json!([line["name"], line["rate"], line["base"], line["amount"]])).collect()
}

async fn billed(shop: &TestShop, fields: Value) -> Value {
    details(shop, &text(&shop.try_invoice(fields).await.ok()["invoice"]["uniqid"])).await
}

#[tokio::test]
async fn the_most_specific_rate_of_each_layer_applies_and_layers_add_up() {
    let shop = TestShop::start().await;
    let all = json!([
        { "name": "VAT", "country": "DE", "rate": 0.19 },
        { "name": "VAT", "country": "DE", "rate": 0.07, "category": "books" },
        { "name": "IVA", "country": "ES", "rate": 0.21 },
        { "name": "IVA", "country": "ES", "rate": 0.04, "category": "books" },
        { "name": "Exempt", "country": "ES", "rate": 0, "postal_codes": ["35*", "38*"] },
        { "name": "GST", "country": "CA", "rate": 0.05 },
        { "name": "HST", "country": "CA", "region": "ON", "rate": 0.13 },
        { "name": "PST", "country": "CA", "region": "BC", "rate": 0.07, "layer": 2 },
        { "name": "State", "country": "US", "region": "IL", "rate": 0.0625 },
        { "name": "City", "country": "US", "region": "IL", "rate": 0.04, "layer": 2, "postal_codes": ["60601"] },
    ]);
    rates(&shop, all).await;
    let book = shop.product(json!({ "price": 20, "tax_category": "books" })).await;
    let cart = json!({ "products": [{ "uniqid": book }, { "uniqid": shop.product(json!({ "price": 100 })).await }] });

    let table = [
        (at("DE", None, None), json!([["VAT", 0.07, 2000, 140], ["VAT", 0.19, 10000, 1900]])),
        (at("ES", None, Some("28001")), json!([["IVA", 0.04, 2000, 80], ["IVA", 0.21, 10000, 2100]])),
        (at("ES", None, Some(" 35 001")), json!([["Exempt", 0, 12000, 0]])),
        (at("CA", Some("British Columbia"), None), json!([["GST", 0.05, 12000, 600], ["PST", 0.07, 12000, 840]])),
        (at("CA", Some("ON"), None), json!([["HST", 0.13, 12000, 1560]])),
        (at("US", Some("IL"), Some("60601-1234")), json!([["State", 0.0625, 12000, 750], ["City", 0.04, 12000, 480]])),
        (at("US", Some("IL"), Some("62701")), json!([["State", 0.0625, 12000, 750]])),
        (at("JP", None, None), json!([])),
    ];
    for (address, expected) in table {
        assert_eq!(tax_lines(&billed(&shop, json!({ "cart": cart, "billing_address": address })).await), expected);
    }
    let unknown = shop.try_invoice(json!({ "cart": cart, "billing_address": at("ES", None, None) })).await;
    unknown.invalid("billing_address.postal_code");
    shop.post("/tax-rates", json!({ "country": "DE", "rate": 0.1, "category": "Books" }))
        .await
        .refused(409, "conflict");
}

#[tokio::test]
async fn prices_include_their_taxes_in_the_chosen_currencies_and_an_order_keeps_its_lines() {
    let shop = TestShop::start().await;
    set(&shop, json!({ "tax_inclusive_currencies": ["EUR"] })).await;
    let gst = shop.create("/tax-rates", json!({ "name": "GST", "country": "CA", "rate": 0.05 })).await;
    rates(&shop, json!([{ "name": "PST", "country": "CA", "rate": 0.07, "layer": 2 }])).await;
    let lesson = shop.product(json!({ "price": 100, "prices": { "EUR": 112 } })).await;

    let mut orders = Vec::new();
    for currency in ["USD", "EUR"] {
        let payment = json!({ "product_id": lesson, "currency": currency, "billing_address": at("CA", None, None) });
        orders.push(shop.sell(payment).await);
    }
    shop.patch(&format!("/tax-rates/{gst}"), json!({ "name": "Other", "rate": 0.5 })).await.ok();

    for (order, is_included) in orders.iter().zip([false, true]) {
        let order = details(&shop, order).await;
        assert_eq!(tax_lines(&order), json!([["GST", 0.05, 10000, 500], ["PST", 0.07, 10000, 700]]));
        assert_eq!((&order["totals"]["total"], &order["totals"]["tax_included"]), (&json!(11200), &json!(is_included)));
    }
}

async fn in_germany() -> TestShop {
    let shop = TestShop::start().await;
    shop.patch("/settings", json!({ "reverse_charge": true })).await.invalid("reverse_charge");
    set(&shop, json!({ "reverse_charge": true, "prices_include_tax": true, "address": at("DE", None, None) })).await;
    let of = |country: &str| json!({ "country": country, "rate": 0.2 });
    rates(&shop, json!([of("DE"), of("FR"), of("GB")])).await;
    shop
}

#[tokio::test]
async fn only_a_business_in_another_state_of_the_eu_pays_the_net_price() {
    let shop = in_germany().await;
    let lesson = shop.product(json!({ "price": 120 })).await;
    let payment = |country: &str, tax_id: &str| json!({ "product_id": lesson, "billing_address": { "address_country": country, "company": "Firm", "tax_id": tax_id } });
    let table = [
        ("FR", "fr 40 303265045", [10000, 0]),
        ("AT", "ATU13585627", [10000, 0]),
        ("FR", "", [12000, 2000]),
        ("FR", "DE136695976", [12000, 2000]),
        ("DE", "FR40303265045", [12000, 2000]),
        ("GB", "GB980780684", [12000, 2000]),
    ];
    for (country, tax_id, expected) in table {
        let order = billed(&shop, payment(country, tax_id)).await;
        assert_eq!([&order["totals"]["total"], &order["totals"]["tax"]], expected, "{country} {tax_id}");
        assert_eq!(order["reverse_charge"], expected[1] == 0);
    }
    shop.try_invoice(payment("FR", "FR123")).await.invalid("tax_id");

    set(&shop, json!({ "reverse_charge": false })).await;
    assert_eq!(billed(&shop, payment("FR", "FR40303265045")).await["totals"]["total"], 12000);
}

#[tokio::test]
async fn a_business_renews_at_the_net_price_after_its_coupon() {
    let shop = in_germany().await;
    let club = monthly(&shop, json!({ "price": 120 })).await;
    shop.create("/coupons", json!({ "code": "HALF", "discount_value": 50, "all_recurring_bill_invoices": true })).await;
    let payment = json!({
        "product_id": club, "coupon_code": "HALF", "tax_id": "FR40303265045", "billing_address": at("FR", None, None),
    });

    let first = details(&shop, &shop.sell(payment).await).await;

    for order in [first, renew(&shop).await] {
        assert_eq!(["subtotal", "discount", "total"].map(|sum| &order["totals"][sum]), [10000, 5000, 5000]);
        assert_eq!(tax_lines(&order), json!([["Reverse charge", 0, 5000, 0]]));
    }
}
