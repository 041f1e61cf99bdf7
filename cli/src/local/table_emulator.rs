//! DynamoDB's protocol, answered by dynoxide's library. Its own server costs a second hop and reads each request
//! three times.

use std::{
    collections::{HashSet, VecDeque},
    path::Path,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use anyhow::Context;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use dynoxide::actions::transact_write_items::{TransactWriteItemsRequest, TransactWriteItemsResponse};
use dynoxide::{Database, DynoxideError, Result};
use serde::{Serialize, de::DeserializeOwned};

const TTL_SWEEP_EVERY: Duration = Duration::from_secs(3600);
/// As at AWS.
const TOKEN_LIFETIME: Duration = Duration::from_secs(600);
const UNKNOWN_OPERATION: &str = r#"{"__type":"com.amazon.coral.service#UnknownOperationException"}"#;

pub struct TableEmulator {
    database: Database,
    committed: Mutex<Tokens>,
}

/// The request tokens of committed transactions. dynoxide would go through all of its own at every transaction.
#[derive(Default)]
struct Tokens {
    all: HashSet<String>,
    oldest_first: VecDeque<(Instant, String)>,
}

impl Tokens {
    fn insert(&mut self, token: String, now: Instant) {
        while let Some((_, lapsed)) = self.oldest_first.pop_front_if(|(at, _)| *at + TOKEN_LIFETIME < now) {
            self.all.remove(&lapsed);
        }
        self.all.insert(token.clone());
        self.oldest_first.push_back((now, token));
    }
}

impl TableEmulator {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let database = Database::new(path.to_str().context("the data folder's path must be UTF-8")?);
        let database = database.with_context(|| format!("cannot open {}", path.display()))?;
        let swept = database.clone();
        std::thread::spawn(move || {
            while swept.sweep_ttl().is_ok() {
                std::thread::sleep(TTL_SWEEP_EVERY);
            }
        });
        Ok(Self { database, committed: Mutex::default() })
    }

    pub fn answer(&self, operation: &str, body: &[u8]) -> Response {
        let (status, json) = match self.run(operation, body) {
            Some(Ok(json)) => (StatusCode::OK, json),
            Some(Err(error)) => (error.status_code().try_into().unwrap_or(StatusCode::BAD_REQUEST), error.to_json()),
            None => (StatusCode::BAD_REQUEST, UNKNOWN_OPERATION.into()),
        };
        (status, [(header::CONTENT_TYPE, "application/x-amz-json-1.0")], json).into_response()
    }

    fn run(&self, operation: &str, body: &[u8]) -> Option<Result<String>> {
        let database = &self.database;
        Some(match operation {
            "BatchGetItem" => call(body, |request| database.batch_get_item(request)),
            "BatchWriteItem" => call(body, |request| database.batch_write_item(request)),
            "CreateTable" => call(body, |request| database.create_table(request)),
            "DeleteItem" => call(body, |request| database.delete_item(request)),
            "DescribeTable" => call(body, |request| database.describe_table(request)),
            "DescribeTimeToLive" => call(body, |request| database.describe_time_to_live(request)),
            "GetItem" => call(body, |request| database.get_item(request)),
            "ListTables" => call(body, |request| database.list_tables(request)),
            "PutItem" => call(body, |request| database.put_item(request)),
            "Query" => call(body, |request| database.query(request)),
            "Scan" => call(body, |request| database.scan(request)),
            "TransactWriteItems" => call(body, |request| self.transact(request)),
            "UpdateItem" => call(body, |request| database.update_item(request)),
            "UpdateTimeToLive" => call(body, |request| database.update_time_to_live(request)),
            _ => return None,
        })
    }

    fn transact(&self, mut request: TransactWriteItemsRequest) -> Result<TransactWriteItemsResponse> {
        let Some(token) = request.client_request_token.take() else {
            return self.database.transact_write_items(request);
        };
        // Held throughout, so that a repeat that overtakes its original waits for it.
        let mut committed = self.committed.lock().unwrap_or_else(PoisonError::into_inner);
        if committed.all.contains(&token) {
            return Ok(TransactWriteItemsResponse::default());
        }
        self.database.transact_write_items(request).inspect(|_| committed.insert(token, Instant::now()))
    }
}

fn call<I: DeserializeOwned, O: Serialize>(body: &[u8], work: impl FnOnce(I) -> Result<O>) -> Result<String> {
    let input = serde_json::from_slice(body).map_err(|error| DynoxideError::ValidationException(error.to_string()))?;
    serde_json::to_string(&work(input)?).map_err(|error| DynoxideError::InternalServerError(error.to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_is_kept_for_ten_minutes() {
        let (mut tokens, start) = (Tokens::default(), Instant::now());
        for (token, seconds) in [("a", 0), ("b", 1), ("c", 601)] {
            tokens.insert(token.into(), start + Duration::from_secs(seconds));
        }
        assert_eq!(["a", "b", "c"].map(|token| tokens.all.contains(token)), [false, true, true]);
    }
}
