//! BTCPay's webhooks. `BTCPay-Sig` verifies a delivery, which is used only to learn which invoice to read.

use axum::http::HeaderMap;
use hmac::Hmac;
use serde_json::{Value, json};
use sha2::Sha256;
use tillgate_model::{events::signing::hmac, secrets::same};

use super::{client::Client, refunds};
use crate::money::gateways::{Called, Fault, Notice, Topic, provider::segment};

/// Returns the secret of the store's webhook for `url`. One that an earlier connection left gets a new secret.
pub async fn register(client: &Client, url: &str) -> Called<String> {
    let secret = hex::encode(rand::random::<[u8; 32]>());
    let webhook = json!({
        "url": url,
        "secret": secret,
        "enabled": true,
        "automaticRedelivery": true,
        "authorizedEvents": { "everything": true },
    });
    let path = client.store_path("webhooks")?;
    let listed: Vec<Value> = client.get(&path).await?;
    match listed.iter().find(|listed| listed["url"] == url).and_then(|listed| listed["id"].as_str()) {
        Some(id) => client.put::<Value>(&format!("/api/v1/webhooks/{}", segment(id)?), &webhook).await?,
        None => client.post(&path, &webhook).await?,
    };
    Ok(secret)
}

pub fn verify(secret: &str, headers: &HeaderMap, body: &str) -> Called<()> {
    if secret.is_empty() {
        return Err(Fault::Refused("The connection has no webhook_secret yet.".into()));
    }
    let sent = headers.get("btcpay-sig").and_then(|value| value.to_str().ok()).unwrap_or_default();
    let expected = format!("sha256={}", hex::encode(hmac::<Hmac<Sha256>>(secret.as_bytes(), body)));
    if same(sent, &expected) { Ok(()) } else { Err(Fault::Refused("BTCPay-Sig does not match the body.".into())) }
}

pub async fn subject(client: &Client, body: &str) -> Called<Option<Notice>> {
    let event: Value = serde_json::from_str(body).unwrap_or_default();
    if event["storeId"] != client.link.credential("store_id") {
        return Ok(None);
    }
    let (invoice, topic) = match (event["invoiceId"].as_str(), event["pullPaymentId"].as_str()) {
        (Some(invoice), Some(_)) => (Some(invoice.to_owned()), Topic::Refunds),
        (Some(invoice), None) => (Some(invoice.to_owned()), Topic::Payment),
        (None, Some(pull_payment)) => (refunds::invoice_of(client, pull_payment).await?, Topic::Refunds),
        (None, None) => return Ok(None),
    };
    Ok(invoice.map(|payment| Notice { payment, topic }))
}
