//! A stand-in for a Commerce Layer organization: a JSON:API store that makes secrets, pages, filters and fails on cue.

use std::{collections::HashMap, sync::Arc};

use axum::{
    Json, Router,
    extract::State,
    http::{HeaderMap, Method, StatusCode, Uri},
    response::{IntoResponse, Response},
};
use base64::prelude::*;
use parking_lot::{Mutex, MutexGuard};

use crate::support::*;

pub const CLIENT_SECRET: &str = "hush-client";
pub const MARKET: &str = "markets-1";

#[derive(Default)]
pub struct Store {
    records: Vec<Value>,
    writes: usize,
    pub claims: Value,
    /// The write with this number is carried out, and then answered with a 502.
    pub failing_write: Option<usize>,
    /// So many of the next requests get a 429.
    pub throttled: usize,
}

pub struct StandIn {
    pub url: String,
    store: Arc<Mutex<Store>>,
}

pub fn link(collection: &str, id: &str) -> Value {
    json!({ "data": { "type": collection, "id": id } })
}

impl StandIn {
    pub async fn start() -> Self {
        let claims =
            json!({ "organization": { "slug": "acme" }, "application": { "kind": "integration" }, "test": true });
        let store = Arc::new(Mutex::new(Store { claims, ..Store::default() }));
        let this = Self { url: serve(Router::new().fallback(answer).with_state(store.clone())).await, store };
        this.add("price_lists", json!({ "currency_code": "USD" }), json!({}));
        this.add_market(json!({ "name": "USA", "code": "us", "number": 11, "external_prices_url": "" }));
        this
    }

    pub fn store(&self) -> MutexGuard<'_, Store> {
        self.store.lock()
    }

    pub fn add(&self, collection: &str, attributes: Value, relationships: Value) -> String {
        text(&self.store().add(collection, &json!({ "attributes": attributes, "relationships": relationships }))["id"])
    }

    pub fn add_market(&self, attributes: Value) -> String {
        self.add("markets", attributes, json!({ "price_list": link("price_lists", "price_lists-0") }))
    }

    /// As a person would in the dashboard.
    pub fn edit(&self, id: &str, changes: Value) {
        self.store().edit(id, &changes).unwrap();
    }

    pub fn go_live(&self) {
        self.store().claims["test"] = false.into();
        self.edit(MARKET, json!({ "meta": { "mode": "live" } }));
    }

    pub fn all(&self, collection: &str) -> Vec<Value> {
        self.store().records.iter().filter(|record| record["type"] == collection).cloned().collect()
    }

    #[track_caller]
    pub fn only(&self, collection: &str) -> Value {
        let all = self.all(collection);
        assert_eq!(all.len(), 1, "{all:?}");
        all[0].clone()
    }

    pub fn size(&self) -> usize {
        self.store().records.len()
    }

    pub fn writes(&self) -> usize {
        self.store().writes
    }
}

impl Store {
    fn token(&self) -> String {
        format!("hush-head.{}.signature", BASE64_URL_SAFE_NO_PAD.encode(self.claims.to_string()))
    }

    fn add(&mut self, collection: &str, data: &Value) -> Value {
        let id = format!("{collection}-{}", self.records.len());
        let mut attributes = json!({ "shared_secret": format!("hush-secret-of-{id}") });
        if collection != "markets" {
            attributes["circuit_state"] = "closed".into();
            attributes["circuit_failure_count"] = 0.into();
        }
        if collection == "payment_setting_externals" {
            attributes["webhook_endpoint_url"] = format!("http://127.0.0.1:9/results/{id}").into();
        }
        self.records
            .push(json!({ "id": id, "type": collection, "attributes": attributes, "meta": { "mode": "test" } }));
        self.edit(&id, data).unwrap()
    }

    fn edit(&mut self, id: &str, data: &Value) -> Option<Value> {
        let record = self.records.iter_mut().find(|record| record["id"] == id)?;
        for part in ["attributes", "relationships", "meta"] {
            for (name, value) in data[part].as_object().into_iter().flatten() {
                record[part][name] = value.clone();
            }
        }
        let attributes = record["attributes"].as_object_mut()?;
        if attributes.remove("_reset_circuit") == Some(true.into()) {
            attributes.extend([("circuit_state".into(), "closed".into()), ("circuit_failure_count".into(), 0.into())]);
        }
        Some(record.clone())
    }

