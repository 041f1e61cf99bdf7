//! Calls to a BTCPay Server, under its API key.

use serde::de::DeserializeOwned;
use serde_json::Value;
use tillgate_platform::outbound::Method;

use crate::money::gateways::provider::{ProviderClient, segment};
use crate::money::gateways::{Called, Fault};

pub struct Client {
    pub link: ProviderClient,
}

impl Client {
    pub fn store_path(&self, rest: &str) -> Called<String> {
        Ok(format!("/api/v1/stores/{}/{rest}", segment(self.link.credential("store_id"))?))
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str) -> Called<T> {
        self.send(Method::GET, path, String::new()).await
    }

    pub async fn post<T: DeserializeOwned>(&self, path: &str, body: &Value) -> Called<T> {
        self.send(Method::POST, path, body.to_string()).await
    }

    pub async fn put<T: DeserializeOwned>(&self, path: &str, body: &Value) -> Called<T> {
        self.send(Method::PUT, path, body.to_string()).await
    }

    async fn send<T: DeserializeOwned>(&self, method: Method, path: &str, body: String) -> Called<T> {
        let headers = vec![
            ("authorization", format!("token {}", self.link.credential("api_key"))),
            ("content-type", "application/json".into()),
        ];
        match self.link.send(method, path, headers, body).await? {
            (401, _) => Err(Fault::Refused("BTCPay Server does not know this api_key.".into())),
            (status @ 400.., body) => Err(Fault::Refused(self.link.quote(&complaint(status, &body)))),
            (_, body) => {
                serde_json::from_value(body).map_err(|_| Fault::Unclear("its answer could not be read".into()))
            }
        }
    }
}

/// Greenfield answers with one problem, or with a list of them.
fn complaint(status: u16, body: &Value) -> String {
    let words = body["message"].as_str().or(body[0]["message"].as_str());
    words.map_or_else(|| format!("BTCPay Server answered {status}."), String::from)
}

/// The server may be a seller's own, and its links reach shoppers' pages.
pub fn web_link(link: Option<&str>) -> Option<String> {
    let url = url::Url::parse(link?).ok()?;
    (matches!(url.scheme(), "https" | "http") && url.as_str().len() <= 2048).then(|| url.into())
}
