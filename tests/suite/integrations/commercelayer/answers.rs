//! The built-in answers for prices, promotions, tax, shipping and validation.

use super::*;

pub fn line_item(sku: &str, currency: &str, quantity: i64) -> Value {
    let attributes =
        json!({ "sku_code": sku, "currency_code": currency, "quantity": quantity, "not_yet_invented": { "a": [1] } });
    json!({ "data": { "id": "line", "type": "line_items", "attributes": attributes } })
}

#[tokio::test]
async fn our_own_samples_get_right_answers_from_the_demo_shop() {
    let stack = Stack::start().await;
    let demo =
        TestShop { seller: stack.ready("seller_id"), key: stack.ready("sandbox_key"), key_id: String::new(), stack };
    demo.create("/tax-rates", json!({ "country": "US", "rate": 0.1 })).await;
    let table = [
        ("price", "/unit_amount_cents", json!(1250)),
        ("promotion", "/discount_cents", json!(250)),
        ("tax", "/tax_rate", json!(0.1)),
        ("shipping", "/price_amount_cents", json!(500)),
        ("validation", "", json!({})),
    ];
    for (kind, pointer, expected) in table {
        assert_eq!(
            Callback::new(&demo, kind, json!({})).await.send(&sample(kind)).await.succeeded().pointer(pointer),
            Some(&expected),
            "{kind}"
        );
    }
    Callback::new(&demo, "webhook", json!({})).await.notify("orders.place", &sample("webhook")).await.succeeded();
}

#[tokio::test]
async fn a_price_is_by_sku_and_currency_with_volume_discounts_and_follows_edits() {
    let shop = TestShop::start().await;
    let discounts = json!([{ "type": "PERCENTAGE", "value": 10, "quantity": 3 }]);
    let dollars = shop.product(json!({ "sku": "A", "price": 19.99, "volume_discounts": discounts })).await;
    shop.product(json!({ "currency": "JPY", "price_variants": [{ "title": "S", "sku": "A", "price": 80 }] })).await;
    let callback = Callback::new(&shop, "price", json!({})).await;

    assert_eq!(
        callback.send(&line_item("A", "USD", 2)).await.succeeded(),
        json!({ "sku_code": "A", "unit_amount_cents": 1999 })
    );
    assert_eq!(
        callback.send(&line_item("A", "USD", 3)).await.succeeded(),
        json!({ "sku_code": "A", "unit_amount_cents": 1799, "compare_at_amount_cents": 1999 })
    );
    assert_eq!(callback.send(&line_item("A", "JPY", 3)).await.succeeded()["unit_amount_cents"], 80);
    callback.send(&line_item("A", "EUR", 1)).await.failed(422);
    shop.put(&format!("/products/{dollars}"), json!({ "price": 5 })).await.ok();
    assert_eq!(callback.send(&line_item("A", "USD", 1)).await.succeeded()["unit_amount_cents"], 500);
    shop.put(&format!("/products/{dollars}"), json!({ "private": true })).await.ok();
    callback.send(&line_item("A", "USD", 1)).await.failed(422);
}

#[tokio::test]
async fn a_promotion_is_shared_over_the_goods_and_no_discount_is_a_success() {
    let shop = TestShop::start().await;
    let bound =
        shop.product(json!({ "sku": "A", "volume_discounts": [{ "type": "FIXED", "value": 1, "quantity": 2 }] })).await;
    shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    shop.create(
        "/coupons",
        json!({ "code": "BOUND", "discount_value": 500, "discount_type": "FIXED", "products_bound": [bound] }),
    )
    .await;
    shop.create("/coupons", json!({ "code": "SOLO", "discount_value": 10, "disabled_with_volume_discounts": true }))
        .await;
    let callback = Callback::new(&shop, "promotion", json!({})).await;
    let ask = async |attributes: Value| {
        callback.send(&order(attributes, &[("A", 2, 333), ("B", 1, 999)], "US")).await.succeeded()
    };

    let shares = json!([{ "id": "line0", "discount_cents": 67 }, { "id": "line1", "discount_cents": 100 }]);
    assert_eq!(
        ask(json!({ "coupon_code": "ten" })).await,
        json!({ "name": "TEN", "discount_cents": 167, "line_items": shares })
    );
    assert_eq!(
        ask(json!({ "metadata": { "coupon_code": "BOUND" } })).await["line_items"],
        json!([{ "id": "line0", "discount_cents": 666 }])
    );
    for attributes in [json!({}), json!({ "coupon_code": "NONE" }), json!({ "coupon_code": "SOLO" })] {
        assert_eq!(ask(attributes).await["discount_cents"], 0);
    }
}

