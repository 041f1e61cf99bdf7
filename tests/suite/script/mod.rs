//! Runs requests that are written as text, one step to a line. docs/faults.md has the language.
//!
//! No message reaches a worker, so a job runs only when a step says so.

mod jobs;
mod requests;
pub mod syntax;
mod tampering;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use axum::http::StatusCode;
use parking_lot::Mutex;
pub use syntax::steps;
use syntax::{substituted, word};

use crate::{money::gateways::stripe_stand_in::StripeStandIn, support::*};

/// Stand for the addresses, which differ from run to run, in everything that a script sees. They are never dialled.
const STACK: &str = "http://stack.invalid";
const SERVER: &str = "http://server.invalid/hook";
const STRIPE: &str = "http://stripe.invalid";

type Replies = Arc<Mutex<BTreeMap<String, (u16, String)>>>;
/// An answer that is worth recording, or what went wrong.
pub type Stepped = Result<Option<Value>, String>;

pub struct Script {
    pub stack: Stack,
    pub proxy: Proxy,
    pub stripe: StripeStandIn,
    pub variables: BTreeMap<String, String>,
    /// The keys of the jobs that have run.
    pub jobs_run: BTreeSet<String>,
    /// The seller's own: their webhook receivers, functions and backend.
    server: Receiver,
    replies: Replies,
    key: String,
    /// For the next request.
    headers: Vec<(String, String)>,
    last: Value,
    held_jobs: Vec<String>,
}

impl Script {
    pub async fn start() -> Self {
        let ((stack, proxy), server, replies) =
            (Stack::behind_proxy().await, Receiver::start().await, Replies::default());
        stack.settle().await;
        proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);
        let scripted = replies.clone();
        server.script(move |request| {
            let reply = scripted.lock().get(request.path.trim_start_matches("/hook")).cloned();
            let (status, body) = reply.unwrap_or((200, String::new()));
            (StatusCode::from_u16(status).unwrap(), body)
        });
        let variables = [("server", SERVER), ("stripe", STRIPE)].map(|(name, url)| (name.to_owned(), url.to_owned()));
        let mut script = Self {
            stack,
            proxy,
            stripe: StripeStandIn::start().await,
            variables: variables.into(),
            jobs_run: BTreeSet::new(),
            server,
            replies,
            key: String::new(),
            headers: Vec::new(),
            last: Value::Null,
            held_jobs: Vec::new(),
        };
        script.meet_demo_seller();
        script
    }

    pub fn meet_demo_seller(&mut self) {
        for (name, field) in [("seller", "seller_id"), ("sandbox", "sandbox_key"), ("live", "live_key")] {
            self.variables.insert(name.into(), self.stack.ready(field));
        }
    }

    /// With this run's addresses replaced by their stand-ins.
    pub fn portable(&self, text: &str) -> String {
        let text = text.replace(&self.server.url, SERVER).replace(&self.stripe.url, STRIPE);
        text.replace(&self.stack.ready("url"), STACK)
    }

    /// With the addresses that the stack may call made this run's.
    pub fn localised(&self, text: &str) -> String {
        text.replace(SERVER, &self.server.url).replace(STRIPE, &self.stripe.url)
    }

    pub async fn step(&mut self, step: &str) -> Stepped {
        let ("for", rest) = word(step) else { return self.simple_step(step).await };
        let (times, body) = word(rest);
        for round in 1..=times.parse::<usize>().unwrap() {
            for step in body.replace("%n", &round.to_string()).split(" ;; ") {
                self.simple_step(step).await.map_err(|problem| format!("in round {round}, {problem}"))?;
            }
        }
        Ok(None)
    }

    async fn simple_step(&mut self, step: &str) -> Stepped {
        let step = substituted(step, &self.variables)?;
        let (verb, rest) = word(&step);
        let (first, more) = word(rest);
        match verb {
            "as" => self.key = first.into(),
            "header" => self.headers.push((first.into(), more.into())),
            "let" => drop(self.variables.insert(first.into(), self.captured(more)?)),
            "set" => drop(self.variables.insert(first.into(), more.into())),
            "append" => {
                let list = self.variables.entry(first.into()).or_default();
                *list = if list.is_empty() { more.into() } else { format!("{list},{more}") };
            }
            "reply" => {
                let (status, body) = word(more);
                self.replies.lock().insert(first.into(), (status.parse().unwrap(), syntax::expanded(body)));
            }
            "count" => self.count(first.parse().unwrap(), more)?,
            "heard" => self.heard(first, more)?,
            "stripe" => self.at_stripe(first, more),
            "refuse" => self.proxy.inject(first.to_owned().leak(), more, 1, Fault::Error("AccessDeniedException")),
            "crowd" => {
                self.proxy.inject("TransactWriteItems", "/order/", 3, Fault::ConflictAt(first.to_owned().leak()))
            }
            "remove" => self.remove(first, more).await,
            "hold" => self.held_jobs = rest.split_whitespace().map(String::from).collect(),
            "wait" => self.stack.drift(syntax::seconds(first, more)),
            "run" => self.run_jobs(first).await?,
            _ => return self.request(&step).await,
        }
        Ok(None)
    }

    /// `POINTER`, or `POINTER after TEXT` for the token that follows that text.
    fn captured(&self, source: &str) -> Result<String, String> {
        let (pointer, after) = source.split_once(" after ").map_or((source, None), |(at, text)| (at, Some(text)));
        let lacking = || format!("there is no {source} in {}", syntax::brief(&self.last.to_string()));
        let value = self.last.pointer(pointer).filter(|value| !value.is_null()).ok_or_else(lacking)?;
        let value = value.as_str().map_or_else(|| value.to_string(), String::from);
        let Some(after) = after else { return Ok(value) };
        let (_, rest) = value.rsplit_once(after).ok_or_else(lacking)?;
        Ok(rest.chars().take_while(|next| next.is_ascii_alphanumeric() || matches!(next, '_' | '-' | '=')).collect())
    }

    /// The last answer has `text` that many times.
    fn count(&self, due: usize, text: &str) -> Result<(), String> {
        let found = self.last["body"].to_string().matches(text).count();
        (found == due).then_some(()).ok_or_else(|| format!("the last answer has it {found} times"))
    }

    /// The server has had a request at `path`, with the signature of a webhook if a `secret` is given.
    fn heard(&self, path: &str, secret: &str) -> Result<(), String> {
        let mut requests = self.server.received().into_iter().filter(|request| request.path == format!("/hook{path}"));
        let was_heard = requests.any(|request| secret.is_empty() || request.signed_by(secret).is_some());
        was_heard.then_some(()).ok_or_else(|| "no such request came".into())
    }

    fn at_stripe(&mut self, verb: &str, rest: &str) {
        let (first, more) = word(rest);
        let object = match verb {
            "confirm" => self.stripe.confirm(&json!(first), "pm_card_visa"),
            "add" => self.stripe.add(first, serde_json::from_str(more).unwrap()),
            _ => {
                let answer: Value = serde_json::from_str(more).unwrap();
                return self.stripe.route(&format!("{verb} {first}"), move |_| (200, answer.clone()));
            }
        };
        self.last = json!({ "body": object });
    }
}

/// A step and its problem, for a list of failures.
pub fn blame(step: &str, problem: &str) -> String {
    format!("{}\n    {}", syntax::brief(step), syntax::brief(problem))
}
