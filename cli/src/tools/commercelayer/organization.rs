//! Commerce Layer's API, for one organization in one mode.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use reqwest::{Client, Method, RequestBuilder, StatusCode, header};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use super::kinds::ApiVersion;
use super::record::{Fields, Record};
use crate::tools::output;

const JSON_API: &str = "application/vnd.api+json";
/// The most that Commerce Layer allows.
const PAGE_SIZE: usize = 25;
const MAX_PAGES: usize = 400;
pub const MAX_WAITS: usize = 5;

pub struct Organization {
    pub client: Client,
    pub url: String,
    pub token: String,
    pub slug: String,
    pub version: ApiVersion,
}

#[derive(Deserialize)]
struct Document<T> {
    data: T,
    #[serde(default)]
    included: Vec<Record>,
    #[serde(default)]
    meta: Value,
}

#[derive(Default)]
pub struct Listing {
    pub records: Vec<Record>,
    pub included: Vec<Record>,
}

impl Organization {
    /// Every page.
    pub async fn list(&self, collection: &str, query: &[(&str, &str)]) -> Result<Listing> {
        let mut listing = Listing::default();
        for page in 1..=MAX_PAGES {
            let paging = [("page[size]", PAGE_SIZE), ("page[number]", page)];
            let request = self.request(Method::GET, collection, "").query(query).query(&paging);
            let found: Document<Vec<Record>> = send(request, &format!("list {collection}")).await?;
            let is_last =
                found.meta["page_count"].as_u64().map_or(found.data.len() < PAGE_SIZE, |count| page as u64 >= count);
            listing.records.extend(found.data);
            listing.included.extend(found.included);
            if is_last {
                return Ok(listing);
            }
        }
        bail!("Commerce Layer has more than {} {collection} to look through", MAX_PAGES * PAGE_SIZE)
    }

    pub async fn create(&self, collection: &str, fields: &Fields) -> Result<Record> {
        let request = self.request(Method::POST, collection, "").json(&fields.document(collection, None));
        Ok(send(request, &format!("add to {collection}")).await?.data)
    }

    pub async fn update(&self, collection: &str, id: &str, fields: &Fields) -> Result<Record> {
        let request = self.request(Method::PATCH, collection, &format!("/{id}"));
        Ok(send(request.json(&fields.document(collection, Some(id))), &format!("change {collection}/{id}")).await?.data)
    }

    fn request(&self, method: Method, collection: &str, rest: &str) -> RequestBuilder {
        let url = format!("{}/{}/{collection}{rest}", self.url, self.version.segment_for(collection));
        let request = self.client.request(method, url).bearer_auth(&self.token);
        request.header(header::ACCEPT, JSON_API).header(header::CONTENT_TYPE, JSON_API)
    }
}

async fn send<T: DeserializeOwned>(request: RequestBuilder, purpose: &str) -> Result<Document<T>> {
    let (status, answer) = exchange(request).await?;
    let cause = output::cell(&reason(&answer).into());
    ensure!(status.is_success(), "Commerce Layer refused to {purpose} ({status}): {cause}");
    // The parser's own message would quote the answer, which can hold secrets.
    serde_json::from_value(answer).ok().with_context(|| format!("cannot {purpose}: the answer is not JSON:API"))
}

/// Waits out the rate limit. Nothing else is sent again, since a write that failed late may have happened.
pub async fn exchange(request: RequestBuilder) -> Result<(StatusCode, Value)> {
    let mut waits = 0;
    loop {
        let attempt = request.try_clone().context("the request cannot be built")?;
        let response = attempt.send().await.context("cannot reach Commerce Layer")?;
        let status = response.status();
        if status != StatusCode::TOO_MANY_REQUESTS || waits == MAX_WAITS {
            let body = response.bytes().await.context("Commerce Layer's answer broke off")?;
            return Ok((status, serde_json::from_slice(&body).unwrap_or_default()));
        }
        let seconds = |name| response.headers().get(name)?.to_str().ok()?.parse::<u64>().ok();
        let wait = seconds("retry-after").or_else(|| seconds("x-ratelimit-interval")).unwrap_or(10).min(60);
        eprintln!("Commerce Layer's rate limit is reached; waiting {wait} s");
        tokio::time::sleep(Duration::from_secs(wait)).await;
        waits += 1;
    }
}

/// The API explains itself in JSON:API's form, and the token endpoint in that or in OAuth's.
pub fn reason(answer: &Value) -> String {
    let errors = answer["errors"].as_array().into_iter().flatten();
    let details = errors.filter_map(|error| error["detail"].as_str().or(error["title"].as_str()));
    let all: Vec<_> = details.chain(answer["error_description"].as_str().or(answer["error"].as_str())).collect();
    if all.is_empty() { "it gave no reason".into() } else { all.join("; ") }
}
