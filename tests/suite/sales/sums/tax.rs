//! Where an order is taxed.

use super::*;
use crate::sales::shop_api::{CUSTOMER, Guest, PLACE, add, mutation, ship_by};

#[tokio::test]
async fn a_region_is_the_same_by_code_or_by_name_in_rates_and_in_addresses() {
    let shop = TestShop::start().await;
    rate(&shop, "US", Some("FL"), 0.06).await;
    rate(&shop, "US", Some("new york"), 0.04).await;
    rate(&shop, "CA", None, 0.05).await;
    rate(&shop, "CA", Some("QC"), 0.14975).await;

    for (country, region, tax) in [
        ("US", "Florida", 600),
        ("US", " fLORIDA ", 600),
        ("US", "us-fl", 600),
        ("US", "NY", 400),
        ("US", "New  York", 400),
        ("CA", "Québec", 1498),
        ("CA", "QUEBEC", 1498),
        ("CA", "Ontario", 500),
        ("US", "Oregon", 0),
        ("US", "AE", 0),
    ] {
        assert_eq!(tax_at(&shop, country, region).await, tax, "{region}");
    }
    for region in ["Florida", "NY"] {
        shop.post("/tax-rates", json!({ "country": "US", "region": region, "rate": 0.1 }))
            .await
            .refused(409, "conflict");
    }
}

#[tokio::test]
async fn a_province_has_the_rate_of_the_region_around_it() {
    let shop = TestShop::start().await;
    rate(&shop, "ES", None, 0.21).await;
    rate(&shop, "ES", Some("Canarias"), 0.07).await;
    assert_eq!([tax_at(&shop, "ES", "Las Palmas").await, tax_at(&shop, "ES", "Barcelona").await], [700, 2100]);

    rate(&shop, "ES", Some("TF"), 0.03).await;

    assert_eq!([tax_at(&shop, "ES", "Las Palmas").await, tax_at(&shop, "ES", "ES-TF").await], [700, 300]);
    let message = try_bill(&shop, address_in("ES", "Canarias")).await.invalid("billing_address.address_region");
    assert!(message.contains("Santa Cruz de Tenerife"), "{message}");
}

#[tokio::test]
async fn a_territory_has_its_rate_as_a_country_and_as_a_region() {
    let shop = TestShop::start().await;
    rate(&shop, "US", Some("PR"), 0.115).await;
    rate(&shop, "FR", None, 0.2).await;
    rate(&shop, "RE", None, 0.085).await;
    rate(&shop, "US", Some("Guam"), 0.02).await;
    rate(&shop, "GU", None, 0.04).await;

    for (country, region, tax) in [
        ("US", "Puerto Rico", 1150),
        ("PR", "San Juan", 1150),
        ("RE", "", 850),
        ("FR", "La Réunion", 850),
        ("FR", "Bretagne", 2000),
        ("PF", "", 0),
        ("US", "GU", 200),
        ("GU", "", 400),
    ] {
        assert_eq!(tax_at(&shop, country, region).await, tax, "{country} {region}");
    }
}

#[tokio::test]
async fn a_missing_or_unknown_state_is_refused_only_where_it_decides_the_tax() {
    let shop = TestShop::start().await;
    rate(&shop, "US", Some("FL"), 0.06).await;
    rate(&shop, "DE", None, 0.19).await;
    let (mug, lesson) = (shop.product(json!({ "type": "PHYSICAL" })).await, shop.product(json!({})).await);
    let post = post_method(&shop, 0).await;
    let (parcel, course) = (shop.checkout(&[(&mug, 1)], json!({})).await, shop.ready(&[(&lesson, 1)]).await);
    let bill = |checkout: &str, address: &Value| {
        shop.put(
            &format!("{checkout}/buyer"),
            json!({ "buyer": { "email": "a@example.com" }, "billing_address": address }),
        )
    };

    for wrong in [address("US"), address_in("US", " "), address_in("US", "Fla."), address_in("US", "Ontario")] {
        shop.fulfil(&parcel, &post, wrong.clone()).await.invalid("shipping_address.address_region");
        bill(&course, &wrong).await.invalid("billing_address.address_region");
        try_bill(&shop, wrong).await.invalid("billing_address.address_region");
    }
    try_bill(&shop, json!({ "address_region": "FL" })).await.invalid("billing_address.address_country");

    assert_eq!(tax_at(&shop, "DE", "Nowhere").await, 1900);
    bill(&parcel, &address("US")).await.ok();
    assert_eq!(total(&shop.fulfil(&parcel, &post, address_in("US", "FL")).await.ok(), "tax"), 60);
}

