//! The input is a header, a line end and a body. In the header, `$` stands for the right digest.

use axum::http::{HeaderMap, HeaderValue};
use base64::prelude::*;
use sha2::{Digest, Sha256};
use tillgate_model::{integrations::signature, time::from_millis};
use tillgate_shared::money::gateways::{btcpay, stripe};
use tillgate_wire::commercelayer;

const SECRET: &str = "a secret";
const KEY: &str = "a-key";
const NOW: i64 = 1_000_000;

/// RFC 2104, for a key no longer than a block.
fn hmac(signed: &str) -> Vec<u8> {
    let padded = |pad: u8| Vec::from_iter(SECRET.bytes().chain([0; 64]).take(64).map(|byte| byte ^ pad));
    let inner = Sha256::new().chain_update(padded(0x36)).chain_update(signed).finalize();
    Sha256::new().chain_update(padded(0x5c)).chain_update(inner).finalize().to_vec()
}

fn values<'a>(header: &'a str, name: &str) -> Vec<&'a str> {
    let entries = header.split(',').filter_map(|entry| entry.trim().split_once('='));
    entries.filter(|(found, _)| *found == name).map(|(_, value)| value).collect()
}

/// `passes` takes a secret, a header and a body. Nothing that passes may also pass for another secret or body.
fn agrees(passes: impl Fn(&str, &str, &str) -> bool, header: &str, body: &str, is_right: bool) -> bool {
    assert_eq!(passes(SECRET, header, body), is_right, "{header:?}");
    assert!(
        !is_right || !passes("another", header, body) && !passes(SECRET, header, &format!("{body} ")),
        "{header:?}"
    );
    is_right
}

pub fn check(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input);
    let (template, body) = text.split_once('\n').unwrap_or((&*text, ""));
    let now = from_millis(NOW * 1000);
    let time = values(template, "t").first().copied().unwrap_or_default();
    let is_fresh = time.parse::<i64>().is_ok_and(|time| (NOW - 300..=NOW + 300).contains(&time));

    let gateway = |secret: &str, header: &str, body: &str| {
        signature::verify(header, &[secret.into()], KEY, body.as_bytes(), now).is_ok()
    };
    let digest = hex::encode(hmac(&format!("{time}.{KEY}.{body}")));
    let header = template.replace('$', &digest);
    let has_digest = values(&header, "v1").iter().any(|given| given.eq_ignore_ascii_case(&digest));
    let by_gateway = agrees(gateway, &header, body, is_fresh && has_digest);
    let ours = signature::headers(SECRET, now, Some(KEY), body);
    assert!(ours.iter().any(|(_, header)| gateway(SECRET, header, body)), "our own signature does not pass");

    let digest = hex::encode(hmac(&format!("{time}.{body}")));
    let header = template.replace('$', &digest);
    let is_right = is_fresh && values(&header, "v1").contains(&digest.as_str());
    agrees(|secret, header, body| stripe::is_signed(secret, header, body, now), &header, body, is_right);

    let digest = BASE64_STANDARD.encode(hmac(body));
    let header = template.replace('$', &digest);
    let layer = |secret: &str, header: &str, body: &str| commercelayer::verifies(&secret.into(), body, Some(header));
    let by_layer = agrees(layer, &header, body, header.trim() == digest);

    let digest = hex::encode(hmac(body));
    let header = template.replace('$', &digest);
    let coins = |secret: &str, header: &str, body: &str| {
        let mut headers = HeaderMap::new();
        if let Ok(value) = HeaderValue::from_str(header) {
            headers.insert("btcpay-sig", value);
        }
        btcpay::verify_notice(secret, &headers, body).is_ok()
    };
    agrees(coins, &header, body, header.strip_prefix("sha256=") == Some(digest.as_str())) || by_gateway || by_layer
}
