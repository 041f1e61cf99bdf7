//! The adapter protocol in both directions.

mod check;
mod circuit;
mod gateway;
mod merchant;
mod orders;
mod outcomes;
mod scripted;

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::support::*;

/// Written from the protocol's text, apart from the product's own signing.
fn digest(secret: &str, timestamp: i64, key: &str, body: &str) -> String {
    let mac = Hmac::<Sha256>::new_from_slice(secret.as_bytes()).unwrap();
    hex::encode(mac.chain_update(format!("{timestamp}.{key}.{body}")).finalize().into_bytes())
}

fn real_now() -> i64 {
    std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64
}

/// The URL and the secret of a new merchant endpoint.
async fn merchant_endpoint(shop: &TestShop) -> (String, String) {
    let endpoint = &shop.post("/merchant-endpoints", json!({})).await.ok()["merchant_endpoint"];
    (text(&endpoint["endpoint_url"]), text(&endpoint["secret"]))
}

/// Another seller, whose backend is `merchant`'s built-in store.
pub async fn gateway_to(merchant: &TestShop) -> TestShop {
    let ((url, secret), gateway) = (merchant_endpoint(merchant).await, merchant.stack.shop("Gateway").await);
    gateway.put("/backend", json!({ "endpoint_url": url })).await.ok();
    gateway.post("/backend/rotate-secret", json!({ "secret": secret })).await.ok();
    gateway
}