#[tokio::test]
async fn tax_is_for_the_shipping_address_with_and_without_tax_in_the_prices() {
    let shop = TestShop::start().await;
    shop.create("/tax-rates", json!({ "country": "US", "region": "CA", "rate": 0.25 })).await;
    let callback = Callback::new(&shop, "tax", json!({})).await;
    let ask = async |attributes: Value, country: &str| {
        callback.send(&order(attributes, &[("A", 2, 500), ("B", 1, 999)], country)).await.succeeded()
    };
    let collected = async |attributes: Value| pluck(&ask(attributes, "US").await["line_items"], "tax_collectable");

    let line = |id: &str, taxable: Value, tax: f64| {
        json!({
            "id": id, "tax_rate": 0.25, "taxable_amount": taxable, "tax_collectable": tax,
        })
    };
    let lines = [line("line0", json!(10), 2.5), line("line1", json!(9.99), 2.5)];
    assert_eq!(ask(json!({}), "US").await, json!({ "tax_rate": 0.25, "freight_taxable": false, "line_items": lines }));
    assert_eq!(
        pluck(&ask(json!({ "tax_included": true }), "US").await["line_items"], "taxable_amount"),
        [json!(8), json!(7.99)]
    );
    assert_eq!(collected(json!({ "discount_amount_cents": -999 })).await, [1.25, 1.25]);
    assert_eq!(collected(json!({ "currency_code": "JPY" })).await, [250, 250]);
    assert_eq!(ask(json!({}), "FR").await["tax_rate"], 0);
    shop.patch("/settings", json!({ "tax_shipping": true })).await.ok();
    assert_eq!(collected(json!({})).await, [2.5, 2.5, 1.75]);
}

#[tokio::test]
async fn a_state_is_read_by_its_name_and_an_order_with_an_unknown_one_is_neither_taxed_nor_valid() {
    let shop = TestShop::start().await;
    shop.create("/tax-rates", json!({ "country": "US", "region": "FL", "rate": 0.06 })).await;
    let (tax, validation) =
        (Callback::new(&shop, "tax", json!({})).await, Callback::new(&shop, "validation", json!({})).await);
    let sent_to = |state: Value| {
        let mut document = order(json!({}), &[("A", 1, 500)], "US");
        document["included"].as_array_mut().unwrap().last_mut().unwrap()["attributes"]["state_code"] = state;
        document
    };

    assert_eq!(tax.send(&sent_to(json!("Florida"))).await.succeeded()["tax_rate"], 0.06);
    validation.send(&sent_to(json!("Oregon"))).await.succeeded();
    for state in [json!("Fla."), Value::Null] {
        assert!(tax.send(&sent_to(state.clone())).await.failed(400).starts_with("shipping_address.state_code "));
        assert!(validation.send(&sent_to(state)).await.failed(422).starts_with("shipping_address.state_code "));
    }
}

#[tokio::test]
async fn an_order_with_no_address_is_taxed_at_the_shop_or_says_that_it_was_not() {
    let shop = TestShop::start().await;
    shop.create("/tax-rates", json!({ "country": "US", "region": "FL", "rate": 0.06 })).await;
    let tax = Callback::new(&shop, "tax", json!({})).await;
    let mut bare = order(json!({ "country_code": "US" }), &[("A", 1, 500)], "US");
    bare["included"].as_array_mut().unwrap().pop();

    assert!(text(&tax.send(&bare).await.succeeded()["metadata"]["tax_not_calculated"]).contains("not worked out"));

    shop.patch("/settings", json!({ "address": { "address_country": "US", "address_region": "FL" } })).await.ok();
    assert_eq!(tax.send(&bare).await.succeeded()["tax_rate"], 0.06);
}

#[tokio::test]
async fn an_order_with_nothing_included_still_gets_its_answers() {
    let shop = TestShop::start().await;
    shop.create("/tax-rates", json!({ "country": "DE", "rate": 0.19 })).await;
    shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    let mut bare = order(
        json!({ "country_code": "DE", "coupon_code": "TEN", "subtotal_amount_cents": 500, "number": "A-1" }),
        &[("A", 1, 500)],
        "US",
    );
    bare.as_object_mut().unwrap().remove("included");
    bare["data"]["relationships"]["line_items"] = json!({ "links": {} });

    assert_eq!(Callback::new(&shop, "tax", json!({})).await.send(&bare).await.succeeded()["tax_rate"], 0.19);
    assert_eq!(Callback::new(&shop, "promotion", json!({})).await.send(&bare).await.succeeded()["discount_cents"], 50);
    Callback::new(&shop, "validation", json!({})).await.send(&bare).await.succeeded();
}

#[tokio::test]
async fn an_order_of_100_lines_with_all_its_includes_works() {
    let shop = TestShop::start().await;
    let skus = Vec::from_iter((0..100).map(|n| format!("S{n}")));
    for some in skus.chunks(50) {
        shop.product(json!({ "price_variants": Vec::from_iter(some.iter().map(|sku| json!({ "title": sku, "sku": sku, "price": 1, "stock": 1 }))) })).await;
    }
    shop.create("/tax-rates", json!({ "country": "US", "rate": 0.1 })).await;
    shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    let mut big =
        order(json!({ "coupon_code": "TEN" }), &Vec::from_iter(skus.iter().map(|sku| (sku.as_str(), 1, 105))), "US");
    let items = skus.iter().map(
        |sku| json!({ "id": sku, "type": "skus", "attributes": { "code": sku, "description": "x".repeat(12_000) } }),
    );
    big["included"].as_array_mut().unwrap().extend(items);
    let ask =
        async |kind: &str| Callback::new(&shop, kind, json!({})).await.notify("orders.place", &big).await.succeeded();

    assert_eq!(ask("promotion").await["discount_cents"], 1050);
    assert_eq!(pluck(&ask("tax").await["line_items"], "tax_collectable"), [[0.11; 50], [0.1; 50]].concat());
    ask("validation").await;
    let event = text(&ask("webhook").await["event_id"]);
    assert_eq!(shop.get(&format!("/events/{event}")).await.ok()["event"]["data"]["included_omitted"], true);
}