#[tokio::test]
async fn a_checkout_whose_state_has_come_to_matter_cannot_complete_without_it() {
    let shop = TestShop::start().await;
    let (mug, post) = (shop.product(json!({ "type": "PHYSICAL" })).await, post_method(&shop, 0).await);
    let checkout = shop.checkout(&[(&mug, 1)], json!({})).await;
    shop.fulfil(&checkout, &post, address("US")).await.ok();

    rate(&shop, "US", Some("FL"), 0.06).await;

    shop.complete(&checkout).await.invalid("shipping_address.address_region");
    let changed = shop.patch(&format!("{checkout}/line-items/li_1"), json!({ "quantity": 2 })).await.ok();
    assert_eq!(changed["status"], "incomplete");
    assert!(text(&changed["messages"][0]["content"]).starts_with("shipping_address.address_region is required"));
}

#[tokio::test]
async fn a_tax_function_is_sent_any_address_and_its_outage_is_no_way_past_the_check() {
    let shop = TestShop::start().await;
    rate(&shop, "US", Some("FL"), 0.06).await;
    let function = function(&shop, "tax", json!({ "tax_rate": 0.08 })).await;
    assert_eq!(tax_at(&shop, "US", "Fla.").await, 800);

    function.answer(503);

    try_bill(&shop, address_in("US", "Fla.")).await.invalid("billing_address.address_region");
}

#[tokio::test]
async fn the_shop_api_names_the_province_and_taxes_a_download_at_the_only_address() {
    let shop = TestShop::start().await;
    rate(&shop, "US", Some("FL"), 0.06).await;
    let guest = Guest::of(&shop).await;
    guest.run(&add(&shop.product(json!({ "price": 100 })).await, 1)).await;
    let at = |mutation: &str, province: &str| {
        format!(
            r#"{mutation}(input: {{ streetLine1: "1 Main St", city: "Miami", province: "{province}", countryCode: "US" }})"#
        )
    };

    let refused = guest.request(&mutation(&at("setOrderShippingAddress", "Fla."))).await;
    assert!(refused.graphql_error("USER_INPUT_ERROR").starts_with("province must be "), "{}", refused.text);

    guest.run(&at("setOrderShippingAddress", "Florida")).await;
    guest.run(CUSTOMER).await;
    assert_eq!(guest.run(&ship_by("digital")).await["totalWithTax"], 10_600);
    assert_eq!(guest.run(&at("setOrderBillingAddress", "Oregon")).await["totalWithTax"], 10_000);
    assert_eq!(guest.run(PLACE).await["state"], "ArrangingPayment");
}

#[tokio::test]
async fn a_rate_for_no_known_region_is_refused() {
    let shop = TestShop::start().await;
    let new = |country: &str, region: &str| {
        shop.post("/tax-rates", json!({ "country": country, "region": region, "rate": 0.06 }))
    };
    let florida = format!("/tax-rates/{}", rate(&shop, "US", Some("FL"), 0.06).await);

    assert!(new("US", "Calfornia").await.invalid("region").contains("CA or California"));
    new("US", "Miami").await.invalid("region");
    new("GI", "North").await.invalid("region");
    shop.patch(&florida, json!({ "country": "CA" })).await.invalid("region");

    shop.patch(&florida, json!({ "region": "Florida", "rate": 0.07 })).await.ok();
    assert_eq!(tax_at(&shop, "US", "FL").await, 700);
    shop.delete(&florida).await.ok();
    assert_eq!(tax_at(&shop, "US", "").await, 0);
}

