//! Tillgate's side: the shop's callbacks, functions, gateways and shipping methods.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use reqwest::Method;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;
use sha2::{Digest, Sha256};
use tillgate_model::money::Amount;

use super::organization::MAX_WAITS;
use crate::tools::connection::{Connection, Refusal};

pub struct Shop(pub Connection);

#[derive(Clone, Default, Deserialize)]
pub struct Callback {
    pub uniqid: String,
    pub kind: String,
    pub url: String,
    pub reference: Option<String>,
    pub secret_fingerprint: Option<String>,
    pub external_resource_id: Option<String>,
    pub webhook_endpoint_url: Option<String>,
}

impl Callback {
    pub fn fingerprint_of(&self, secret: &str) -> String {
        hex::encode(Sha256::digest(format!("{}:{secret}", self.uniqid))).chars().take(12).collect()
    }

    pub fn holds(&self, secret: &str) -> bool {
        self.secret_fingerprint == Some(self.fingerprint_of(secret))
    }
}

/// An external resource: a function of the seller's own.
#[derive(Deserialize)]
pub struct Function {
    pub uniqid: String,
    pub kind: String,
    pub circuit_state: String,
    pub circuit_failure_count: u64,
}

#[derive(Deserialize)]
pub struct ShippingMethod {
    pub uniqid: String,
    pub name: String,
    pub method_type: String,
    pub amount: Amount,
    pub currency: String,
    pub countries: Vec<String>,
}

#[derive(Deserialize)]
struct Gateway {
    provider: String,
    enabled: bool,
}

/// How the `reference` of every callback that `connect` made for an organization begins.
pub fn reference_prefix(organization: &str) -> String {
    format!("commercelayer:{organization}:")
}

impl Shop {
    pub fn expect_mode(&self, mode: &str) -> Result<()> {
        let (key, expected) = if self.0.is_sandbox() { ("sandbox", "test") } else { ("live", "live") };
        ensure!(
            mode == expected,
            "Tillgate's key is a {key} key, but Commerce Layer's credentials are for {mode} mode: \
             a sandbox key goes with test mode, and a live key with live mode"
        );
        Ok(())
    }

    pub async fn callbacks(&self) -> Result<Vec<Callback>> {
        self.list("/callbacks", "callbacks").await
    }

    pub async fn functions(&self) -> Result<Vec<Function>> {
        self.list("/external-resources", "external_resources").await
    }

    pub async fn shipping_methods(&self) -> Result<Vec<ShippingMethod>> {
        self.list("/shipping-methods", "shipping_methods").await
    }

    /// The shop's own, which is what serves a live payment callback.
    pub async fn has_stripe(&self) -> Result<bool> {
        let gateways: Vec<Gateway> = self.call(Method::GET, "/gateways", None, "gateways").await?;
        Ok(gateways.iter().any(|gateway| gateway.provider == "stripe" && gateway.enabled))
    }

    pub async fn create_callback(&self, fields: &Value) -> Result<Callback> {
        self.call(Method::POST, "/callbacks", Some(fields), "callback").await
    }

    pub async fn edit_callback(&self, id: &str, fields: &Value) -> Result<Callback> {
        self.call(Method::PATCH, &format!("/callbacks/{id}"), Some(fields), "callback").await
    }

    pub async fn edit_function(&self, id: &str, fields: &Value) -> Result<Function> {
        self.call(Method::PATCH, &format!("/external-resources/{id}"), Some(fields), "external_resource").await
    }

    /// None of these collections can outgrow one page.
    async fn list<T: DeserializeOwned>(&self, path: &str, key: &str) -> Result<Vec<T>> {
        self.call(Method::GET, &format!("{path}?limit=100"), None, key).await
    }

    async fn call<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: Option<&Value>,
        key: &str,
    ) -> Result<T> {
        let mut waits = 0;
        loop {
            let request = self.0.request(method.clone(), path);
            let error = match self.0.send::<Value>(body.into_iter().fold(request, |r, body| r.json(body))).await {
                Ok(mut data) => {
                    let found = data.get_mut(key).map(Value::take).unwrap_or_default();
                    return serde_json::from_value(found).with_context(|| format!("cannot read Tillgate's {key}"));
                }
                Err(error) => error,
            };
            let Some(limit) = error.downcast_ref::<Refusal>().filter(|limit| limit.status == 429 && waits < MAX_WAITS)
            else {
                return Err(error.context(format!("{method} {path} failed at Tillgate")));
            };
            let wait = limit.retry_after.unwrap_or(Duration::from_secs(10));
            eprintln!("Tillgate's rate limit is reached; waiting {} s", wait.as_secs());
            tokio::time::sleep(wait).await;
            waits += 1;
        }
    }
}
