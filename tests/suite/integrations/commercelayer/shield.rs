//! A callback in front of a seller's function.

use super::*;

async fn shield(shop: &TestShop, kind: &str, function: &Function, fallback: Value) -> Callback {
    Callback::new(shop, kind, json!({ "external_resource_id": function.id, "fallback": fallback })).await
}

#[tokio::test]
async fn a_working_function_gets_the_same_bytes_under_its_own_secret_and_its_answer_is_relayed() {
    let shop = TestShop::start().await;
    let function = Function::answering(&shop, "price", json!({ "unit_amount_cents": 7, "extra": true })).await;
    let callback = shield(&shop, "price", &function, Value::Null).await;
    let body = format!(" {:#}", sample("price"));

    let answer = signed(&shop.stack, &callback.url, SECRET, body.clone()).header("x-commercelayer-traceid", "t1").await;

    assert_eq!(answer.succeeded(), json!({ "unit_amount_cents": 7, "extra": true }));
    let forwarded = &function.server.received()[0];
    assert_eq!((&forwarded.body, forwarded.header("x-commercelayer-traceid")), (&body, "t1"));
    assert_eq!(forwarded.header("x-commercelayer-signature"), signature(&function.secret, &body));
}

#[tokio::test]
async fn a_request_without_a_trace_id_is_forwarded_under_its_request_id() {
    let shop = TestShop::start().await;
    let function = Function::answering(&shop, "price", json!({ "unit_amount_cents": 7 })).await;

    let answer = shield(&shop, "price", &function, Value::Null).await.send(&sample("price")).await;

    assert_eq!(function.server.received()[0].header("x-commercelayer-traceid"), answer.header("x-request-id").unwrap());
}

#[tokio::test]
async fn a_function_that_always_fails_still_gives_commerce_layer_100_successes() {
    let shop = TestShop::start().await;
    shop.product(json!({ "sku": "MUG-1" })).await;
    let function = Function::at(&shop, "price", Receiver::answering(500).await).await;
    let callback = shield(&shop, "price", &function, Value::Null).await;

    // An answer that missed its deadline would be a 503.
    for _ in 0..100 {
        assert_eq!(callback.send(&sample("price")).await.succeeded()["unit_amount_cents"], 1000);
    }

    assert_eq!((function.server.count(), function.circuit(&shop).await), (31, json!(["open", 31])));
}

#[tokio::test]
async fn a_function_that_hangs_or_answers_uselessly_is_replaced_by_the_fallback() {
    let shop = TestShop::start().await;
    let function = Function::at(&shop, "tax", Receiver::holding().await).await;
    let callback = shield(&shop, "tax", &function, json!({ "tax_rate": 0.2 })).await;
    assert_eq!(callback.send(&sample("tax")).await.succeeded(), json!({ "tax_rate": 0.2 }));

    function.server.stop_holding();
    for (status, body) in
        [(200, json!("ok")), (200, json!({ "success": true, "data": {} })), (422, json!({ "success": false }))]
    {
        function.reply(status, body);
        assert_eq!(callback.send(&sample("tax")).await.succeeded(), json!({ "tax_rate": 0.2 }));
    }
    shop.delete(&function.path).await.ok();
    assert_eq!(callback.send(&sample("tax")).await.succeeded(), json!({ "tax_rate": 0.2 }));
}

#[tokio::test]
async fn a_validation_functions_rejection_is_relayed_and_is_no_failure() {
    let shop = TestShop::start().await;
    let function = Function::answering(&shop, "validation", json!({})).await;
    let rejection = json!({ "success": false, "data": { "base": ["No."] } });
    function.reply(422, rejection.clone());

    let answer = shield(&shop, "validation", &function, Value::Null).await.send(&sample("validation")).await;

    assert_eq!((answer.status, answer.body, function.circuit(&shop).await), (422, rejection, json!(["closed", 0])));
}

#[tokio::test]
async fn a_payment_has_no_fallback_reaches_its_function_once_and_its_later_result_is_passed_on() {
    let (shop, commerce_layer) = (TestShop::start().await, Receiver::start().await);
    let function = Function::at(&shop, "payment", Receiver::answering(500).await).await;
    let callback = Callback::new(
        &shop,
        "payment",
        json!({ "external_resource_id": function.id, "webhook_endpoint_url": commerce_layer.url }),
    )
    .await;
    let authorize = || callback.send_to("/authorize", &sample("payment-authorize"));
    authorize().await.failed(502);

    function.reply(202, json!({ "success": true, "data": { "action_id": "act1" } }));
    assert_eq!([authorize().await.status, authorize().await.status], [202, 202]);
    assert_eq!((function.server.count(), function.server.received()[1].path.as_str()), (2, "/hook/authorize"));
    let post = |secret: &str, action: &str| {
        signed(
            &shop.stack,
            &text(&function.results_url),
            secret,
            json!({ "success": true, "data": { "action_id": action } }).to_string(),
        )
    };
    post(SECRET, "act1").await.failed(401);
    post(&function.secret, "other").await.failed(404);
    for _ in 0..2 {
        post(&function.secret, "act1").await.succeeded();
    }
    shop.stack.settle().await;
    assert_eq!((authorize().await.status, function.server.count()), (200, 2));
    callback.send_to("/capture", &sample("payment-authorize")).await.failed(409);

    let [result] = &commerce_layer.received()[..] else { panic!("{:?}", commerce_layer.received()) };
    assert_eq!(
        (result.header("x-commercelayer-signature"), &result.json()["data"]["action_id"]),
        (signature(SECRET, &result.body).as_str(), &json!("act1"))
    );
}
