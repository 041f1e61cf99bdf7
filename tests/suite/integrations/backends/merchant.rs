//! The built-in store as the merchant: the duties that the protocol gives one.

use super::{digest, merchant_endpoint, real_now, scripted::KEY};
use crate::support::*;

/// A request as a gateway sends it, for a test to spoil.
#[derive(Clone)]
struct Signed {
    url: String,
    secret: String,
    body: String,
    key: &'static str,
    age: i64,
    version: &'static str,
}

impl Signed {
    fn new((url, secret): &(String, String), method: &str, params: Value, key: &'static str) -> Self {
        let body = json!({ "protocol": "1.0", "method": method, "params": params }).to_string();
        Self { url: format!("{url}/{method}"), secret: secret.clone(), body, key, age: 0, version: "1.0" }
    }

    fn signature(&self) -> String {
        let timestamp = real_now() - self.age;
        format!("t={timestamp},v1={}", digest(&self.secret, timestamp, self.key, &self.body))
    }

    fn send_with(&self, signature: Option<String>) -> Request {
        let request =
            Request(client().post(&self.url)).header("x-vaultgraph-version", self.version).raw(self.body.clone());
        let headers = signature.map(|value| ("x-vaultgraph-signature", value)).into_iter();
        let headers = headers.chain((!self.key.is_empty()).then(|| (KEY, self.key.to_owned())));
        headers.fold(request, |request, (name, value)| request.header(name, &value))
    }

    fn send(&self) -> Request {
        self.send_with(Some(self.signature()))
    }
}

#[tokio::test]
async fn only_a_well_signed_and_well_formed_request_runs() {
    let shop = TestShop::start().await;
    let endpoint = merchant_endpoint(&shop).await;
    let good = Signed::new(&endpoint, "listOrders", json!({}), "");
    let create = Signed::new(&endpoint, "createCheckout", json!({ "input": { "currency": "USD" } }), "a");
    let aged = |age: i64| Signed { age, ..good.clone() }.send();
    let reworded = |from: &str, to: &str| Signed { body: good.body.replace(from, to), ..good.clone() };
    shop.stack.advance(DAY).await;

    #[rustfmt::skip]
    let table = [
        ("good", good.send(), 200, None),
        ("nearly stale", aged(270), 200, None),
        ("nearly early", aged(-270), 200, None),
        ("signed as spaced", reworded(",", " ,\n").send(), 200, None),
        ("with a later digest", good.send_with(Some(format!("v2=abc,{}", good.signature()))), 200, None),
        ("stale", aged(330), 401, Some("invalid_signature")),
        ("early", aged(-330), 401, Some("invalid_signature")),
        ("unsigned", good.send_with(None), 401, Some("invalid_signature")),
        ("malformed", good.send_with(Some("t=-9223372036854775808,v1=".into())), 401, Some("invalid_signature")),
        ("another secret", Signed { secret: "other".into(), ..good.clone() }.send(), 401, Some("invalid_signature")),
        ("respaced", reworded(",", " ,").send_with(Some(good.signature())), 401, Some("invalid_signature")),
        ("another key", Signed { key: "b", ..create.clone() }.send_with(Some(create.signature())), 401, Some("invalid_signature")),
        ("version in the body", reworded("1.0", "2.0").send(), 400, Some("unsupported_protocol")),
        ("version in the header", Signed { version: "2.0", ..good.clone() }.send(), 400, Some("unsupported_protocol")),
        ("another path", Signed { url: good.url.clone(), ..create.clone() }.send(), 400, Some("validation_failed")),
        ("params as an array", reworded("{}", "[]").send(), 400, Some("validation_failed")),
        ("a change with no key", Signed { key: "", ..create.clone() }.send(), 400, Some("validation_failed")),
        ("a later method", Signed::new(&endpoint, "refundOrder", json!({}), "").send(), 501, Some("not_implemented")),
        ("the live address", Signed { url: good.url.replace("/sandbox", ""), ..good.clone() }.send(), 404, Some("not_found")),
    ];
    for (case, request, status, code) in table {
        let answer = request.await;
        assert_eq!((answer.status, answer.body["error"]["code"].as_str()), (status, code), "{case}: {}", answer.text);
        assert_eq!(answer.body["error"]["status"], json!(code.map(|_| status)), "{case}");
        assert_eq!(answer.header("content-type"), Some("application/json; charset=utf-8"), "{case}");
    }
}

