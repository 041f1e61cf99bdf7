//! Each kind of answer that the protocol's sections 4, 7, 8 and 9 name, and what the gateway makes of it.

use super::scripted::*;
use crate::support::*;

const UNAVAILABLE: &str = "commerce_backend_unavailable";
const CUT: &str = "HTTP/1.1 200 OK\r\ncontent-length: 100\r\n\r\n{\"data\":{\"id\":";

#[tokio::test]
async fn each_failure_has_its_status_code_attempts_and_effect_on_the_circuit() {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({ "timeout_ms": 1500 })).await;
    let send = |status: u16, body: &str| Act::Send(status, body.into());
    let closed = |status: Value| json!({ "code": "checkout_not_open", "status": status, "detail": "Too late." });
    let unknown = |status: u16| json!({ "code": "on_fire", "status": status, "detail": "Smoke." });
    let both = json!({ "data": { "id": "c" }, "error": closed(json!(409)) }).to_string();

    // The rule, the backend's answer; the partner's status, code and words; the attempts, and whether it counts.
    #[rustfmt::skip]
    let table = [
        ("4: detail is shown", error(409, closed(json!(409))), 409, "checkout_not_open", "Too late.", 1, 0),
        ("4: error.status is surfaced", error(409, closed(json!(410))), 410, "checkout_not_open", "", 1, 0),
        ("4: it defaults to the HTTP status", error(423, closed(Value::Null)), 423, "checkout_not_open", "", 1, 0),
        ("4: detail is optional", error(404, json!({ "code": "order_not_found" })), 404, "order_not_found", "order_not_found", 1, 0),
        ("4: a 2xx with an error is an error", error(200, closed(json!(409))), 409, "checkout_not_open", "", 1, 0),
        ("4: the error beats data", send(200, &both), 409, "checkout_not_open", "", 1, 0),
        ("4: error.code is required", error(400, json!({ "detail": "?" })), 502, UNAVAILABLE, "no code", 1, 1),
        ("4: neither data nor error", send(200, "{}"), 502, UNAVAILABLE, "neither", 1, 1),
        ("4: not JSON", send(200, "<html>"), 502, UNAVAILABLE, "not a JSON object", 1, 1),
        ("4: broken JSON", send(200, r#"{"data": }"#), 502, UNAVAILABLE, "not valid JSON", 1, 1),
        ("6: a result of the wrong type", data(json!([])), 502, UNAVAILABLE, "must be an object", 1, 1),
        ("6: null where it has no meaning", data(Value::Null), 502, UNAVAILABLE, "must be an object", 1, 1),
        ("an oversized answer", data(json!({ "id": "x".repeat(3 << 20) })), 502, UNAVAILABLE, "2 MiB", 1, 1),
        ("a redirect is not followed", bare(307), 502, UNAVAILABLE, "HTTP 307", 1, 1),
        ("7: another code is replaced", error(422, unknown(422)), 502, UNAVAILABLE, "Smoke.", 1, 0),
        ("8: a 5xx with an unknown code", error(500, unknown(500)), 502, UNAVAILABLE, "Smoke.", 3, 1),
        ("8: a 5xx with no envelope", bare(503), 502, UNAVAILABLE, "HTTP 503", 3, 1),
        ("8: a 5xx with a recognised code", error(500, closed(json!(409))), 409, "checkout_not_open", "", 1, 0),
        ("8: a 4xx with no envelope", bare(404), 502, UNAVAILABLE, "HTTP 404", 1, 1),
        ("8: a socket closed at once", Act::Raw(""), 502, UNAVAILABLE, "call to the backend failed", 3, 1),
        ("8: a socket closed mid-response", Act::Raw(CUT), 502, UNAVAILABLE, "broke off", 3, 1),
        ("8: the same with no length", Act::Raw("HTTP/1.1 200 OK\r\n\r\n{\"data\":"), 502, UNAVAILABLE, "not valid JSON", 3, 1),
        ("8: no headers in time", Act::Stall(""), 502, UNAVAILABLE, "no answer within", 3, 1),
        ("8: a slow body is no listed cause", Act::Stall(CUT), 502, UNAVAILABLE, "did not end in time", 1, 1),
        ("9: not implemented", error(501, json!({ "code": "not_implemented", "status": 501 })), 502, UNAVAILABLE, "createCheckout", 1, 0),
    ];
    for (rule, act, status, code, words, attempts, counted) in table {
        backend.will([act]);
        let answer = shop.try_checkout(&[], json!({})).await;
        let circuit = shop.get("/backend").await.ok()["backend"]["circuit_failure_count"].clone();
        let found = (answer.status, &answer.body["code"], backend.received().len(), circuit);
        assert_eq!(found, (status, &json!(code), attempts, json!(counted)), "{rule}: {}", answer.text);
        assert!(
            text(&answer.body["message"]).contains(words) && !answer.text.contains("on_fire"),
            "{rule}: {}",
            answer.text
        );
        shop.patch("/backend", json!({ "_reset_circuit": true })).await.ok();
    }
}

#[tokio::test]
async fn the_eleven_codes_pass_through_with_their_default_statuses() {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({})).await;
    let table = [
        (404, "product_not_found variant_not_found checkout_not_found line_item_not_found discount_not_found"),
        (404, "fulfillment_method_not_found order_not_found"),
        (409, "checkout_not_open checkout_not_ready checkout_empty"),
        (400, "fulfillment_address_required"),
    ];
    for (status, code) in table.iter().flat_map(|(status, codes)| codes.split(' ').map(|code| (*status, code))) {
        backend.will([error(200, json!({ "code": code }))]);
        shop.get("/commerce/orders").await.refused(status, code);
    }
    // Ours, but none of the protocol's.
    backend.will([error(401, json!({ "code": "api_key_invalid" }))]);
    shop.get("/commerce/orders").await.refused(502, UNAVAILABLE);
}

