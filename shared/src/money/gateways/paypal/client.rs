//! Calls to PayPal's REST API, under an OAuth token that an instance keeps while it lasts.

use std::collections::BTreeMap;

use base64::{Engine, engine::general_purpose::STANDARD};
use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tillgate_model::secrets::{ExposeSecret, SecretString, sha256_hex};
use tillgate_model::tenancy::Environment;
use tillgate_model::time::{Timestamp, secs};
use tillgate_platform::outbound::Method;

use crate::money::gateways::{Called, Fault, provider::ProviderClient};

const MAX_TOKENS: usize = 1000;
const MAX_TOKEN_SECONDS: i64 = 9 * 3600;

/// Tokens and their expiry, by a hash of the credentials. PayPal throttles apps that ask for one on every call.
static TOKENS: Mutex<BTreeMap<String, (SecretString, Timestamp)>> = Mutex::new(BTreeMap::new());

pub struct Client {
    pub link: ProviderClient,
}

pub struct Answer {
    pub status: u16,
    body: Value,
    /// PayPal's words for a failure.
    complaint: String,
}

impl Answer {
    /// PayPal's code for a failure.
    pub fn issue(&self) -> Option<&str> {
        self.body["details"][0]["issue"].as_str().filter(|_| self.status >= 400)
    }

    pub fn read<T: DeserializeOwned>(self) -> Called<T> {
        match self.status {
            // An earlier request about the same thing is still running.
            409 => Err(Fault::Unclear(self.complaint)),
            400.. => Err(Fault::Refused(self.complaint)),
            _ => serde_json::from_value(self.body).map_err(|_| Fault::Unclear("its answer could not be read".into())),
        }
    }
}

impl Client {
    pub fn new(link: ProviderClient) -> Self {
        Self { link }
    }

    pub async fn get(&self, path: &str) -> Called<Answer> {
        self.send(Method::GET, path, None, String::new()).await
    }

    /// `None` if PayPal has no such thing. Any other refusal says nothing about the thing, and so is unclear.
    pub async fn find<T: DeserializeOwned>(&self, path: &str) -> Called<Option<T>> {
        let found = match self.get(path).await {
            Ok(answer) if answer.status == 404 && answer.body["name"] == "RESOURCE_NOT_FOUND" => Ok(None),
            answer => answer.and_then(Answer::read).map(Some),
        };
        found.map_err(Fault::into_unclear)
    }

    pub async fn post(&self, path: &str, key: Option<&str>, body: String) -> Called<Answer> {
        self.send(Method::POST, path, key, body).await
    }

    async fn send(&self, method: Method, path: &str, key: Option<&str>, body: String) -> Called<Answer> {
        let attempt = |token: SecretString| {
            let mut headers = vec![
                ("authorization", format!("Bearer {}", token.expose_secret())),
                ("content-type", "application/json".into()),
                ("prefer", "return=representation".into()),
            ];
            headers.extend(key.map(|key| ("paypal-request-id", key.to_owned())));
            self.link.send(method.clone(), path, headers, body.clone())
        };
        let mut answer = None;
        if let Some(token) = self.kept_token() {
            answer = Some(attempt(token).await?).filter(|(status, _)| *status != 401);
        }
        let (status, body) = match answer {
            Some(answer) => answer,
            None => attempt(self.new_token().await?).await?,
        };
        Ok(Answer { status, complaint: self.link.quote(&complaint(status, &body)), body })
    }

    fn basic(&self) -> String {
        STANDARD.encode(format!("{}:{}", self.link.credential("client_id"), self.link.credential("client_secret")))
    }

    fn token_name(&self) -> String {
        sha256_hex(format!("{} {}", self.link.base_url, self.basic()))
    }

    fn kept_token(&self) -> Option<SecretString> {
        let kept = TOKENS.lock().get(&self.token_name()).cloned();
        kept.filter(|(_, until)| self.link.app.now() < *until).map(|(token, _)| token)
    }

    async fn new_token(&self) -> Called<SecretString> {
        let headers = vec![
            ("authorization", format!("Basic {}", self.basic())),
            ("content-type", "application/x-www-form-urlencoded".into()),
        ];
        let grant = "grant_type=client_credentials".into();
        let (status, body) = self.link.send(Method::POST, "/v1/oauth2/token", headers, grant).await?;
        if status >= 400 {
            let kind = if self.link.environment == Environment::Live { "live" } else { "sandbox" };
            return Err(Fault::Refused(format!("PayPal has no {kind} app with this client_id and client_secret.")));
        }
        let token = body["access_token"].as_str().ok_or_else(|| Fault::Unclear("it gave no token".into()))?;
        let token = SecretString::from(token);
        let lasts = secs(body["expires_in"].as_i64().unwrap_or(0).clamp(0, MAX_TOKEN_SECONDS));
        let mut tokens = TOKENS.lock();
        if tokens.len() >= MAX_TOKENS {
            tokens.clear();
        }
        tokens.insert(self.token_name(), (token.clone(), self.link.app.now() + lasts));
        Ok(token)
    }
}

fn complaint(status: u16, body: &Value) -> String {
    let detail = &body["details"][0];
    let code = detail["issue"].as_str().or(body["name"].as_str());
    match (code, detail["description"].as_str().or(body["message"].as_str())) {
        (Some(code), Some(words)) => format!("{code}: {words}"),
        (Some(words), None) | (None, Some(words)) => words.into(),
        (None, None) => format!("PayPal answered {status}."),
    }
}
