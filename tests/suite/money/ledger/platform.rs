//! A stand-in for the operator's Stripe account: Connect transfers, and the cards that sellers save for their plans.
//!
//! Like the gateways' stand-in, it takes only the parameters that `stripe_parameters.json` lists.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::{Json, Router};
use parking_lot::{Mutex, MutexGuard};

use crate::support::*;

type Params = BTreeMap<String, String>;

#[derive(Clone, Copy)]
pub enum Mishap {
    /// The work is done, and no answer ever comes.
    Hang,
    /// The work is not done, and the answer is a 500.
    Outage,
}

#[derive(Default)]
pub struct Books {
    pub transfers: Vec<Params>,
    /// What is available in each currency that the account settles in. Without it, there is enough of any.
    pub funds: Option<BTreeMap<String, i64>>,
    /// Each with its `status`.
    pub intents: Vec<Params>,
    /// What the seller has entered on the Checkout page.
    pub entered: Option<&'static str>,
    /// By idempotency key.
    pub answers: HashMap<String, (u16, Value)>,
    /// For each POST whose path ends like this.
    pub mishap: Option<(&'static str, Mishap)>,
    hanging: usize,
}

#[derive(Clone, Default)]
pub struct Platform(Arc<Mutex<Books>>);

impl Platform {
    pub async fn connect(stack: &Stack) -> Self {
        let platform = Self::default();
        let url = serve(Router::new().fallback(receive).with_state(platform.clone())).await;
        let address = r#"mutation($url: String) {
            setGatewayBaseUrl(input: { provider: "stripe", environment: live, url: $url }) { url } }"#;
        stack.admin(address, json!({ "url": url })).await.ok();
        let connection = r#"mutation { connectGateway(input: { provider: "stripe", environment: live,
            credentials: { secret_key: "sk_live_x1234567", publishable_key: "pk_live_x1234567" } }) { id } }"#;
        stack.admin(connection, json!({})).await.ok();
        platform
    }

    pub fn books(&self) -> MutexGuard<'_, Books> {
        self.0.lock()
    }

    /// Kills the stack while a call hangs, and starts it again once Stripe has forgotten that call's key.
    pub async fn kill_during_call(&self, stack: &Stack) {
        eventually("the call", async || (self.books().hanging > 0).then_some(())).await;
        stack.kill();
        {
            let mut books = self.books();
            books.mishap = None;
            books.hanging = 0;
            books.answers.clear();
        }
        stack.drift(DAY);
        stack.restart(&[]).await;
        stack.settle().await;
    }
}

fn refusal(status: u16, message: &str) -> (u16, Value) {
    (status, json!({ "error": { "message": message } }))
}

impl Books {
    fn read(&self, path: &[&str], params: &Params) -> (u16, Value) {
        let found = match path {
            ["payment_intents"] => json!({ "data": [] }),
            ["accounts", id @ ("acct_good" | "acct_restricted")] => json!({ "id": id }),
            ["transfers"] => {
                let group = self.transfers.iter().filter(|made| made["transfer_group"] == params["transfer_group"]);
                json!({ "data": Vec::from_iter(group) })
            }
            ["payment_intents", id] => json!(self.intents.iter().find(|intent| intent["id"] == *id)),
            ["checkout", "sessions", "cs_1"] if params["expand[0]"] == "setup_intent.payment_method" => {
                let card = |id| json!({ "id": id, "card": { "brand": "visa", "last4": "4242" } });
                let intent = self.entered.map(|id| json!({ "status": "succeeded", "payment_method": card(id) }));
                json!({ "status": if intent.is_some() { "complete" } else { "open" }, "setup_intent": intent })
            }
            _ => return refusal(404, "No such object."),
        };
        (200, found)
    }

    fn write(&mut self, path: &[&str], mut params: Params) -> (u16, Value) {
        let made = match path {
            ["customers"] => json!({ "id": "cus_1" }),
            ["checkout", "sessions"] if params["mode"] == "setup" => {
                self.entered = None;
                json!({ "id": "cs_1", "url": "https://checkout.stripe.example/cs_1" })
            }
            ["transfers"] if params["destination"] != "acct_good" => return refusal(400, "The account is restricted."),
            ["transfers"] => {
                if let Some(funds) = &mut self.funds {
                    // Stripe converts nothing for a transfer: a currency that is not settled has no balance.
                    let amount: i64 = params["amount"].parse().unwrap();
                    let Some(available) = funds.get_mut(&params["currency"]).filter(|left| **left >= amount) else {
                        let error = json!({
                            "type": "invalid_request_error", "code": "balance_insufficient",
                            "message": "The balance does not cover this transfer.",
                        });
                        return (400, json!({ "error": error }));
                    };
                    *available -= amount;
                }
                params.insert("id".into(), format!("tr_{}", self.transfers.len()));
                self.transfers.push(params.clone());
                json!(params)
            }
            ["payment_intents"] => {
                params.insert("id".into(), format!("pi_{}", self.intents.len()));
                params.insert("status".into(), "requires_confirmation".into());
                self.intents.push(params.clone());
                json!(params)
            }
            ["payment_intents", id, "confirm"] if params["off_session"] == "true" => {
                let intent = self.intents.iter_mut().find(|intent| intent["id"] == *id).unwrap();
                if intent["payment_method"] == "pm_declined" {
                    intent.insert("status".into(), "requires_payment_method".into());
                    return refusal(402, "Your card was declined.");
                }
                intent.insert("status".into(), "succeeded".into());
                json!(intent)
            }
            _ => return refusal(404, "No such route."),
        };
        (200, made)
    }
}

fn unlisted<'a>(method: &Method, path: &[&str], params: &'a Params) -> Option<&'a String> {
    let listed: Value = serde_json::from_str(include_str!("../gateways/stripe_parameters.json")).unwrap();
    let is_id = |part: &str| part.starts_with("pi_") || part.starts_with("cs_");
    let pattern = Vec::from_iter(path.iter().map(|part| if is_id(part) { "{id}" } else { *part })).join("/");
    let allowed = listed["calls"][format!("{method} /v1/{pattern}")]["parameters"].as_array().cloned();
    let allowed = allowed.unwrap_or_default();
    params.keys().find(|name| !name.starts_with("metadata[") && !allowed.contains(&json!(name)))
}

async fn receive(
    State(platform): State<Platform>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> (StatusCode, Json<Value>) {
    let form = url::form_urlencoded::parse(uri.query().unwrap_or(&body).as_bytes());
    let (params, path): (Params, Vec<&str>) = (form.into_owned().collect(), uri.path().split('/').skip(2).collect());
    let mishap = platform.books().mishap.filter(|(end, _)| method == Method::POST && uri.path().ends_with(end));
    let (status, answer) = match mishap {
        _ if unlisted(&method, &path, &params).is_some() => refusal(400, "Unknown parameter."),
        _ if method == Method::GET => platform.books().read(&path, &params),
        Some((_, Mishap::Outage)) => refusal(500, "Try again."),
        _ => {
            let (mut books, key) = (platform.books(), headers["idempotency-key"].to_str().unwrap());
            let answer = books.answers.get(key).cloned().unwrap_or_else(|| books.write(&path, params));
            books.answers.insert(key.into(), answer.clone());
            answer
        }
    };
    if matches!(mishap, Some((_, Mishap::Hang))) {
        platform.books().hanging += 1;
        std::future::pending::<()>().await;
    }
    (StatusCode::from_u16(status).unwrap(), Json(answer))
}
