//! Checks that a backend refuses what it must, and accepts what it must, by signature and version.

use serde_json::json;
use tillgate_model::integrations::protocol::{KEY_HEADER, Method, SIGNATURE_HEADER, VERSION_HEADER, random_uuid};
use tillgate_model::integrations::signature;
use tillgate_model::time::{Timestamp, mins};

use super::probe::{Probe, Request};

const PRESENT: &str = "§3 Reject a missing or malformed signature";
const MATCHES: &str = "§3 Recompute the HMAC over timestamp, key and raw body";
const WINDOW: &str = "§3 The replay window is five minutes either way";

fn with_header(mut request: Request, name: &'static str, value: Option<String>) -> Request {
    request.headers.retain(|(other, _)| *other != name);
    request.headers.extend(value.map(|value| (name, value)));
    request
}

pub async fn check(probe: &mut Probe, currency: &str) {
    let (method, secret) = (Method::SearchProducts, probe.secret.clone());
    let good = || probe.request(method, &json!({ "input": {} }));
    let signed = |secret: &str, minutes: i64, body: String| Request {
        method,
        headers: signature::headers(secret, Timestamp::now() + mins(minutes), None, &body),
        body,
    };
    let create = probe.request(Method::CreateCheckout, &json!({ "input": { "currency": currency } }));
    let version_two = signed(&secret, 0, good().body.replace("1.0", "2.0"));
    let refused = [
        ("missing signature", PRESENT, with_header(good(), SIGNATURE_HEADER, None)),
        ("malformed signature", PRESENT, with_header(good(), SIGNATURE_HEADER, Some("t=now,v1=".into()))),
        ("wrong secret", MATCHES, signed(&random_uuid(), 0, good().body)),
        ("changed body", MATCHES, Request { body: good().body.replace("{}", r#"{"query":"a"}"#), ..good() }),
        ("changed idempotency key", MATCHES, with_header(create, KEY_HEADER, Some(random_uuid()))),
        ("stale signature", WINDOW, signed(&secret, -6, good().body)),
        ("future signature", WINDOW, signed(&secret, 6, good().body)),
        (
            "unsupported protocol",
            "§2 Reject an unsupported protocol",
            with_header(version_two, VERSION_HEADER, Some("2.0".into())),
        ),
    ];
    let accepted = [
        ("signature four minutes old", WINDOW, signed(&secret, -4, good().body)),
        ("body with unusual spacing", MATCHES, signed(&secret, 0, good().body.replace(',', " ,\n "))),
    ];
    let cases = (refused.into_iter().map(|case| (case, false))).chain(accepted.into_iter().map(|case| (case, true)));
    for ((case, rule, request), is_good) in cases {
        let fault = match probe.send(&request).await {
            Ok(reply) if reply.data().is_some() == is_good => None,
            Ok(reply) => Some(format!("it was {}: {}", if is_good { "refused" } else { "accepted" }, reply.summary())),
            Err(fault) => Some(fault),
        };
        probe.judge(format!("{} {case}", if is_good { "accepts" } else { "refuses" }), rule, fault);
    }
}