#[tokio::test]
async fn shipping_is_the_method_with_that_reference_or_name_that_reaches_the_address() {
    let shop = TestShop::start().await;
    let callback = Callback::new(&shop, "shipping", json!({})).await;
    let method = async |name: &str, amount: i64, countries: &[&str]| {
        shop.create(
            "/shipping-methods",
            json!({ "name": name, "amount": amount, "currency": "USD", "countries": countries }),
        )
        .await
    };
    let ask = |name: &str, reference: &str| {
        let mut document = sample("shipping");
        let chosen = document["included"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .find(|resource| resource["type"] == "shipping_methods")
            .unwrap();
        chosen["attributes"] = json!({ "name": name, "reference": reference, "price_amount_cents": 999 });
        callback.send(&document)
    };
    method("Post", 100, &["FR"]).await;
    method("Post", 200, &["US"]).await;
    method("Bicycle", 50, &["FR"]).await;
    assert_eq!(ask("Unknown", "").await.succeeded()["price_amount_cents"], 200);
    let express = method("Express", 300, &[]).await;

    for (name, reference, amount) in [("post", "", 200), ("Post", &express, 300), ("Unknown", "", 999)] {
        assert_eq!(ask(name, reference).await.succeeded()["price_amount_cents"], amount);
    }
    ask("Bicycle", "").await.failed(422);
}

#[tokio::test]
async fn validation_checks_stock_and_quantity_limits_over_all_lines() {
    let shop = TestShop::start().await;
    shop.product(json!({ "sku": "FEW", "stock": 3 })).await;
    shop.product(json!({ "sku": "PAIR", "title": "Pair", "min_quantity": 2, "max_quantity": 2 })).await;
    shop.product(json!({ "sku": "HELD", "on_hold": true })).await;
    let callback = Callback::new(&shop, "validation", json!({})).await;

    assert_eq!(
        callback
            .send(&order(json!({}), &[("FEW", 3, 1), ("PAIR", 1, 1), ("PAIR", 1, 1), ("THEIRS", 9, 1)], "US"))
            .await
            .succeeded(),
        json!({})
    );
    let refused =
        callback.send(&order(json!({}), &[("FEW", 2, 1), ("FEW", 2, 1), ("PAIR", 3, 1), ("HELD", 1, 1)], "US")).await;

    refused.failed(422);
    let expected = ["FEW has only 3 left in stock.", "HELD is not for sale.", "The quantity of Pair may be at most 2."];
    assert_eq!(refused.body["data"], json!({ "line_items": expected }));
}

#[tokio::test]
async fn a_blacklist_bars_a_buyer_unless_a_whitelist_admits_them() {
    let shop = TestShop::start().await;
    let callback = Callback::new(&shop, "validation", json!({})).await;
    let document =
        order(json!({ "metadata": { "ip": "::ffff:192.0.2.7", "isp": "Some Net", "asn": "AS64500" } }), &[], "US");
    let table = [
        ("email", " Buyer@Example.com"),
        ("COUNTRY", "usa"),
        ("HOST", "example.com"),
        ("IP", "192.0.2.7"),
        ("ISP", "some net"),
        ("ASN", "64500"),
    ];
    for (kind, data) in table {
        let path = format!(
            "/blacklists/{}",
            shop.create("/blacklists", json!({ "type": kind, "data": data, "note": "n" })).await
        );
        callback.send(&document).await.failed(422);
        shop.post("/blacklists", json!({ "type": kind, "data": data })).await.refused(409, "conflict");

        let admitted = shop.create("/whitelists", json!({ "type": "EMAIL", "data": "buyer@example.com" })).await;
        callback.send(&document).await.succeeded();
        shop.delete(&format!("/whitelists/{admitted}")).await.ok();
        callback.send(&document).await.failed(422);

        shop.put(&path, json!({ "type": "ISP", "data": format!("Other {kind}") })).await.ok();
        callback.send(&document).await.succeeded();
    }
    let listed = shop.get("/blacklists").await.ok()["blacklists"].clone();
    assert_eq!(
        (pluck(&listed, "scope").len(), &listed[0]["data"], &listed[0]["note"]),
        (6, &json!("Other ASN"), &json!("n"))
    );
    shop.post("/whitelists", json!({ "type": "IP", "data": "somewhere" })).await.invalid("data");
}
