//! The providers that can be connected, and the HTTP client through which a gateway calls its provider.

use std::{collections::BTreeMap, time::Duration};

use serde_json::Value;
use tillgate_model::money::Provider;
use tillgate_model::secrets::{ExposeSecret, SecretString};
use tillgate_model::tenancy::Environment;
use tillgate_platform::App;
use tillgate_platform::outbound::{Call, Method};

use super::{btcpay, manual, paypal, stripe};
use crate::money::gateways::{Called, Fault, Gateway};

/// A job's budget holds three such calls.
const TIMEOUT: Duration = Duration::from_secs(8);
const MAX_ANSWER_BYTES: usize = 1 << 20;

pub fn spec_of(provider: Provider) -> &'static Spec {
    match provider {
        Provider::Stripe => &stripe::SPEC,
        Provider::Paypal => &paypal::SPEC,
        Provider::Btcpay => &btcpay::SPEC,
        Provider::Manual => &manual::SPEC,
    }
}

pub struct Spec {
    /// The credentials that a connection must have.
    pub required: &'static [&'static str],
    /// Those that may come later, such as a webhook's secret, which the provider makes for the connection's URL.
    pub optional: &'static [&'static str],
    /// Those of either list that are no secret, and are shown.
    pub public: &'static [&'static str],
    /// Unless the operator has set another. None if the connection's own `url` credential says where the provider is.
    pub base_url: fn(Environment) -> Option<&'static str>,
    pub open: fn(ProviderClient) -> Box<dyn Gateway>,
}

/// A connection with its credentials opened.
#[derive(Clone)]
pub struct ProviderClient {
    pub app: App,
    pub environment: Environment,
    /// The account is the operator's, who owes the seller whatever it takes.
    pub is_operators: bool,
    /// With no slash at its end.
    pub base_url: String,
    pub(super) credentials: BTreeMap<String, SecretString>,
}

impl ProviderClient {
    /// Empty if it has not been given.
    pub fn credential(&self, name: &str) -> &str {
        self.credentials.get(name).map_or("", |value| value.expose_secret())
    }

    /// Returns a 2xx or 4xx status with its JSON, which is null for an empty body or a 4xx in another format.
    /// Anything else, 408 and 429 included, is `Unclear`.
    pub async fn send(
        &self,
        method: Method,
        path: &str,
        headers: Vec<(&'static str, String)>,
        body: String,
    ) -> Called<(u16, Value)> {
        let url = &format!("{}{path}", self.base_url);
        let call =
            Call { url, headers, body, timeout: TIMEOUT, body_timeout: TIMEOUT, max_body_bytes: MAX_ANSWER_BYTES };
        let answer = self.app.outbound.send(method, call).await.map_err(|why| Fault::Unclear(why.to_string()))?;
        let json = serde_json::from_slice::<Value>(&answer.body).ok();
        match answer.status {
            200..300 if answer.cut.is_some() || json.is_none() && !answer.body.is_empty() => {
                Err(Fault::Unclear("its answer could not be read".into()))
            }
            status @ (200..300 | 400..500) if !matches!(status, 408 | 429) => Ok((status, json.unwrap_or_default())),
            status => Err(Fault::Unclear(format!("it answered {status}"))),
        }
    }

    /// A provider's own words, shortened and without any secret that they repeat.
    pub fn quote(&self, words: &str) -> String {
        let secrets = self.credentials.values().map(|value| value.expose_secret()).filter(|value| value.len() >= 8);
        let words = secrets.fold(words.to_owned(), |words, secret| words.replace(secret, "[hidden]"));
        tillgate_model::words::excerpt(words.as_bytes(), 300)
    }
}

/// An id from outside, fit to be one segment of a path.
pub fn segment(id: &str) -> Called<&str> {
    let plain = (1..=255).contains(&id.len()) && id.bytes().all(|c| c.is_ascii_alphanumeric() || b"_-".contains(&c));
    if plain { Ok(id) } else { Err(Fault::Refused("That is not one of the provider's ids.".into())) }
}
