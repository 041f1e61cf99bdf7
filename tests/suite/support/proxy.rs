//! Stands between a stack and its emulators, to count calls and to inject the faults that emulators never have.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::{
    Json, Router,
    body::Body,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Response},
};
use futures::future::BoxFuture;
use parking_lot::Mutex;
use serde_json::{Value, json};
use tokio::sync::Semaphore;

use super::{client, eventually, pluck, serve, text};

/// Long enough that calls made together overlap even on a busy machine.
const LATENCY: Duration = Duration::from_millis(300);

#[derive(Clone, Debug)]
pub struct Call {
    /// Such as `TransactWriteItems`.
    pub operation: String,
    pub body: String,
    is_dynamodb: bool,
    started: Instant,
    ended: Option<Instant>,
}

impl Call {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

#[derive(Clone)]
pub enum Fault {
    /// The call does not reach the emulator, and gets this error.
    Error(&'static str),
    /// A transaction is cancelled as if it had met another.
    Conflict,
    /// The same, as if it had met the other on the items whose key has this text.
    ConflictAt(&'static str),
    /// The call takes effect, and gets a 500.
    LoseAnswer,
    /// The call does not reach the emulator, and seems to succeed.
    Swallow,
    /// The call waits for `Proxy::resume`, so that a rival can act first.
    Pause,
    /// The call is made twice.
    Repeat,
}

struct Rule {
    operation: &'static str,
    containing: String,
    fault: Fault,
    left: usize,
}

/// A call that has not yet reached the emulators.
#[derive(Clone)]
pub struct Passing {
    pub operation: String,
    pub headers: HeaderMap,
    pub body: String,
    proxy: Proxy,
}

fn error(status: StatusCode, kind: &str, reasons: Value) -> Response {
    (status, Json(json!({ "__type": kind, "CancellationReasons": reasons }))).into_response()
}

impl Passing {
    pub async fn forward(&self) -> Response {
        let mut headers = self.headers.clone();
        headers.remove("content-length");
        match self.proxy.client.post(&self.proxy.emulators).headers(headers).body(self.body.clone()).send().await {
            Ok(answer) => axum::http::Response::from(answer).map(Body::new),
            Err(_) => StatusCode::BAD_GATEWAY.into_response(),
        }
    }

    /// The partition and sort key of each of a transaction's items.
    pub fn keys(&self) -> Vec<String> {
        let request: Value = serde_json::from_str(&self.body).unwrap();
        let actions = request["TransactItems"].as_array().into_iter().flatten();
        let writes = actions.flat_map(|action| action.as_object().unwrap().values());
        let keys = writes.map(|write| write.get("Item").unwrap_or(&write["Key"]));
        keys.map(|key| format!("{} {}", text(&key["pk"]["S"]), text(&key["sk"]["S"]))).collect()
    }

    /// Cancels a transaction as DynamoDB does when others hold some of its items.
    pub fn cancel(&self, is_held: impl Fn(&str) -> bool) -> Response {
        let reason = |key: &String| json!({ "Code": if is_held(key) { "TransactionConflict" } else { "None" } });
        error(StatusCode::BAD_REQUEST, "TransactionCanceledException", self.keys().iter().map(reason).collect())
    }

    pub async fn suffer(&self, fault: Fault) -> Response {
        match fault {
            Fault::Error(kind) => error(StatusCode::BAD_REQUEST, kind, Value::Null),
            Fault::Conflict => self.cancel(|key| Some(key) == self.keys().first().map(String::as_str)),
            Fault::ConflictAt(part) => self.cancel(|key| key.contains(part)),
            Fault::Swallow => Json(json!({ "Successful": [], "Failed": [] })).into_response(),
            Fault::LoseAnswer => {
                self.forward().await;
                error(StatusCode::INTERNAL_SERVER_ERROR, "InternalServerError", Value::Null)
            }
            Fault::Pause => {
                self.proxy.paused.acquire().await.unwrap().forget();
                self.forward().await
            }
            Fault::Repeat => {
                self.forward().await;
                self.forward().await
            }
        }
    }
}

type Deputy = Arc<dyn Fn(Passing) -> BoxFuture<'static, Response> + Send + Sync>;

#[derive(Default)]
struct Traffic {
    deputy: Option<Deputy>,
    calls: Vec<Call>,
    rules: Vec<Rule>,
    slow: bool,
}

#[derive(Clone)]
pub struct Proxy {
    pub url: String,
    emulators: String,
    client: reqwest::Client,
    traffic: Arc<Mutex<Traffic>>,
    paused: Arc<Semaphore>,
}

impl Proxy {
    pub(super) async fn start(emulators: String) -> Self {
        let proxy = Self {
            url: String::new(),
            emulators,
            client: client(),
            traffic: Arc::default(),
            paused: Arc::new(Semaphore::new(0)),
        };
        Self { url: serve(Router::new().fallback(relay).with_state(proxy.clone())).await, ..proxy }
    }

    /// Applies `fault` to the next `times` calls of `operation` whose body has `containing`. `GetItem` also stands for
    /// `BatchGetItem`, as a read may leave with others.
    pub fn inject(&self, operation: &'static str, containing: &str, times: usize, fault: Fault) {
        self.traffic.lock().rules.push(Rule { operation, containing: containing.into(), fault, left: times });
    }

    /// Leaves every further call to `deputy`, and records none.
    pub fn hand_over(&self, deputy: impl Fn(Passing) -> BoxFuture<'static, Response> + Send + Sync + 'static) {
        self.traffic.lock().deputy = Some(Arc::new(deputy));
    }

    pub async fn all_faults_met(&self) {
        eventually("the faulty calls", async || {
            self.traffic.lock().rules.iter().all(|rule| rule.left == 0).then_some(())
        })
        .await;
    }

    pub fn heal(&self) {
        self.traffic.lock().rules.clear();
    }

    pub fn resume(&self) {
        self.paused.add_permits(1);
    }

    pub fn calls(&self, operation: &str) -> Vec<Call> {
        self.traffic.lock().calls.iter().filter(|call| call.operation == operation).cloned().collect()
    }

    /// The DynamoDB calls made while `work` ran.
    pub async fn record(&self, work: impl IntoFuture) -> Vec<Call> {
        let before = self.traffic.lock().calls.len();
        work.await;
        self.traffic.lock().calls[before..].iter().filter(|call| call.is_dynamodb).cloned().collect()
    }

    /// The longest chain of DynamoDB calls, each begun after the one before had ended, made while `work` ran.
    pub async fn round_trips(&self, work: impl IntoFuture) -> usize {
        self.traffic.lock().slow = true;
        let calls = self.record(work).await;
        self.traffic.lock().slow = false;
        let mut depths: Vec<usize> = Vec::new();
        for call in &calls {
            let earlier =
                calls.iter().zip(&depths).filter(|(other, _)| other.ended.is_some_and(|ended| ended <= call.started));
            depths.push(1 + earlier.map(|(_, depth)| *depth).max().unwrap_or(0));
        }
        depths.into_iter().max().unwrap_or(0)
    }

    /// Calls the emulators directly.
    pub async fn aws(&self, target: &str, body: Value) -> Value {
        let request = self
            .client
            .post(&self.url)
            .header("x-amz-target", target)
            .header("content-type", "application/x-amz-json-1.0");
        let credential = "AWS4-HMAC-SHA256 Credential=local/20260101/us-east-1/dynamodb/aws4_request, SignedHeaders=host, Signature=0";
        let request =
            request.header("authorization", credential).header("x-amz-date", "20260101T000000Z").body(body.to_string());
        request.send().await.unwrap().error_for_status().unwrap().json().await.unwrap()
    }

    /// Every item in the table, as text.
    pub async fn dump(&self) -> String {
        json!(self.items("").await).to_string()
    }

    /// The items whose partition key has `part`.
    pub async fn items(&self, part: &str) -> Vec<Value> {
        let (mut items, mut request) = (Vec::new(), json!({ "TableName": "tillgate" }));
        loop {
            let page = self.aws("DynamoDB_20120810.Scan", request.clone()).await;
            let wanted = page["Items"].as_array().unwrap().iter().filter(|item| text(&item["pk"]["S"]).contains(part));
            items.extend(wanted.cloned());
            request["ExclusiveStartKey"] = page["LastEvaluatedKey"].clone();
            if request["ExclusiveStartKey"].is_null() {
                return items;
            }
        }
    }

    /// One field of every message that was sent.
    pub fn messages(&self, field: &str) -> Vec<Value> {
        self.calls("SendMessageBatch").iter().flat_map(|call| pluck(&call.json()["Entries"], field)).collect()
    }

    /// The body of the last message that has `part`.
    pub fn last_message(&self, part: &str) -> Value {
        self.messages("MessageBody").into_iter().rfind(|body| text(body).contains(part)).unwrap()
    }

    /// Messages that a queue has not been told to delete.
    pub async fn messages_in(&self, queue: &str) -> u64 {
        let url = self.aws("AmazonSQS.GetQueueUrl", json!({ "QueueName": queue })).await["QueueUrl"].clone();
        let answer =
            self.aws("AmazonSQS.GetQueueAttributes", json!({ "QueueUrl": url, "AttributeNames": ["All"] })).await;
        let count = |name: &str| answer["Attributes"][name].as_str().unwrap().parse::<u64>().unwrap();
        count("ApproximateNumberOfMessages") + count("ApproximateNumberOfMessagesNotVisible")
    }
}

async fn relay(State(proxy): State<Proxy>, headers: HeaderMap, body: String) -> Response {
    let (service, operation) = headers["x-amz-target"].to_str().unwrap().split_once('.').unwrap();
    let is_dynamodb = service.starts_with("DynamoDB");
    let call =
        Passing { operation: operation.into(), headers: headers.clone(), body: body.clone(), proxy: proxy.clone() };
    let deputy = proxy.traffic.lock().deputy.clone();
    if let Some(deputy) = deputy {
        // As at AWS, a call goes on when its caller dies.
        return tokio::spawn(deputy(call)).await.unwrap();
    }
    let (index, fault, slow) = {
        let mut traffic = proxy.traffic.lock();
        traffic.calls.push(Call {
            operation: operation.into(),
            body: body.clone(),
            is_dynamodb,
            started: Instant::now(),
            ended: None,
        });
        let rule = traffic
            .rules
            .iter_mut()
            .find(|rule| rule.left > 0 && operation.ends_with(rule.operation) && body.contains(&rule.containing));
        let fault = rule.map(|rule| {
            rule.left -= 1;
            rule.fault.clone()
        });
        (traffic.calls.len() - 1, fault, traffic.slow && is_dynamodb)
    };
    if slow {
        tokio::time::sleep(LATENCY).await;
    }
    let response = match fault {
        None => call.forward().await,
        Some(fault) => call.suffer(fault).await,
    };
    proxy.traffic.lock().calls[index].ended = Some(Instant::now());
    response
}