    fn related(&self, record: &Value, name: &str) -> Option<&Value> {
        self.records.iter().find(|other| other["id"] == record["relationships"][name]["data"]["id"])
    }

    fn filter_value(&self, record: &Value, field: &str) -> Value {
        match field {
            "market_id" => record["relationships"]["market"]["data"]["id"].clone(),
            "order_market_id" => {
                self.related(record, "order").map(|order| self.filter_value(order, "market_id")).into()
            }
            _ => record["attributes"][field].clone(),
        }
    }

    fn list(&self, collection: &str, query: &HashMap<String, String>) -> Value {
        let passes = |record: &Value| {
            query.iter().all(|(key, value)| {
                let field = key.strip_prefix("filter[q][").and_then(|key| key.strip_suffix("_eq]"));
                field.is_none_or(|field| self.filter_value(record, field) == *value)
            })
        };
        let all: Vec<_> = self.records.iter().filter(|record| record["type"] == collection && passes(record)).collect();
        let [size, number] = ["page[size]", "page[number]"].map(|key| query[key].parse::<usize>().unwrap());
        let includes: Vec<_> = query.get("include").into_iter().flat_map(|names| names.split(',')).collect();
        let mut included = Vec::new();
        let page = all.iter().skip((number - 1) * size.min(25)).take(size.min(25)).map(|record| {
            let mut shown = without_relationships(record);
            for name in &includes {
                shown["relationships"][name] = record["relationships"][name].clone();
                included.extend(self.related(record, name).map(without_relationships));
            }
            if includes.contains(&"markets") {
                let markets =
                    self.records.iter().filter(|market| self.related(market, "tax_calculator") == Some(record));
                let links: Vec<_> = markets.map(|market| json!({ "type": "markets", "id": market["id"] })).collect();
                shown["relationships"]["markets"] = json!({ "data": links });
            }
            shown
        });
        let data: Vec<_> = page.collect();
        json!({ "data": data, "included": included, "meta": { "page_count": all.len().div_ceil(size.min(25)) } })
    }
}

/// A relationship has no `data` unless it is included.
fn without_relationships(record: &Value) -> Value {
    let mut record = record.clone();
    record["relationships"] = json!({});
    record
}

fn refusal(status: u16, detail: &str) -> Response {
    let errors = Json(json!({ "errors": [{ "detail": detail }] }));
    (StatusCode::from_u16(status).unwrap(), [("x-ratelimit-interval", "0")], errors).into_response()
}

async fn answer(
    State(store): State<Arc<Mutex<Store>>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> Response {
    let mut store = store.lock();
    let body: Value = serde_json::from_str(&body).unwrap_or_default();
    if store.throttled > 0 {
        store.throttled -= 1;
        return refusal(429, "too many requests");
    }
    if uri.path() == "/oauth/token" {
        if body["client_secret"] != CLIENT_SECRET {
            return refusal(401, &format!("{} is not this client's secret", body["client_secret"]));
        }
        return Json(json!({ "access_token": store.token() })).into_response();
    }
    if headers["authorization"] != format!("Bearer {}", store.token()) {
        return refusal(401, "bad token");
    }
    let segments: Vec<_> = uri.path().split('/').skip(3).collect();
    let written = match (method, segments.as_slice()) {
        (Method::GET, [collection]) => {
            let query = url::form_urlencoded::parse(uri.query().unwrap().as_bytes()).into_owned().collect();
            return Json(store.list(collection, &query)).into_response();
        }
        (Method::POST, [collection]) => Some(store.add(collection, &body["data"])),
        (Method::PATCH, [_, id]) => store.edit(id, &body["data"]),
        _ => None,
    };
    let Some(record) = written else { return refusal(404, "not found") };
    store.writes += 1;
    if store.failing_write == Some(store.writes) {
        return refusal(502, "the upstream went away");
    }
    Json(json!({ "data": without_relationships(&record) })).into_response()
}
