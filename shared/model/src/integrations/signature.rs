//! Signs a request of the adapter protocol, and verifies one.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::protocol::{CONTENT_TYPE, KEY_HEADER, SIGNATURE_HEADER, VERSION, VERSION_HEADER};
use crate::secrets::{ExposeSecret, SecretString, same};
use crate::time::Timestamp;

const WINDOW_SECONDS: u64 = 5 * 60;

/// `key` is empty for a request that has none.
pub fn digest(secret: &str, timestamp: &str, key: &str, body: &[u8]) -> String {
    // HMAC takes a key of any length, so the empty fallback is never used.
    let mac = Hmac::<Sha256>::new_from_slice(secret.as_bytes());
    let signed = mac.map(|mac| mac.chain_update(format!("{timestamp}.{key}.")).chain_update(body).finalize());
    signed.map(|signed| hex::encode(signed.into_bytes())).unwrap_or_default()
}

/// All of a request's headers.
pub fn headers(secret: &str, at: Timestamp, key: Option<&str>, body: &str) -> Vec<(&'static str, String)> {
    let timestamp = at.as_second().to_string();
    let digest = digest(secret, &timestamp, key.unwrap_or_default(), body.as_bytes());
    let always = [
        ("content-type", CONTENT_TYPE.into()),
        (VERSION_HEADER, VERSION.into()),
        (SIGNATURE_HEADER, format!("t={timestamp},v1={digest}")),
    ];
    always.into_iter().chain(key.map(|key| (KEY_HEADER, key.into()))).collect()
}

/// Digests of versions other than `v1` are passed over, so that a gateway can add one.
pub fn verify(
    header: &str,
    secrets: &[SecretString],
    key: &str,
    body: &[u8],
    now: Timestamp,
) -> Result<(), &'static str> {
    let values = |name: &'static str| header.split(',').filter_map(move |part| part.trim().strip_prefix(name));
    let timestamp = values("t=").next().filter(|_| values("v1=").next().is_some());
    let Some((timestamp, Ok(seconds))) = timestamp.map(|text| (text, text.parse::<i64>())) else {
        return Err("X-VaultGraph-Signature is missing, or is not of the form t=<timestamp>,v1=<hex>.");
    };
    if now.as_second().abs_diff(seconds) > WINDOW_SECONDS {
        return Err("The signature's timestamp is more than five minutes from now.");
    }
    let mut expected = secrets.iter().map(|secret| digest(secret.expose_secret(), timestamp, key, body));
    let matches = expected.any(|expected| values("v1=").any(|given| same(&given.to_ascii_lowercase(), &expected)));
    matches.then_some(()).ok_or("The signature does not match the timestamp, the idempotency key and the body.")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::from_millis;

    #[test]
    fn the_window_is_exactly_five_minutes_either_way() {
        let header = format!("t=1000,v1={}", digest("secret", "1000", "", b"{}"));
        let accepts = |now: i64| verify(&header, &["secret".into()], "", b"{}", from_millis(now * 1000)).is_ok();
        assert_eq!([699, 700, 1300, 1301].map(accepts), [false, true, true, false]);
    }
}
