//! A seller's functions in the built-in checkout.

use super::*;

fn included<'a>(document: &'a Value, kind: &str) -> Vec<&'a Value> {
    document["included"].as_array().unwrap().iter().filter(|resource| resource["type"] == kind).collect()
}

/// Two mugs at 10.00, shipped for 5.00 to a place with 10% tax.
async fn shipped_mugs(shop: &TestShop) -> String {
    let mug = shop.product(json!({ "type": "PHYSICAL", "sku": "MUG" })).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 500, "currency": "USD" })).await;
    shop.create("/tax-rates", json!({ "country": "US", "rate": 0.1 })).await;
    let checkout = shop.checkout(&[(&mug, 2)], json!({})).await;
    shop.fulfil(&checkout, &post, address("US")).await.ok();
    checkout
}

fn reprice(shop: &TestShop, checkout: &str) -> Request {
    shop.put(&format!("{checkout}/buyer"), json!({ "buyer": { "email": "buyer@example.com" } }))
}

fn amounts(priced: &Value) -> [i64; 4] {
    ["discount", "fulfillment", "tax", "total"].map(|kind| total(priced, kind))
}

#[tokio::test]
async fn a_price_function_gets_a_signed_line_item_and_its_price_and_metadata_reach_the_order() {
    let shop = TestShop::start().await;
    let function = Function::answering(
        &shop,
        "price",
        json!({ "sku_code": "X", "unit_amount_cents": 777, "metadata": { "tier": "gold" } }),
    )
    .await;
    let (dynamic, fixed) =
        (shop.product(json!({ "sku": "X", "external_price": true })).await, shop.product(json!({})).await);

    let order = shop.complete(&shop.ready(&[(&dynamic, 2), (&fixed, 1)]).await).await.ok();

    assert_eq!((total(&order, "total"), &order["line_items"][0]["metadata"]), (2554, &json!({ "tier": "gold" })));
    let [request] = &function.server.received()[..] else { panic!() };
    assert_eq!(request.header("x-commercelayer-signature"), signature(&function.secret, &request.body));
    assert!(
        request.header("user-agent").starts_with("CommerceLayer ")
            && !request.header("x-commercelayer-traceid").is_empty()
    );
    let (document, item) = (request.json(), request.json()["data"].clone());
    assert_eq!(
        json!([item["type"], item["attributes"]["sku_code"], item["attributes"]["quantity"], item["meta"]["mode"]]),
        json!(["line_items", "X", 2, "test"])
    );
    assert_eq!(included(&document, "skus")[0]["id"], item["relationships"]["item"]["data"]["id"]);
    assert_eq!(included(&document, "orders")[0]["attributes"]["currency_code"], "USD");
}

#[tokio::test]
async fn a_failing_function_mails_at_10_opens_at_31_is_then_not_called_and_resumes_on_reset() {
    let shop = TestShop::start().await;
    let function = Function::at(&shop, "price", Receiver::answering(500).await).await;
    let dynamic = shop.product(json!({ "external_price": true })).await;
    let notices = async || shop.stack.mail_to("acme@example.com").await.len() - 1;

    for call in 1..=32 {
        shop.try_checkout(&[(&dynamic, 1)], json!({})).await.refused(422, "external_price_unavailable");
        assert_eq!(function.server.count(), call.min(31));
        if [9, 10, 30, 31, 32].contains(&call) {
            assert_eq!(notices().await, usize::from(call >= 10) + usize::from(call >= 31), "{call}");
            assert_eq!(function.circuit(&shop).await, json!([if call > 30 { "open" } else { "closed" }, call.min(31)]));
        }
    }
    function.succeed(json!({ "unit_amount_cents": 5 }));
    shop.stack.advance(DAY).await;
    shop.try_checkout(&[(&dynamic, 1)], json!({})).await.refused(422, "external_price_unavailable");

    let reset =
        json!({ "data": { "type": "external_gateways", "id": function.id, "attributes": { "_reset_circuit": true } } });
    let answer = shop.patch(&function.path, reset).header("accept", "application/vnd.api+json").await.ok();
    assert_eq!(answer["external_resource"]["circuit_state"], "closed");
    assert_eq!(total(&shop.try_checkout(&[(&dynamic, 1)], json!({})).await.ok(), "total"), 5);
    assert_eq!(
        pluck(&shop.get(&format!("{}/calls?limit=2", function.path)).await.ok()["calls"], "status"),
        ["succeeded", "failed"]
    );
}

