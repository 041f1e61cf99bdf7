//! What goes wrong between the stack and AWS during a fault run.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use Trouble::*;
use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;

use super::dice::Dice;
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    Throttled,
    /// Also on each of the SDK's own retries, so that the product has to deal with it.
    ThrottledForGood,
    KeysUnprocessed,
    Conflict,
    AnswerLost,
    AnswerLostForGood,
    IndexLagged,
    MessageLost,
    MessageRepeated,
    MessageLate,
}

/// Of every hundred calls of a class, how many meet each trouble.
const ODDS: [(&str, &[(Trouble, u64)]); 7] = [
    (
        "TransactWriteItems",
        &[(Throttled, 2), (ThrottledForGood, 1), (Conflict, 5), (AnswerLost, 2), (AnswerLostForGood, 2)],
    ),
    ("UpdateItem", &[(Throttled, 1), (Conflict, 2), (AnswerLost, 2), (AnswerLostForGood, 1)]),
    ("BatchGetItem", &[(Throttled, 1), (KeysUnprocessed, 3)]),
    ("GetItem", &[(Throttled, 1)]),
    ("Query", &[(Throttled, 1)]),
    ("index", &[(IndexLagged, 40)]),
    ("SendMessageBatch", &[(MessageLost, 3), (MessageRepeated, 6), (MessageLate, 4)]),
];
const LATE_BY: Duration = Duration::from_secs(2);

#[derive(Default)]
struct State {
    is_raging: bool,
    calls: HashMap<&'static str, u64>,
    /// By the id that the SDK gives a call and its retries.
    lasting: HashMap<String, Trouble>,
    /// The last answer for each shard of the index.
    index: HashMap<String, Value>,
    /// The request tokens of transactions that are running (false) or have committed (true).
    tokens: HashMap<String, bool>,
    uncounted: HashSet<String>,
    /// Products and coupons whose transactions conflict as they do on AWS.
    rushed: HashSet<String>,
    spreads: usize,
    met: Vec<Trouble>,
}

#[derive(Clone)]
pub struct Storm {
    seed: u64,
    state: Arc<Mutex<State>>,
    contention: Contention,
}

impl Storm {
    pub fn over(proxy: &Proxy, seed: u64) -> Self {
        let state = Arc::new(Mutex::new(State { is_raging: true, ..State::default() }));
        let storm = Self { seed, state, contention: Contention::default() };
        let deputy = storm.clone();
        proxy.hand_over(move |call| Box::pin(deputy.clone().relay(call)));
        storm
    }

    pub fn end(&self) {
        self.state.lock().is_raging = false;
    }

    /// Leaves this product's inventory out of every sale, as if sales forgot it.
    pub fn stop_counting(&self, product: &str) {
        self.state.lock().uncounted.insert(product.into());
    }

    pub fn rush(&self, id: &str) {
        self.state.lock().rushed.insert(id.into());
    }

    /// How often each trouble has happened.
    pub fn tally(&self) -> Vec<(String, usize)> {
        let mut kinds = Vec::from_iter(ODDS.iter().flat_map(|(_, odds)| odds.iter().map(|(trouble, _)| *trouble)));
        kinds.sort();
        kinds.dedup();
        let state = self.state.lock();
        let count = |kind: Trouble| state.met.iter().filter(|met| **met == kind).count();
        let spreads = ("Spread over shards".into(), state.spreads);
        kinds.into_iter().map(|kind| (format!("{kind:?}"), count(kind))).chain([spreads]).collect()
    }

    /// Troubles are dealt from a deck of a hundred, so that even a short run meets each.
    fn deal(&self, class: &str, call: &Passing) -> Option<Trouble> {
        let (class, odds) = *ODDS.iter().find(|(known, _)| *known == class)?;
        let invocation = call.headers.get("amz-sdk-invocation-id")?.to_str().unwrap();
        let mut state = self.state.lock();
        if !state.is_raging {
            return None;
        }
        if let Some(trouble) = state.lasting.get(invocation) {
            return Some(*trouble);
        }
        let number = *state.calls.entry(class).and_modify(|calls| *calls += 1).or_default();
        let card = (number * 37 + Dice::new(self.seed, number / 100).below(100)) % 100;
        let mut deck = odds.iter().flat_map(|(trouble, cards)| (0..*cards).map(|_| *trouble));
        let trouble = deck.nth(card as usize)?;
        if matches!(trouble, ThrottledForGood | AnswerLostForGood) {
            state.lasting.insert(invocation.into(), trouble);
        }
        Some(trouble)
    }

