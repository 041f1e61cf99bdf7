//! Verifies Stripe's webhook events, and finds the payment that each is about.

use hmac::Hmac;
use serde_json::Value;
use sha2::Sha256;
use tillgate_model::{events::signing::hmac, secrets::same, time::Timestamp};

use crate::money::gateways::{Notice, Topic};

const TOLERANCE_SECONDS: u64 = 300;

/// While a secret is being rolled, the header has a `v1` for each.
pub fn is_signed(secret: &str, header: &str, body: &str, now: Timestamp) -> bool {
    let values = |name: &'static str| header.split(',').filter_map(move |part| part.trim().strip_prefix(name));
    let Some(time) = values("t=").next() else { return false };
    let expected = hex::encode(hmac::<Hmac<Sha256>>(secret.as_bytes(), &format!("{time}.{body}")));
    !secret.is_empty()
        && time.parse::<i64>().is_ok_and(|time| time.abs_diff(now.as_second()) <= TOLERANCE_SECONDS)
        && values("v1=").any(|signature| same(signature, &expected))
}

pub fn notice(event: &Value) -> Option<Notice> {
    // An event with an `account` is about a connected account, where Tillgate takes no payments.
    let object = Some(&event["data"]["object"]).filter(|_| event["account"].is_null())?;
    let (payment, topic) = match object["object"].as_str()? {
        "payment_intent" => (&object["id"], Topic::Payment),
        "refund" => (&object["payment_intent"], Topic::Refunds),
        "charge" if event["type"] == "charge.refunded" => (&object["payment_intent"], Topic::Refunds),
        "dispute" => (&object["payment_intent"], Topic::Dispute(object["id"].as_str()?.into())),
        _ => return None,
    };
    Some(Notice { payment: payment.as_str()?.into(), topic })
}