#[tokio::test]
async fn successes_and_errors_are_replayed_verbatim_for_a_day() {
    let shop = TestShop::start().await;
    let endpoint = merchant_endpoint(&shop).await;
    let create = Signed::new(&endpoint, "createCheckout", json!({ "input": { "currency": "USD" } }), "a");
    let created = create.send().await;
    let discount =
        Signed::new(&endpoint, "applyDiscount", json!({ "checkout_id": created.ok()["id"], "code": "LATE" }), "b");
    let refused = discount.send().await;
    shop.create("/coupons", json!({ "code": "LATE", "discount_value": 5 })).await;

    shop.stack.advance(DAY - MINUTE).await;
    let again = discount.send().await;
    assert_eq!((again.status, again.text, create.send().await.text), (404, refused.text, created.text.clone()));
    assert_eq!(create.send_with(None).await.status, 401);
    shop.stack.advance(MINUTE).await;
    assert_ne!(create.send().await.ok()["id"], created.ok()["id"]);
}

#[tokio::test]
async fn retries_that_overlap_place_one_order_and_are_told_to_ask_again() {
    let shop = TestShop::start().await;
    let checkout = shop.ready(&[(&shop.product(json!({})).await, 1)]).await;
    let params = json!({ "checkout_id": checkout.rsplit('/').next() });
    let complete = Signed::new(&merchant_endpoint(&shop).await, "completeCheckout", params, "a");

    let answers = join_all((0..10).map(|_| complete.send().into_future())).await;

    let order = complete.send().await.text;
    assert!(answers.iter().all(|answer| answer.status == 503 || answer.text == order), "{answers:?}");
    assert_eq!(shop.events("order.*").await, ["order.placed"]);
}

#[tokio::test]
async fn both_secrets_work_during_a_rotation_and_none_once_it_is_deleted() {
    let shop = TestShop::start().await;
    let (url, old) = merchant_endpoint(&shop).await;
    let (path, new) = (format!("/merchant-endpoints/{}", url.rsplit('/').next().unwrap()), "the gateway's new secret");
    let status = async |secret: &str| {
        Signed::new(&(url.clone(), secret.into()), "listOrders", json!({}), "").send().await.status
    };

    shop.post(&format!("{path}/rotate-secret"), json!({ "secret": "short" })).await.invalid("secret");
    shop.post(&format!("{path}/rotate-secret"), json!({ "secret": new, "overlap_seconds": HOUR })).await.ok();
    assert_eq!((status(&old).await, status(new).await), (200, 200));
    shop.stack.advance(HOUR).await;
    assert_eq!((status(&old).await, status(new).await), (401, 200));
    assert_eq!(pluck(&shop.get("/merchant-endpoints").await.ok()["merchant_endpoints"], "secret"), [Value::Null]);
    shop.stack.shop("Other").await.get(&path).await.refused(404, "not_found");
    shop.patch(&path, json!({ "enabled": false })).await.ok();
    assert_eq!(status(new).await, 404);
    shop.patch(&path, json!({ "enabled": true })).await.ok();
    shop.delete(&path).await.ok();
    assert_eq!(status(new).await, 404);
}

#[tokio::test]
async fn signed_requests_spend_the_sellers_rate_limit_and_others_do_not() {
    let shop = Stack::start().await.shop_on("Acme", json!({ "variant": "ENTERPRISE", "requestsPerMinute": 2 })).await;
    let list = Signed::new(&merchant_endpoint(&shop).await, "listOrders", json!({}), "");

    assert_eq!(
        [list.send_with(None).await, list.send().await, list.send().await].map(|answer| answer.status),
        [401, 200, 429]
    );
}

