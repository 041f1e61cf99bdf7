//! What every callback does before and after it answers.

use super::*;

#[tokio::test]
async fn a_changed_byte_a_missing_signature_and_another_callbacks_secret_each_get_401() {
    let shop = TestShop::start().await;
    let callback = Callback::new(&shop, "tax", json!({})).await;
    let unset = text(&shop.post("/callbacks", json!({ "kind": "tax" })).await.ok()["callback"]["url"]);
    let other = text(
        &shop.post("/callbacks", json!({ "kind": "tax", "shared_secret": "other" })).await.ok()["callback"]["url"],
    );
    let body = sample("tax").to_string();
    signed(&shop.stack, &other, "other", body.clone()).await.succeeded();

    let requests = [
        signed(&shop.stack, &callback.url, SECRET, body.clone()).raw(format!("{body} ")),
        shop.stack.request(Method::POST, &callback.url).raw(body.clone()),
        signed(&shop.stack, &callback.url, "other", body.clone()),
        signed(&shop.stack, &callback.url, "other", "not JSON".into()),
        signed(&shop.stack, &unset, "", body.clone()),
    ];
    for request in requests {
        request.await.failed(401);
    }
    signed(&shop.stack, &callback.url, SECRET, "not JSON".into()).await.failed(400);
    callback.send(&sample("price")).await.failed(400);
    callback.send_to("/capture", &sample("tax")).await.failed(404);
    signed(&shop.stack, &callback.url.replace("/tax/", "/promotion/"), SECRET, body).await.failed(404);
}

#[tokio::test]
async fn a_payload_of_the_other_mode_is_refused() {
    let sandbox = TestShop::start().await;
    for (shop, own, other) in [(sandbox.with_new_key("live", "owner").await, "live", "test"), (sandbox, "test", "live")]
    {
        let (callback, mut document) = (Callback::new(&shop, "tax", json!({})).await, sample("tax"));
        document["data"]["meta"]["mode"] = other.into();
        assert!(callback.send(&document).await.failed(403).contains(own));
        document["data"]["meta"]["mode"] = own.into();
        callback.send(&document).await.succeeded();
    }
}

#[tokio::test]
async fn callbacks_spend_no_rate_limit_but_end_with_the_plan_and_when_deleted() {
    let shop = Stack::start().await.shop_on("Acme", json!({ "variant": "ENTERPRISE", "requestsPerMinute": 2 })).await;
    let callback = Callback::new(&shop, "tax", json!({})).await;
    for _ in 0..5 {
        callback.send(&sample("tax")).await.succeeded();
    }
    assert_eq!(shop.get("/settings").await.header("ratelimit-remaining"), Some("0"));

    shop.set_plan(json!({ "plan": "MARKETPLACE" })).await.ok();
    callback.send(&sample("tax")).await.failed(403);
    shop.set_plan(json!({})).await.ok();
    shop.delete(&callback.path).await.ok();
    callback.send(&sample("tax")).await.failed(404);
}

#[tokio::test]
async fn the_trace_id_is_in_the_logs_and_the_call_log_and_no_body_or_secret_is() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let callback = Callback::new(&shop, "validation", json!({})).await;

    callback
        .send(&order(json!({ "cart_url": "hush-hush" }), &[], "US"))
        .header("x-commercelayer-traceid", "trace-77")
        .await
        .succeeded();
    stack.request(Method::POST, &callback.url).await.failed(401);

    let calls = shop.get(&format!("{}/calls", callback.path)).await.ok()["calls"].clone();
    assert_eq!(
        (pluck(&calls, "trace_id"), pluck(&calls, "response_code")),
        (vec![Value::Null, json!("trace-77")], vec![json!(401), json!(200)])
    );
    let kept = stack.log() + &proxy.dump().await + &shop.get(&callback.path).await.text;
    assert!(stack.log().contains("trace-77") && !kept.contains("hush-hush") && !kept.contains(SECRET));
}

#[tokio::test]
async fn a_price_or_tax_callback_takes_two_round_trips_its_log_entry_included() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    shop.product(json!({ "sku": "MUG-1" })).await;
    shop.create("/tax-rates", json!({ "country": "US", "rate": 0.1 })).await;
    for kind in ["price", "tax"] {
        let callback = Callback::new(&shop, kind, json!({})).await;
        stack.settle().await;

        assert_eq!(proxy.round_trips(async { callback.send(&sample(kind)).await.succeeded() }).await, 2, "{kind}");

        assert_eq!(pluck(&shop.get(&format!("{}/calls", callback.path)).await.ok()["calls"], "operation"), [kind]);
    }
}

#[tokio::test]
async fn an_answer_leaves_though_the_table_hangs() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let callback = Callback::new(&stack.shop("Acme").await, "tax", json!({})).await;
    stack.settle().await;

    proxy.inject("TransactWriteItems", "/call/", 1, Fault::Pause);
    callback.send(&sample("tax")).await.succeeded();
    proxy.inject("GetItem", "/settings/", 1, Fault::Pause);
    callback.send(&sample("tax")).await.failed(503);
}

#[tokio::test]
async fn only_an_owner_sets_connections_up_and_bad_settings_are_named() {
    let shop = TestShop::start().await;
    let (partner, function) =
        (shop.with_new_key("sandbox", "partner").await, Function::answering(&shop, "price", json!({})).await);
    partner.post("/callbacks", json!({ "kind": "tax" })).await.refused(403, "scope_insufficient");
    partner.patch(&function.path, json!({ "_reset_circuit": true })).await.refused(403, "scope_insufficient");
    partner.get(&function.path).await.refused(403, "scope_insufficient");
    assert_eq!(shop.get("/external-resources").await.ok()["external_resources"][0]["shared_secret"], Value::Null);

    let table = [
        ("/callbacks", json!({ "kind": "taxes" }), "kind"),
        ("/callbacks", json!({ "kind": "tax", "external_resource_id": function.id }), "external_resource_id"),
        ("/callbacks", json!({ "kind": "payment", "fallback": {} }), "fallback"),
        ("/callbacks", json!({ "kind": "tax", "fallback": 5 }), "fallback"),
        ("/callbacks", json!({ "kind": "payment", "webhook_endpoint_url": "nowhere" }), "webhook_endpoint_url"),
        ("/external-resources", json!({ "kind": "webhook", "url": function.server.url }), "kind"),
        ("/external-resources", json!({ "kind": "tax" }), "url"),
    ];
    for (path, body, field) in table {
        shop.post(path, body).await.invalid(field);
    }
}

#[tokio::test]
async fn the_lambda_sample_is_verified_over_its_decoded_body() {
    let shop = TestShop::start().await;
    shop.product(json!({ "sku": "MUG-1" })).await;
    let callback = Callback::new(&shop, "price", json!({})).await;
    let mut event = sample("../callbacks-price");
    let body = text(&event["body"]);
    event["rawPath"] = callback.url.strip_prefix(&shop.stack.ready("url")).into();
    event["headers"]["x-commercelayer-signature"] = signature(SECRET, &body).into();
    event["body"] = BASE64_STANDARD.encode(body).into();
    event["isBase64Encoded"] = true.into();

    let answer = shop.stack.request(Method::POST, "/_dev/invoke/callbacks").raw(event.to_string()).await.body;

    assert!(answer["statusCode"] == 200 && text(&answer["body"]).contains(r#""unit_amount_cents":1000"#), "{answer}");
}