#[tokio::test]
async fn null_is_not_found_and_a_page_must_keep_the_paging_rules() {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({})).await;
    backend.will([data(Value::Null)]);
    for name in ["product", "checkout", "order"] {
        shop.get(&format!("/commerce/{name}s/1")).await.refused(404, &format!("{name}_not_found"));
    }
    let page = |pagination: Value| json!({ "products": [], "pagination": pagination });
    let good = [
        json!({ "products": [] }),
        page(json!({ "has_next_page": false, "total_count": 0 })),
        page(json!({ "has_next_page": true, "cursor": "c" })),
    ];
    for result in good {
        backend.will([data(result.clone())]);
        assert_eq!((shop.get("/commerce/products").await.ok(), backend.received().len()), (result, 1));
    }
    for (result, words) in [(json!([]), "data.products"), (page(json!({ "has_next_page": true })), "cursor")] {
        backend.will([data(result)]);
        assert!(shop.get("/commerce/products").await.refused(502, UNAVAILABLE).contains(words));
    }
}

#[tokio::test]
async fn retries_back_off_from_100_ms_and_their_number_can_be_set() {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({})).await;
    let settings = shop.get("/backend").await.ok()["backend"].clone();
    assert_eq!((&settings["timeout_ms"], &settings["retries"]), (&json!(10_000), &json!(2)));

    backend.will([bare(500), Act::Raw(CUT), data(json!([]))]);
    assert_eq!(shop.get("/commerce/orders").await.ok(), json!([]));
    assert!(
        matches!(backend.pauses_ms()[..], [first, second] if first >= 100 && second >= 200),
        "{:?}",
        backend.pauses_ms()
    );

    for retries in [0, 3] {
        shop.put("/backend", json!({ "retries": retries })).await.ok();
        backend.will([bare(500)]);
        shop.get("/commerce/orders").await.refused(502, UNAVAILABLE);
        assert_eq!(backend.received().len(), retries + 1);
    }
}

#[tokio::test]
async fn a_failed_handshake_and_a_refused_connection_are_retried() {
    let shop = TestShop::start().await;
    let unheard = tokio::net::TcpSocket::new_v4().unwrap();
    unheard.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let without_tls = Receiver::start().await.url.replace("http:", "https:");

    for url in [without_tls, format!("http://{}", unheard.local_addr().unwrap())] {
        shop.put("/backend", json!({ "endpoint_url": url })).await.ok();
        shop.get("/commerce/orders").await.refused(502, UNAVAILABLE);
        assert_eq!(shop.get("/backend/calls").await.ok()["calls"][0]["attempts"], 3);
    }
}

#[tokio::test]
async fn attempts_end_within_25_seconds_before_the_http_api_gives_up() {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({ "retries": 3 })).await;

    backend.will([Act::FailAfter(shop.stack.clone(), 13)]);
    shop.get("/commerce/orders").await.refused(502, UNAVAILABLE);
    assert_eq!(backend.received().len(), 2, "a third attempt would begin after 26 s");

    // The last attempt gets the time that is left, and not its ten seconds.
    backend.will([Act::FailAfter(shop.stack.clone(), 22), Act::Stall("")]);
    let problem = shop.get("/commerce/orders").await.refused(502, UNAVAILABLE);
    assert_eq!(backend.received().len(), 2);
    assert!(problem.contains("no answer within") && !problem.contains("within 10s"), "{problem}");
}