#[tokio::test]
async fn a_pickup_is_taxed_where_it_is_handed_over() {
    let shop = TestShop::start().await;
    for (country, region, fraction) in [("IT", None, 0.22), ("DE", None, 0.19), ("US", Some("FL"), 0.06)] {
        rate(&shop, country, region, fraction).await;
    }
    let mug = shop.product(json!({ "type": "PHYSICAL", "price": 100 })).await;
    let picked_up = async |mut method: Value, billing_address: Value| {
        method.as_object_mut().unwrap().extend(
            json!({ "name": "Counter", "amount": 0, "currency": "USD", "method_type": "pickup" })
                .as_object()
                .unwrap()
                .clone(),
        );
        let method = shop.create("/shipping-methods", method).await;
        let payment = json!({ "product_id": mug, "fulfillment_method_id": method, "billing_address": billing_address });
        let order = details(&shop, &text(&shop.try_invoice(payment).await.ok()["invoice"]["uniqid"])).await;
        json!([order["totals"]["tax"], order["warnings"][0]["code"]])
    };

    assert_eq!(picked_up(json!({ "countries": ["IT"] }), Value::Null).await, json!([2200, null]));
    assert_eq!(picked_up(json!({ "countries": ["IT"] }), address("DE")).await, json!([2200, null]));
    assert_eq!(picked_up(json!({ "countries": ["IT", "DE"] }), Value::Null).await, json!([0, "tax_not_calculated"]));
    assert_eq!(picked_up(json!({ "countries": ["US"] }), Value::Null).await, json!([0, "tax_not_calculated"]));
    set(&shop, json!({ "address": { "address_country": "DE" } })).await;
    assert_eq!(picked_up(json!({}), address("IT")).await, json!([1900, null]));
    assert_eq!(picked_up(json!({ "countries": ["IT"] }), Value::Null).await, json!([2200, null]));
    assert_eq!(
        picked_up(json!({ "pickup_address": address_in("US", "Florida") }), address("IT")).await,
        json!([600, null])
    );
}

#[tokio::test]
async fn an_order_with_no_address_is_taxed_at_the_shop_or_says_that_it_was_not_taxed() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "price": 100 })).await;
    assert_eq!(shop.complete(&shop.ready(&[(&lesson, 1)]).await).await.body["message"], Value::Null);
    rate(&shop, "DE", None, 0.19).await;

    let checkout = shop.ready(&[(&lesson, 1)]).await;
    assert_eq!(shop.get(&checkout).await.ok()["messages"][0]["code"], "tax_not_calculated");
    let (completed, invoiced) = (shop.complete(&checkout).await, try_bill(&shop, Value::Null).await);

    for answer in [&completed, &invoiced] {
        assert!(text(&answer.body["message"]).contains("tax was not worked out"), "{}", answer.text);
    }
    assert_eq!(completed.ok()["messages"][0]["code"], "tax_not_calculated");
    assert_eq!(details(&shop, &text(&completed.ok()["id"])).await["warnings"][0]["code"], "tax_not_calculated");
    let guest = Guest::of(&shop).await;
    guest.ready(&lesson).await;
    let warnings = guest.request("{ activeOrder { warnings } }").await.ok()["activeOrder"]["warnings"].clone();
    assert!(text(&warnings[0]).contains("tax was not worked out"));

    set(&shop, json!({ "address": { "address_country": "Germany" } })).await;

    let order = shop.complete(&shop.ready(&[(&lesson, 1)]).await).await.ok();
    assert_eq!((total(&order, "tax"), &order["messages"]), (1900, &Value::Null));
    assert_eq!(tax_at(&shop, "FR", "").await, 0);
}