#[tokio::test]
async fn promotion_and_shipping_run_together_and_then_tax_and_validation_with_their_results() {
    let shop = TestShop::start().await;
    let checkout = shipped_mugs(&shop).await;
    let answers = [
        ("promotion", json!({ "name": "Birthday", "discount_cents": 300, "metadata": { "campaign": 7 } })),
        ("shipping", json!({ "price_amount_cents": 800 })),
        ("tax", json!({ "tax_rate": 0.2, "freight_taxable": true })),
        ("validation", json!({})),
    ];
    let mut functions = Vec::new();
    for (kind, data) in answers {
        functions.push(Function::at(&shop, kind, Receiver::holding().await).await);
        functions.last().unwrap().succeed(data);
    }

    let priced = tokio::spawn(reprice(&shop, &checkout).into_future());
    for pair in functions.chunks(2) {
        join_all(pair.iter().map(|function| function.server.wait_for(1))).await;
        pair.iter().for_each(|function| function.server.stop_holding());
    }
    let priced = priced.await.unwrap().ok();

    assert_eq!((amounts(&priced), &priced["messages"]), ([300, 800, 500, 3000], &json!([])));
    assert_eq!(
        (&priced["discounts"]["applied"][0]["title"], &priced["metadata"]),
        (&json!("Birthday"), &json!({ "campaign": 7 }))
    );
    let (shipment, taxed) = (functions[1].server.received()[0].json(), functions[2].server.received()[0].json());
    assert_eq!(
        (&shipment["data"]["type"], &included(&shipment, "shipping_methods")[0]["attributes"]["name"]),
        (&json!("shipments"), &json!("Post"))
    );
    assert_eq!(
        ["discount_amount_cents", "shipping_amount_cents"].map(|name| taxed["data"]["attributes"][name].clone()),
        [-300, 800]
    );
    assert_eq!(amounts(&shop.complete(&checkout).await.ok()), amounts(&priced));
}

#[tokio::test]
async fn tillgates_own_callbacks_work_unchanged_as_its_functions() {
    let shop = TestShop::start().await;
    let (checkout, other) = (shipped_mugs(&shop).await, shop.stack.shop("Other").await);
    other.create("/coupons", json!({ "code": "THEIRS", "discount_value": 25 })).await;
    other.create("/tax-rates", json!({ "country": "US", "rate": 0.07 })).await;
    other.create("/shipping-methods", json!({ "name": "Post", "amount": 123, "currency": "USD" })).await;
    for kind in ["promotion", "tax", "shipping", "validation"] {
        let callback = Callback::new(&other, kind, json!({})).await;
        let function = shop.post("/external-resources", json!({ "kind": kind, "url": callback.url })).await.ok();
        other
            .patch(&callback.path, json!({ "shared_secret": function["external_resource"]["shared_secret"] }))
            .await
            .ok();
    }

    shop.discount(&checkout, "NOBODYS").await.refused(404, "discount_not_found");
    assert_eq!(amounts(&shop.discount(&checkout, "THEIRS").await.ok()), [500, 123, 105, 1728]);

    other.create("/blacklists", json!({ "type": "COUNTRY", "data": "US" })).await;
    assert_eq!(reprice(&shop, &checkout).await.ok()["status"], "incomplete");
    assert!(shop.complete(&checkout).await.refused(409, "checkout_not_ready").contains("does not accept"));
}