#[tokio::test]
async fn a_search_does_not_fail() {
    let shop = TestShop::start().await;
    let words = Vec::from_iter((1..=14).map(|number| format!("word{number:02}"))).join(" ");
    let (wordy, plain) =
        (shop.product(json!({ "title": words })).await, shop.product(json!({ "title": &words[..90] })).await);
    shop.create("/categories", json!({ "title": "Last", "products_bound": [plain] })).await;
    let categories = Vec::from_iter((0..20).map(|number| format!("Other {number}")).chain(["Last".into()]));
    let endpoint = merchant_endpoint(&shop).await;
    let found = async |input: Value| {
        pluck(
            &Signed::new(&endpoint, "searchProducts", json!({ "input": input }), "").send().await.ok()["products"],
            "id",
        )
    };

    assert_eq!(found(json!({ "query": words })).await, [wordy.as_str()]);
    assert_eq!(found(json!({ "filters": { "categories": categories } })).await, [plain.as_str()]);
    let odd = [
        json!(null),
        json!({ "filters": { "price": { "min": -5, "max": 1000.5 } }, "pagination": { "limit": -1, "cursor": "" } }),
        json!({ "query": null, "filters": { "categories": {}, "price": "cheap" } }),
    ];
    for input in odd {
        assert_eq!(found(input).await.len(), 2);
    }
    assert_eq!(found(json!({ "pagination": { "cursor": "another store's" } })).await.len(), 0);
}

#[tokio::test]
async fn a_method_is_refused_only_with_the_protocols_codes() {
    let shop = TestShop::start().await;
    let mug = shop.product(json!({ "type": "PHYSICAL", "stock": 1 })).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 0, "currency": "USD" })).await;
    shop.create("/tax-rates", json!({ "country": "US", "region": "FL", "rate": 0.06 })).await;
    let checkout = shop.checkout(&[(&mug, 1)], json!({})).await;
    let (id, endpoint) = (checkout.rsplit('/').next().unwrap(), merchant_endpoint(&shop).await);
    let ship_to = |country: &str| json!({ "checkout_id": id, "fulfillment_method_id": post, "shipping_address": address(country) });
    let add = |line: Value| json!({ "checkout_id": id, "line_items": [line] });

    #[rustfmt::skip]
    let table = [
        ("a", "setFulfillment", ship_to(""), 400, "fulfillment_address_required", "address_country"),
        ("b", "setFulfillment", ship_to("Atlantis"), 400, "fulfillment_address_required", "address_country"),
        ("c", "setFulfillment", ship_to("US"), 400, "fulfillment_address_required", "address_region"),
        ("d", "setFulfillment", json!({ "checkout_id": id }), 404, "fulfillment_method_not_found", "fulfillment_method_id"),
        ("e", "addLineItems", add(json!({ "item": { "id": mug }, "quantity": 5 })), 409, "checkout_not_ready", "in stock"),
        ("f", "addLineItems", add(json!({ "item": { "id": 7 }, "quantity": 1 })), 404, "variant_not_found", "item.id"),
        ("g", "setBuyer", json!({ "checkout_id": id, "buyer": { "email": "ann" } }), 409, "checkout_not_ready", "buyer.email"),
        ("h", "createCheckout", json!({ "input": { "currency": "Euro" } }), 409, "checkout_not_ready", "currency"),
        ("i", "applyDiscount", json!({ "checkout_id": id, "code": 5 }), 404, "discount_not_found", "code"),
        ("", "getProduct", json!({ "id": 7 }), 404, "product_not_found", "id"),
    ];
    for (key, method, params, status, code, detail) in table {
        let answer = Signed::new(&endpoint, method, params, key).send().await;
        assert_eq!((answer.status, answer.body["error"]["code"].as_str()), (status, Some(code)), "{}", answer.text);
        assert!(text(&answer.body["error"]["detail"]).contains(detail), "{}", answer.text);
    }
}
