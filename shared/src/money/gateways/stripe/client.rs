//! Stripe's API: form-encoded requests at a pinned version.

use serde_json::Value;
use tillgate_model::Result;
use tillgate_model::money::{Holder, Provider};
use tillgate_model::tenancy::{Environment, Owner};
use tillgate_platform::{Tx, outbound::Method};
use url::form_urlencoded::Serializer;

use crate::money::gateways::{Called, Fault, ProviderClient, connections};

const VERSION: &str = "2026-12-16.endive";

pub struct Client(pub(super) ProviderClient);

impl Client {
    pub async fn of_operator(tx: &Tx<impl Owner>, environment: Environment) -> Result<Option<Self>> {
        let tx = tx.of(Holder::Operator(environment));
        match connections::all(&tx).await?.to(Provider::Stripe) {
            Some(connection) => Ok(Some(Self(connections::client_of(&tx, &connection).await?))),
            None => Ok(None),
        }
    }

    pub async fn get(&self, path: &str, params: &[(&str, String)]) -> Called<Value> {
        self.accepted(self.send(Method::GET, path, None, params).await?)
    }

    pub async fn post(&self, path: &str, key: &str, params: &[(&str, String)]) -> Called<Value> {
        self.accepted(self.send(Method::POST, path, Some(key), params).await?)
    }

    /// Also returns a refusal, with its status and Stripe's `error`.
    pub async fn send(
        &self,
        method: Method,
        path: &str,
        key: Option<&str>,
        params: &[(&str, String)],
    ) -> Called<(u16, Value)> {
        let form = Serializer::new(String::new()).extend_pairs(params).finish();
        let mut headers = vec![
            ("authorization", format!("Bearer {}", self.0.credential("secret_key"))),
            ("stripe-version", VERSION.into()),
        ];
        headers.extend(key.map(|key| ("idempotency-key", key.into())));
        let (status, answer) = if method == Method::GET {
            let path = format!("{path}?{form}");
            self.0.send(method, path.trim_end_matches('?'), headers, String::new()).await?
        } else {
            headers.push(("content-type", "application/x-www-form-urlencoded".into()));
            self.0.send(method, path, headers, form).await?
        };
        // Both mean that a request with this key has been made, and say nothing of what came of it.
        if status == 409 || answer["error"]["type"] == "idempotency_error" {
            return Err(Fault::Unclear("an earlier request has the same idempotency key".into()));
        }
        Ok((status, answer))
    }

    /// Turns a refusal that `send` has returned into a fault.
    pub fn accepted(&self, (status, answer): (u16, Value)) -> Called<Value> {
        match (status, answer["error"]["message"].as_str()) {
            (..300, _) => Ok(answer),
            // Stripe's own message would reveal part of the key.
            (401, _) => Err(Fault::Refused("Stripe does not accept the secret key.".into())),
            (_, Some(message)) => Err(Fault::Refused(self.0.quote(message))),
            (_, None) => Err(Fault::Refused(format!("Stripe answered {status}."))),
        }
    }
}
