//! PayPal's webhooks. PayPal itself verifies an event, which is used only to learn which payment to read.

use axum::http::HeaderMap;
use serde::Serialize;
use serde_json::{Value, json, value::RawValue};

use super::client::Client;
use crate::money::gateways::{Called, Fault, Notice, Topic, provider::segment};

const WEBHOOKS: &str = "/v1/notifications/webhooks";

#[derive(Serialize)]
struct Verification<'a> {
    auth_algo: &'a str,
    cert_url: &'a str,
    transmission_id: &'a str,
    transmission_sig: &'a str,
    transmission_time: &'a str,
    webhook_id: &'a str,
    /// The signature covers the bytes as they came.
    webhook_event: &'a RawValue,
}

pub async fn check_webhook(client: &Client) -> Called<()> {
    let id = client.link.credential("webhook_id");
    if id.is_empty() {
        return Ok(());
    }
    let answer = client.get(&format!("{WEBHOOKS}/{}", segment(id)?)).await?;
    if matches!(answer.status, 400 | 404) {
        return Err(Fault::Refused("The PayPal app has no webhook with this webhook_id.".into()));
    }
    answer.read::<Value>().map(drop)
}

/// Returns the id of the app's webhook for `url`, which an earlier connection may have left.
pub async fn register(client: &Client, url: &str) -> Called<String> {
    let listed: Value = client.get(WEBHOOKS).await?.read()?;
    let webhook = match listed["webhooks"].as_array().into_iter().flatten().find(|webhook| webhook["url"] == url) {
        Some(webhook) => webhook.clone(),
        None => {
            // Every event, so that the webhook need not change when `subject` comes to follow more of them.
            let body = json!({ "url": url, "event_types": [{ "name": "*" }] });
            client.post(WEBHOOKS, None, body.to_string()).await?.read()?
        }
    };
    webhook["id"].as_str().map(String::from).ok_or_else(|| Fault::Unclear("it did not name the webhook".into()))
}

pub async fn verify(client: &Client, headers: &HeaderMap, body: &str) -> Called<()> {
    let forged = || Fault::Refused("PayPal did not sign this notice.".into());
    let header = |name: &str| headers.get(name).and_then(|value| value.to_str().ok()).ok_or_else(forged);
    let webhook_id = client.link.credential("webhook_id");
    if webhook_id.is_empty() {
        return Err(Fault::Refused("The connection has no webhook_id yet.".into()));
    }
    let verification = Verification {
        auth_algo: header("paypal-auth-algo")?,
        cert_url: header("paypal-cert-url")?,
        transmission_id: header("paypal-transmission-id")?,
        transmission_sig: header("paypal-transmission-sig")?,
        transmission_time: header("paypal-transmission-time")?,
        webhook_id,
        webhook_event: serde_json::from_str(body).map_err(|_| forged())?,
    };
    let request = serde_json::to_string(&verification).map_err(|_| forged())?;
    let verdict: Value = client.post("/v1/notifications/verify-webhook-signature", None, request).await?.read()?;
    if verdict["verification_status"] == "SUCCESS" { Ok(()) } else { Err(forged()) }
}

pub fn subject(event: &Value) -> Option<Notice> {
    let resource = &event["resource"];
    let (payment, topic) = match event["event_type"].as_str()? {
        "PAYMENT.CAPTURE.REFUNDED" => (capture_above(resource), Topic::Refunds),
        "PAYMENT.CAPTURE.REVERSED" => (capture_above(resource).or(resource["id"].as_str()), Topic::Payment),
        "CHECKOUT.PAYMENT-APPROVAL.REVERSED" => (resource["order_id"].as_str(), Topic::Payment),
        kind if kind.starts_with("PAYMENT.REFUND.") => (capture_above(resource), Topic::Refunds),
        kind if kind.starts_with("CHECKOUT.ORDER.") => (resource["id"].as_str(), Topic::Payment),
        kind if kind.starts_with("PAYMENT.CAPTURE.") => {
            let order = resource["supplementary_data"]["related_ids"]["order_id"].as_str();
            (order.or(resource["id"].as_str()), Topic::Payment)
        }
        kind if kind.starts_with("CUSTOMER.DISPUTE.") => (
            resource["disputed_transactions"][0]["seller_transaction_id"].as_str(),
            Topic::Dispute(resource["dispute_id"].as_str()?.into()),
        ),
        _ => return None,
    };
    Some(Notice { payment: payment?.into(), topic })
}

/// A refund names its capture only in a link.
fn capture_above(refund: &Value) -> Option<&str> {
    let up = refund["links"].as_array()?.iter().find(|link| link["rel"] == "up")?;
    up["href"].as_str()?.split_once("/captures/").map(|(_, id)| id)
}