#[tokio::test]
async fn a_function_that_fails_is_skipped_the_built_in_rule_applies_and_the_messages_say_so() {
    let shop = TestShop::start().await;
    let checkout = shipped_mugs(&shop).await;
    let promotion = Function::answering(&shop, "promotion", json!({ "discount_cents": -5 })).await;
    Function::at(&shop, "shipping", Receiver::holding().await).await;
    Function::answering(&shop, "tax", json!({ "tax_rate": 20 })).await;
    Function::at(&shop, "validation", Receiver::answering(503).await).await;

    let order = shop.complete(&checkout).await.ok();

    assert_eq!(amounts(&order), [0, 500, 200, 2700]);
    let mut codes = pluck(&shop.get(&checkout).await.ok()["messages"], "code");
    codes.sort_by_key(text);
    assert_eq!(
        codes,
        ["promotion", "shipping", "tax", "validation"].map(|kind| format!("external_{kind}_unavailable"))
    );
    assert!(
        text(&shop.get(&format!("{}/calls", promotion.path)).await.ok()["calls"][0]["error"])
            .contains("discount_cents")
    );
}

#[tokio::test]
async fn a_promotion_takes_no_more_than_is_left_and_tax_collectable_beats_the_rates() {
    let shop = TestShop::start().await;
    let checkout = shipped_mugs(&shop).await;
    shop.create("/coupons", json!({ "code": "HALF", "discount_value": 50 })).await;
    Function::answering(&shop, "promotion", json!({ "name": "All", "discount_cents": 99_999 })).await;
    Function::answering(&shop, "tax", json!({})).await.server.script(|request| {
        let line =
            json!({ "id": included(&request.json(), "line_items")[0]["id"], "tax_rate": 0.5, "tax_collectable": 1.15 });
        axum::Json(json!({ "success": true, "data": { "tax_rate": 0.9, "line_items": [line] } }))
    });

    let priced = shop.discount(&checkout, "HALF").await.ok();

    assert_eq!(
        (amounts(&priced), pluck(&priced["discounts"]["applied"], "amount")),
        ([2000, 500, 115, 615], vec![json!(1000); 2])
    );
}

#[tokio::test]
async fn one_checkouts_price_calls_run_together_and_count_as_one_failure() {
    let shop = TestShop::start().await;
    let function = Function::at(&shop, "price", Receiver::holding().await).await;
    function.server.answer(503);
    let variants = Vec::from_iter((0..4).map(|n| json!({ "title": n.to_string(), "price": 1 })));
    let product = shop.product(json!({ "external_price": true, "price_variants": variants })).await;
    let ids = Vec::from_iter((1..=4).map(|n| format!("{product}-{n}")));

    let refused = tokio::spawn(
        shop.try_checkout(&Vec::from_iter(ids.iter().map(|id| (id.as_str(), 1))), json!({})).into_future(),
    );
    function.server.wait_for(4).await;
    function.server.stop_holding();

    refused.await.unwrap().refused(422, "external_price_unavailable");
    assert_eq!((function.server.peak(), function.circuit(&shop).await), (4, json!(["closed", 1])));
}

#[tokio::test]
async fn the_notice_of_an_open_circuit_is_given_even_if_its_first_try_fails() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    Function::at(&shop, "price", Receiver::answering(500).await).await;
    let dynamic = shop.product(json!({ "external_price": true })).await;
    proxy.inject("TransactWriteItems", "circuit.opened", 1, Fault::Error("AccessDeniedException"));

    for _ in 0..33 {
        shop.try_checkout(&[(&dynamic, 1)], json!({})).await.refused(422, "external_price_unavailable");
    }

    proxy.all_faults_met().await;
    assert_eq!(shop.events("circuit.*").await, ["circuit.warning", "circuit.opened"]);
}
