//! `simulate`: sends one signed request as Commerce Layer would, and shows the answer and how long it took.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::Hmac;
use reqwest::{RequestBuilder, StatusCode, header};
use serde_json::{Value, json};
use sha2::Sha256;
use tillgate_model::{events::signing, id, words};
use url::Url;

use super::samples::{Edits, Sample};
use crate::tools::{connection, output};

const MAX_ANSWER_BYTES: usize = 1024 * 1024;

#[derive(clap::Args)]
#[group(id = "simulate")]
pub struct Options {
    #[arg(value_enum)]
    kind: Sample,
    /// Where to send it. For a payment callback this ends with the operation, as in URL/authorize
    #[arg(value_parser = web_url)]
    url: Url,
    /// The shared secret to sign with
    #[arg(long, env = "COMMERCELAYER_SHARED_SECRET", hide_env_values = true)]
    secret: String,
    /// Send this JSON:API document in place of the sample
    #[arg(long, value_name = "PATH")]
    file: Option<PathBuf>,
    #[command(flatten)]
    edits: Edits,
    /// A webhook's topic [default: orders.place]
    #[arg(long)]
    topic: Option<header::HeaderValue>,
    /// How long to wait [default: as Commerce Layer does, 3000, or 5000 for a webhook]
    #[arg(long, value_name = "MS", value_parser = clap::value_parser!(u64).range(1..=600_000))]
    timeout_ms: Option<u64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn web_url(text: &str) -> Result<Url> {
    Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https")).context("must be an http or https URL")
}

impl Options {
    fn body(&self) -> Result<String> {
        let body = if let Some(path) = &self.file {
            std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?
        } else {
            let lacks_token = self.kind.follows_a_transaction() && self.edits.token.is_none();
            ensure!(!lacks_token, "pass --token with the transaction_token of the earlier answer");
            self.kind.body().into()
        };
        self.edits.apply(self.kind, body)
    }

    fn request(&self, trace_id: &str) -> Result<RequestBuilder> {
        ensure!(!self.secret.is_empty(), "--secret is empty");
        let body = self.body()?;
        let signature = BASE64_STANDARD.encode(signing::hmac::<Hmac<Sha256>>(self.secret.as_bytes(), &body));
        let request = connection::client()?
            .post(self.url.clone())
            .header(header::CONTENT_TYPE, "application/json")
            .header(header::USER_AGENT, format!("CommerceLayer {}", self.kind.caller()))
            .header("x-commercelayer-signature", signature)
            .header("x-commercelayer-traceid", trace_id)
            .body(body);
        if self.kind != Sample::Webhook {
            ensure!(self.topic.is_none(), "--topic is for webhook");
            return Ok(request);
        }
        let topic = self.topic.clone().unwrap_or(header::HeaderValue::from_static("orders.place"));
        Ok(request.header("x-commercelayer-topic", topic))
    }
}

pub async fn run(options: Options) -> Result<()> {
    let trace_id = id::token();
    let limit = options.timeout_ms.unwrap_or(if options.kind == Sample::Webhook { 5000 } else { 3000 });
    let request = options.request(&trace_id)?.timeout(Duration::from_millis(limit));
    let started = Instant::now();
    let (status, bytes) = send(request).await.map_err(|error| match error.is_timeout() {
        true => anyhow!("no answer within {limit} ms"),
        false => anyhow::Error::new(error.without_url()).context("the request failed"),
    })?;
    let duration_ms = started.elapsed().as_millis();

    let text = words::excerpt(&bytes, MAX_ANSWER_BYTES);
    let answer = serde_json::from_slice::<Value>(&bytes).ok();
    let succeeded = answer.as_ref().is_some_and(|answer| answer["success"] == true);
    if options.json {
        let answer = answer.unwrap_or_else(|| text.into());
        let status = status.as_u16();
        output::line(json!({ "status": status, "duration_ms": duration_ms, "trace_id": trace_id, "answer": answer }))?;
    } else {
        let shown = answer.map_or(text, |answer| words::excerpt(format!("{answer:#}").as_bytes(), usize::MAX));
        output::line(format_args!("{status} in {duration_ms} ms, trace id {trace_id}\n{shown}"))?;
    }
    ensure!(status.is_success(), "the answer's status is {status}");
    ensure!(succeeded || options.kind == Sample::Webhook, "the answer does not have \"success\": true");
    Ok(())
}

async fn send(request: RequestBuilder) -> reqwest::Result<(StatusCode, Vec<u8>)> {
    let mut response = request.send().await?;
    let mut bytes = Vec::new();
    while bytes.len() <= MAX_ANSWER_BYTES
        && let Some(chunk) = response.chunk().await?
    {
        bytes.extend(chunk);
    }
    Ok((response.status(), bytes))
}
