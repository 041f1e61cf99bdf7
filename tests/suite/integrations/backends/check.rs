//! `tillgate adapter check`, against a good backend and against the same one broken in one way at a time.

use axum::Router;
use axum::http::{HeaderMap, StatusCode, Uri};

use super::{digest, merchant_endpoint, real_now, scripted::KEY};
use crate::support::*;

async fn stocked_merchant() -> (TestShop, (String, String)) {
    let shop = TestShop::start().await;
    for title in ["Mug", "Pot"] {
        shop.product(json!({ "type": "PHYSICAL", "title": title })).await;
    }
    shop.create("/shipping-methods", json!({ "name": "Post", "amount": 500, "currency": "USD" })).await;
    let endpoint = merchant_endpoint(&shop).await;
    (shop, endpoint)
}

/// Whether it succeeded, and what it printed.
async fn check(url: &str, secret: &str, flags: &[&str]) -> (bool, String) {
    let mut command = tillgate(&[&["adapter", "check", url, "--secret", secret], flags].concat());
    let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
    (output.status.success(), String::from_utf8(output.stdout).unwrap())
}

/// Stands before a good backend, and has the one `fault`.
async fn relay(
    fault: &str,
    (url, secret): (String, String),
    uri: Uri,
    headers: HeaderMap,
    mut body: String,
) -> (u16, String) {
    let header = |name: &str| headers.get(name).map_or("", |value| value.to_str().unwrap()).to_owned();
    let (mut key, mut version, signature) =
        (header(KEY), header("x-vaultgraph-version"), header("x-vaultgraph-signature"));
    let (timestamp, given) = signature.trim_start_matches("t=").split_once(",v1=").unwrap_or_default();
    let timestamp: i64 = timestamp.parse().unwrap_or(0);
    let signed = if fault == "verifies parsed JSON" { body.replace([' ', '\n'], "") } else { body.clone() };
    let matches = given == digest(&secret, timestamp, &key, &signed) || fault == "ignores the digest";
    let age = real_now() - timestamp;
    let in_time = (age <= 300 || fault == "accepts stale") && (age >= -300 || fault == "accepts early");
    if !(matches && in_time || signature.is_empty() && fault == "accepts unsigned") {
        return (401, json!({ "error": { "code": "invalid_signature" } }).to_string());
    }
    match fault {
        "ignores the version" => {
            body = body.replace("2.0", "1.0");
            version = "1.0".into();
        }
        "ignores the cursor" => body = body.replace("cursor", "other"),
        "ignores the limit" => body = body.replace("limit", "other"),
        "forgets keys" => key = tillgate_model::id::token(),
        _ => {}
    }
    let now = real_now();
    let request =
        Request(client().post(format!("{url}{uri}"))).header("x-vaultgraph-version", &version).header(KEY, &key);
    let answer = request
        .header("x-vaultgraph-signature", &format!("t={now},v1={}", digest(&secret, now, &key, &body)))
        .raw(body)
        .await;
    let text = match fault {
        "has its own codes" => answer.text.replace("discount_not_found", "bad_coupon"),
        "has decimal prices" => answer.text.replace(r#""amount":1000"#, r#""amount":10.00"#),
        "omits the cursor" => answer.text.replace("cursor", "other"),
        "omits an envelope" if uri == "/listOrders" => answer.body["data"].to_string(),
        _ => answer.text,
    };
    (answer.status, text)
}

#[tokio::test]
async fn a_good_backend_passes_and_gets_an_order_only_on_request() {
    let (shop, (url, secret)) = stocked_merchant().await;

    let (passed, table) = check(&url, &secret, &[]).await;
    assert!(passed && table.contains("The backend conforms") && !table.contains(&secret), "{table}");
    assert_eq!(shop.events("order.*").await.len(), 0);

    let (passed, table) = check(&url, &secret, &["--complete"]).await;
    assert!(passed, "{table}");
    assert_eq!(shop.events("order.*").await, ["order.placed"]);

    let (passed, table) = check(&url, "another secret", &[]).await;
    assert!(!passed && table.contains("invalid_signature"), "{table}");
}

#[tokio::test]
async fn each_broken_backend_fails_with_its_fault_named() {
    let (_shop, endpoint) = stocked_merchant().await;
    // The fault, and words from the first failing row.
    let table = [
        ("none", &[][..]),
        ("accepts unsigned", &["refuses missing signature", "§3"]),
        ("ignores the digest", &["refuses wrong secret", "§3"]),
        ("accepts stale", &["refuses stale signature", "five minutes"]),
        ("accepts early", &["refuses future signature", "five minutes"]),
        ("verifies parsed JSON", &["unusual spacing", "raw body"]),
        ("ignores the version", &["refuses unsupported protocol", "§2"]),
        ("ignores the cursor", &["paging", "is on two pages"]),
        ("ignores the limit", &["paging", "a limit of 1 gave 2"]),
        ("omits the cursor", &["paging", "with no cursor"]),
        ("forgets keys", &["createCheckout repeated", "§5"]),
        ("has its own codes", &["§7", "expected discount_not_found", "bad_coupon"]),
        ("has decimal prices", &["§6", "amount must be a whole number"]),
        ("omits an envelope", &["listOrders", "§4"]),
    ];
    for (fault, words) in table {
        let behind = endpoint.clone();
        let handler = move |uri, headers, body| async move {
            let (status, text) = relay(fault, behind, uri, headers, body).await;
            (StatusCode::from_u16(status).unwrap(), [("content-type", "application/json")], text)
        };
        let (passed, printed) = check(&serve(Router::new().fallback(handler)).await, &endpoint.1, &[]).await;

        let first = printed.lines().find(|line| line.starts_with("FAIL")).unwrap_or_default();
        assert!(passed == words.is_empty() && words.iter().all(|word| first.contains(word)), "{fault}:\n{printed}");
    }
}