#[tokio::test]
async fn a_coupon_on_the_payment_page_keeps_the_place_where_the_order_was_taxed() {
    let shop = TestShop::start().await;
    rate(&shop, "DE", None, 0.19).await;
    set(&shop, json!({ "address": { "address_country": "DE" } })).await;
    shop.create("/coupons", json!({ "code": "HALF", "discount_value": 50 })).await;
    let order = shop.buy(&shop.product(json!({ "price": 100 })).await, 1).await;

    let page = text(&shop.read_order(&order).await["permalink_url"]);
    shop.stack.submit(&page, &[("coupon", "HALF"), ("coupon_action", "apply")]).await;

    assert_eq!(details(&shop, &order).await["totals"]["total"], 5950);
}

#[tokio::test]
async fn the_settings_have_a_currency_an_address_and_a_time_zone() {
    let shop = TestShop::start().await;
    let read = async || {
        let settings = &shop.get("/settings").await.ok()["settings"];
        json!([settings["currency"], settings["address"], settings["time_zone"]])
    };
    assert_eq!(read().await, json!(["USD", null, "UTC"]));
    shop.product(json!({ "currency": "JPY" })).await;
    shop.product(json!({ "currency": "EUR" })).await;
    assert_eq!(read().await[0], "JPY");
    rate(&shop, "US", Some("FL"), 0.06).await;

    shop.patch("/settings", json!({ "time_zone": "Mars/Olympus" })).await.invalid("time_zone");
    shop.patch("/settings", json!({ "address": { "address_locality": "Rome" } }))
        .await
        .invalid("address.address_country");
    shop.patch("/settings", json!({ "address": address_in("US", "Fla.") })).await.invalid("address.address_region");
    set(&shop, json!({ "currency": "gbp", "address": { "address_country": "US" }, "time_zone": "europe/london" }))
        .await;

    assert_eq!(read().await, json!(["GBP", { "address_country": "US" }, "Europe/London"]));
    assert!(text(&try_bill(&shop, Value::Null).await.body["message"]).contains("where in United States"));
    let priced = shop.product(json!({})).await;
    assert_eq!(shop.get(&format!("/products/{priced}")).await.ok()["product"]["currency"], "GBP");
    set(&shop, json!({ "address": {} })).await;
    assert_eq!(read().await[1], Value::Null);
}

#[tokio::test]
async fn a_misnamed_field_does_not_erase_an_address_of_the_shop() {
    let shop = TestShop::start().await;
    set(&shop, json!({ "address": { "address_country": "DE" } })).await;
    let pickup = json!({ "name": "Counter", "amount": 0, "currency": "USD", "method_type": "pickup" });
    let pickup = format!("/shipping-methods/{}", shop.create("/shipping-methods", pickup).await);

    for (name, wrong) in
        [("country", json!({ "country": "IT" })), ("state", json!({ "address_country": "US", "state": "FL" }))]
    {
        let message = shop.patch("/settings", json!({ "address": wrong })).await.invalid("address");
        assert!(message.starts_with(&format!("address may not have \"{name}\".")), "{message}");
        shop.patch(&pickup, json!({ "pickup_address": wrong })).await.invalid("pickup_address");
    }

    assert_eq!(shop.get("/settings").await.ok()["settings"]["address"], json!({ "address_country": "DE" }));
}

#[tokio::test]
async fn countries_are_imported_by_their_everyday_names_and_an_unknown_state_is_not() {
    let shop = TestShop::start().await;
    rate(&shop, "US", Some("FL"), 0.06).await;
    let names = ["South Korea", "Vietnam", "Türkiye", "Taiwan", "Russia", "Czech Republic", "Viet Nam"];
    let rows = String::from_iter(names.iter().enumerate().map(|(index, name)| format!("{index}@example.com,{name}\n")));

    import(&shop, "customers", &format!("email,country\n{rows}")).await.ok();

    let mut customers = shop.get("/customers").await.ok()["customers"].as_array().unwrap().clone();
    customers.sort_by_key(|customer| text(&customer["email"]));
    assert_eq!(pluck(&json!(customers), "country_code"), ["KR", "VN", "TR", "TW", "RU", "CZ", "VN"]);
    let refused = import(&shop, "customers", "email,country,state\nann@example.com,US,Fla.\n").await;
    assert!(refused.refused(400, "validation_failed").contains("state"), "{}", refused.text);
}