    async fn relay(self, call: Passing) -> Response {
        let is_index = call.operation == "Query" && call.body.contains("IndexName");
        let trouble = self.deal(if is_index { "index" } else { call.operation.as_str() }, &call);
        if is_index {
            return self.read_index(&call, trouble.is_some()).await;
        }
        let Some(trouble) = trouble else { return self.pass(call).await };
        let (answer, has_happened) = match trouble {
            Throttled | ThrottledForGood => {
                (call.suffer(Fault::Error("ProvisionedThroughputExceededException")).await, true)
            }
            KeysUnprocessed => {
                let keys = request(&call)["RequestItems"].take();
                (Json(json!({ "Responses": {}, "UnprocessedKeys": keys })).into_response(), true)
            }
            Conflict if call.operation == "UpdateItem" => {
                (call.suffer(Fault::Error("TransactionConflictException")).await, true)
            }
            // DynamoDB does not cancel the repeat of a transaction that it has committed.
            Conflict if self.knows_token_of(&call) => (self.pass(call).await, false),
            Conflict => (call.suffer(Fault::Conflict).await, true),
            AnswerLost | AnswerLostForGood => {
                let has_committed = self.pass(call).await.status().is_success();
                let failure = Json(json!({ "__type": "InternalServerError" }));
                ((StatusCode::INTERNAL_SERVER_ERROR, failure).into_response(), has_committed)
            }
            MessageLost => (call.suffer(Fault::Swallow).await, true),
            MessageRepeated => (call.suffer(Fault::Repeat).await, true),
            MessageLate => {
                let answer = call.suffer(Fault::Swallow).await;
                tokio::spawn(async move {
                    tokio::time::sleep(LATE_BY).await;
                    call.forward().await;
                });
                (answer, true)
            }
            IndexLagged => (self.pass(call).await, false),
        };
        self.state.lock().met.extend(has_happened.then_some(trouble));
        answer
    }

    fn knows_token_of(&self, call: &Passing) -> bool {
        let token = text(&request(call)["ClientRequestToken"]);
        self.state.lock().tokens.contains_key(&token)
    }

    /// A lagging index answers as it did before.
    async fn read_index(&self, call: &Passing, lags: bool) -> Response {
        let (query, answer) = (request(call), call.forward().await);
        if !answer.status().is_success() || !query["ExclusiveStartKey"].is_null() {
            return answer;
        }
        let fresh = axum::body::to_bytes(answer.into_body(), usize::MAX).await.unwrap();
        let fresh: Value = serde_json::from_slice(&fresh).unwrap();
        let shard = text(&query["ExpressionAttributeValues"][":shard"]["S"]);
        let mut state = self.state.lock();
        match state.index.get(&shard).filter(|stale| lags && **stale != fresh && stale["LastEvaluatedKey"].is_null()) {
            Some(stale) => {
                let answer = Json(stale.clone()).into_response();
                state.met.push(IndexLagged);
                answer
            }
            None => {
                state.index.insert(shard, fresh.clone());
                Json(fresh).into_response()
            }
        }
    }

    /// Keeps the request tokens here, as the emulator goes through all of its own for every transaction.
    async fn pass(&self, mut call: Passing) -> Response {
        if call.operation != "TransactWriteItems" {
            return call.forward().await;
        }
        let mut transaction = request(&call);
        let token = text(&transaction.as_object_mut().unwrap().remove("ClientRequestToken").unwrap());
        let earlier = {
            let mut state = self.state.lock();
            let earlier = state.tokens.get(&token).copied();
            state.tokens.entry(token.clone()).or_insert(false);
            earlier
        };
        match earlier {
            Some(true) => return Json(json!({})).into_response(),
            Some(false) => return call.suffer(Fault::Error("TransactionInProgressException")).await,
            None => {}
        }
        self.strip_inventories(&mut transaction);
        call.body = transaction.to_string();
        let keys = call.keys();
        let is_rushed = |key: &String| key.split([' ', '/']).any(|part| self.state.lock().rushed.contains(part));
        let answer = match keys.iter().any(is_rushed) {
            true => self.contention.around(&call, call.forward()).await,
            false => call.forward().await,
        };
        let mut state = self.state.lock();
        if answer.status().is_success() {
            let has = |part: &str| keys.iter().any(|key| key.contains(part));
            state.spreads += usize::from(has("/inventory/gather/") && has("/16 -") && call.body.contains("due_at"));
            state.tokens.insert(token, true);
        } else {
            state.tokens.remove(&token);
        }
        answer
    }

    fn strip_inventories(&self, transaction: &mut Value) {
        let state = self.state.lock();
        transaction["TransactItems"].as_array_mut().unwrap().retain(|action| {
            let key = action["Update"]["Key"]["pk"]["S"].as_str().unwrap_or_default();
            key.split_once("/shelf/").is_none_or(|(_, product)| !state.uncounted.contains(product))
        });
    }
}

fn request(call: &Passing) -> Value {
    serde_json::from_str(&call.body).unwrap()
}
