//! Finds the stack and its credentials, and calls it.

use std::{path::PathBuf, time::Duration};

use anyhow::{Context, Result, bail};
use reqwest::{Client, Method, RequestBuilder};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json, value::RawValue};
use tillgate_model::id;
use tillgate_platform::outbound;

use crate::local::DEFAULT_DATA_DIR;
use crate::local::data_dir::{State, saved_state};

#[derive(clap::Args)]
pub struct Target {
    /// The stack's URL [default: the local stack's]
    #[arg(long, env = "TILLGATE_URL", global = true)]
    url: Option<String>,
    /// The local stack's folder, which has its URL and credentials
    #[arg(long, value_name = "DIR", default_value = DEFAULT_DATA_DIR, global = true)]
    data: PathBuf,
    /// Print JSON in place of a table
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(clap::Args)]
pub struct OperatorTarget {
    #[command(flatten)]
    pub target: Target,
    /// The admin token [default: the local stack's]
    #[arg(long, env = "TILLGATE_ADMIN_TOKEN", hide_env_values = true, global = true)]
    admin_token: Option<String>,
}

#[derive(clap::Args)]
pub struct PartnerTarget {
    #[command(flatten)]
    pub target: Target,
    /// An API key, which also decides between sandbox and live [default: the local demo seller's sandbox key]
    #[arg(long, env = "TILLGATE_KEY", hide_env_values = true)]
    key: Option<String>,
}

pub struct Connection {
    client: Client,
    url: String,
    token: String,
}

/// An answer that is no success.
#[derive(Debug)]
pub struct Refusal {
    pub status: u16,
    pub retry_after: Option<Duration>,
    message: String,
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Refusal {}

pub fn client() -> Result<Client> {
    Ok(outbound::client_builder()
        .timeout(Duration::from_secs(35))
        .redirect(reqwest::redirect::Policy::none())
        .build()?)
}

impl Target {
    /// The local stack's credentials are used only for the local stack's own URL.
    fn connect(
        &self,
        given: Option<&String>,
        flag: &str,
        local: impl FnOnce(State) -> Option<String>,
    ) -> Result<Connection> {
        let state = saved_state(&self.data)?;
        let url = self.url.clone().or_else(|| state.as_ref()?.url.clone());
        let url = url.context("no stack to talk to: pass --url, or start `tillgate dev` in this folder")?;
        let url = url.trim().trim_end_matches('/').to_owned();
        if !url.starts_with("https://") && !url.starts_with("http://") {
            bail!("--url must begin with https:// or http://");
        }
        let token = given.cloned().or_else(|| state.filter(|state| state.url.as_ref() == Some(&url)).and_then(local));
        Ok(Connection {
            client: client()?,
            token: token.with_context(|| format!("{url} needs {flag}"))?.trim().into(),
            url,
        })
    }
}

impl OperatorTarget {
    pub fn connect(&self) -> Result<Connection> {
        self.target.connect(self.admin_token.as_ref(), "--admin-token or TILLGATE_ADMIN_TOKEN", |state| {
            Some(state.admin_token)
        })
    }
}

impl PartnerTarget {
    pub fn connect(&self) -> Result<Connection> {
        self.target.connect(self.key.as_ref(), "--key or TILLGATE_KEY", |state| Some(state.demo?.sandbox_key))
    }
}

#[derive(Deserialize)]
struct Answer {
    data: Option<Box<RawValue>>,
    message: Option<String>,
    errors: Option<Value>,
}

impl Connection {
    pub fn url(&self) -> &str {
        &self.url
    }

    pub fn is_sandbox(&self) -> bool {
        self.token.starts_with("sk_test_")
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let environment = if self.is_sandbox() { "/sandbox" } else { "" };
        self.client.request(method, format!("{}{environment}/v1{path}", self.url))
    }

    /// The answer's `data`.
    pub async fn send<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<T> {
        self.send_unkeyed(request.header("idempotency-key", id::token())).await
    }

    async fn send_unkeyed<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<T> {
        let request = request.bearer_auth(&self.token);
        let response = request.send().await.with_context(|| format!("cannot reach {}", self.url))?;
        let status = response.status().as_u16();
        let retry_after = response
            .headers()
            .get("retry-after")
            .and_then(|value| value.to_str().ok()?.parse().ok())
            .map(Duration::from_secs);
        let answer: Option<Answer> = serde_json::from_slice(&response.bytes().await?).ok();
        let message = match answer {
            Some(Answer { data: Some(data), .. }) if status == 200 => return Ok(serde_json::from_str(data.get())?),
            Some(Answer { message: Some(message), .. }) => message,
            Some(Answer { errors: Some(errors), .. }) => super::output::cell(&errors[0]["message"]),
            _ => format!("{} answered {status}, and not as Tillgate does", self.url),
        };
        Err(Refusal { status, retry_after, message }.into())
    }

    /// The value of the operation's one field.
    pub async fn graphql(&self, query: &str, variables: &Value) -> Result<Value> {
        only_field(self.send(self.operation(query, variables)).await?)
    }

    /// Without an `Idempotency-Key`, whose stored answer needs a working table and master key.
    pub async fn graphql_unkeyed(&self, query: &str, variables: &Value) -> Result<Value> {
        only_field(self.send_unkeyed(self.operation(query, variables)).await?)
    }

    fn operation(&self, query: &str, variables: &Value) -> RequestBuilder {
        self.client.post(format!("{}/admin-api", self.url)).json(&json!({ "query": query, "variables": variables }))
    }
}

fn only_field(data: serde_json::Map<String, Value>) -> Result<Value> {
    data.into_values().next().context("the answer has no data")
}
