//! A stand-in for Stripe, with what `localstripe` lacks: idempotency, disputes, pending refunds and faults on demand.
//!
//! It refuses any parameter that `stripe_parameters.json` does not list. The interop tests hold that list to the types
//! of Stripe's own SDK.

use std::{collections::BTreeMap, sync::Arc};

use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::{Json, Router};
use hmac::{Hmac, KeyInit, Mac};
use parking_lot::Mutex;

use crate::support::*;

pub const WEBHOOK_SECRET: &str = "whsec_for_tests";
/// A card whose bank asks for 3-D Secure on every payment.
pub const THREE_D_SECURE_CARD: &str = "pm_card_authenticationRequired";

pub type Params = BTreeMap<String, String>;
type Reply = (u16, Value);
type Script = Arc<dyn Fn(&Params) -> Reply + Send + Sync>;

#[derive(Clone, Copy, PartialEq)]
pub enum Mishap {
    /// The call has its effect, and gets a 502.
    LoseAnswer,
    /// The call has its effect, and is never answered.
    HangAfter,
    /// The call has no effect, and is never answered.
    HangBefore,
    /// The call has no effect, and gets a 402.
    Decline,
}

#[derive(Default)]
struct Account {
    objects: BTreeMap<String, Value>,
    replies: BTreeMap<String, (Params, Reply)>,
    /// Those that were not replays, each with its method and path.
    calls: Vec<(String, Params)>,
    scripts: BTreeMap<String, Script>,
    mishaps: Vec<(String, Mishap)>,
    refunds_stay_pending: bool,
}

#[derive(Clone)]
pub struct StripeStandIn {
    pub url: String,
    account: Arc<Mutex<Account>>,
}

pub fn credentials(environment: &str) -> Value {
    let mode = if environment == "live" { "live" } else { "test" };
    json!({
        "secret_key": format!("sk_{mode}_notarealkey"), "publishable_key": format!("pk_{mode}_notarealkey"),
        "webhook_secret": WEBHOOK_SECRET,
    })
}

/// A `Stripe-Signature` made `age` seconds ago.
pub fn signature(secret: &str, age: u64, body: &str) -> String {
    let time = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() - age;
    let mac = Hmac::<sha2::Sha256>::new_from_slice(secret.as_bytes()).unwrap().chain_update(format!("{time}.{body}"));
    format!("t={time},v1={},v1={}", "0".repeat(64), hex::encode(mac.finalize().into_bytes()))
}

/// A call's method and path, with `{id}` in place of an id.
fn pattern(call: &str) -> String {
    let is_id = |part: &str| ["pi_", "pm_", "du_"].iter().any(|prefix| part.starts_with(prefix));
    Vec::from_iter(call.split('/').map(|part| if is_id(part) { "{id}" } else { part })).join("/")
}

fn error(status: u16, kind: &str, message: &str) -> Reply {
    (status, json!({ "error": { "type": kind, "message": message } }))
}

impl StripeStandIn {
    pub async fn start() -> Self {
        let account = Arc::<Mutex<Account>>::default();
        Self { url: serve(Router::new().fallback(receive).with_state(account.clone())).await, account }
    }

    pub async fn serve_for(&self, stack: &Stack, environment: &str) {
        let query = "mutation($input: SetGatewayBaseUrlInput!) { setGatewayBaseUrl(input: $input) { url } }";
        let input = json!({ "provider": "stripe", "environment": environment, "url": self.url });
        stack.admin(query, json!({ "input": input })).await.ok();
    }

    /// Returns the connection's notice URL.
    pub async fn connect_operator(&self, stack: &Stack, environment: &str) -> String {
        self.serve_for(stack, environment).await;
        let query = "mutation($input: ConnectGatewayInput!) { connectGateway(input: $input) { noticeUrl } }";
        let input =
            json!({ "provider": "stripe", "environment": environment, "credentials": credentials(environment) });
        text(&stack.admin(query, json!({ "input": input })).await.ok()["connectGateway"]["noticeUrl"])
    }

    /// Answers a call such as `GET /v1/account`, in place of any built-in answer.
    pub fn route(&self, call: &str, script: impl Fn(&Params) -> Reply + Send + Sync + 'static) {
        self.account.lock().scripts.insert(call.into(), Arc::new(script));
    }

    /// The calls to a path, or to its pattern, that were not replays.
    pub fn calls(&self, call: &str) -> Vec<Params> {
        let account = self.account.lock();
        let matching = account.calls.iter().filter(|(made, _)| made == call || pattern(made) == call);
        matching.map(|(_, params)| params.clone()).collect()
    }

    pub fn next(&self, call: &str, mishap: Mishap) {
        self.account.lock().mishaps.push((call.into(), mishap));
    }

    pub async fn all_mishaps_met(&self) {
        eventually("the faulty calls", async || self.account.lock().mishaps.is_empty().then_some(())).await;
    }

    /// As Stripe does after a day.
    pub fn forget_keys(&self) {
        self.account.lock().replies.clear();
    }

    pub fn leave_refunds_pending(&self) {
        self.account.lock().refunds_stay_pending = true;
    }

    /// The objects of one kind, oldest first.
    pub fn all(&self, kind: &str) -> Vec<Value> {
        self.account.lock().all(kind)
    }

    pub fn add(&self, prefix: &str, object: Value) -> Value {
        self.account.lock().add(prefix, object)
    }

    pub fn change(&self, object: &Value, fields: Value) -> Value {
        self.account.lock().change(&text(&object["id"]), fields)
    }

    /// What Stripe.js does in the shopper's browser.
    pub fn confirm(&self, client_secret: &Value, card: &str) -> Value {
        self.account.lock().confirm(text(client_secret).split_once("_secret_").unwrap().0, card)
    }

    /// The shopper passes or fails the 3-D Secure of an intent that is `requires_action`.
    pub fn authenticate(&self, client_secret: &Value, passes: bool) -> Value {
        let client_secret = text(client_secret);
        let (id, _) = client_secret.split_once("_secret_").unwrap();
        let mut account = self.account.lock();
        assert_eq!(account.objects[id]["status"], "requires_action");
        if passes {
            account.approve(id)
        } else {
            account.decline(id, "payment_intent_authentication_failure", "The card could not be authenticated.")
        }
    }
}

impl Account {
    fn all(&self, kind: &str) -> Vec<Value> {
        self.objects.values().filter(|object| object["object"] == kind).cloned().collect()
    }

    fn add(&mut self, prefix: &str, mut object: Value) -> Value {
        object["id"] = format!("{prefix}_{:04}", self.objects.len()).into();
        self.objects.insert(text(&object["id"]), object.clone());
        object
    }

    fn change(&mut self, id: &str, fields: Value) -> Value {
        let object = self.objects.get_mut(id).unwrap();
        object.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        object.clone()
    }

    fn confirm(&mut self, id: &str, card: &str) -> Value {
        let intent = self.change(id, json!({ "payment_method": card, "last_payment_error": null }));
        assert!(text(&intent["status"]).starts_with("requires_"), "{intent}");
        match card {
            "pm_card_chargeDeclined" => self.decline(id, "card_declined", "Your card was declined."),
            "pm_bank_debit" => self.change(id, json!({ "status": "processing" })),
            THREE_D_SECURE_CARD => {
                self.change(id, json!({ "status": "requires_action", "next_action": { "type": "use_stripe_sdk" } }))
            }
            _ => self.approve(id),
        }
    }

    fn approve(&mut self, id: &str) -> Value {
        let intent = self.change(id, json!({ "next_action": null }));
        if intent["capture_method"] == "manual" {
            self.change(id, json!({ "status": "requires_capture", "amount_capturable": intent["amount"] }))
        } else {
            self.change(id, json!({ "status": "succeeded", "amount_received": intent["amount"] }))
        }
    }

    fn decline(&mut self, id: &str, code: &str, message: &str) -> Value {
        let declined = json!({
            "status": "requires_payment_method", "payment_method": null, "next_action": null,
            "last_payment_error": { "type": "card_error", "code": code, "message": message },
        });
        self.change(id, declined)
    }

    /// A confirmation from the server. Off session, nobody is there to authenticate.
    fn charge(&mut self, id: &str, card: &str, is_off_session: bool) -> Reply {
        let mut intent = self.confirm(id, card);
        if is_off_session && intent["status"] == "requires_action" {
            intent = self.decline(id, "authentication_required", "Your card was declined, as it needs authentication.");
        }
        let mut error = intent["last_payment_error"].clone();
        if error.is_null() {
            return (200, intent);
        }
        error["payment_intent"] = intent;
        (402, json!({ "error": error }))
    }

    fn answer(&mut self, call: &str, params: &Params) -> Reply {
        let id = call.split('/').nth(3).unwrap_or_default();
        let object = self.objects.get(id).cloned();
        let status = object.as_ref().and_then(|object| object["status"].as_str()).unwrap_or_default();
        let number = |name: &str| params[name].parse::<i64>().unwrap();
        let list = |data: Vec<Value>| json!({ "object": "list", "data": data, "has_more": false });
        let made = match pattern(call).as_str() {
            "GET /v1/account" => json!({ "id": "acct_standin" }),
            "GET /v1/payment_intents" => list(self.all("payment_intent")),
            "GET /v1/payment_intents/{id}" | "GET /v1/disputes/{id}" if object.is_some() => json!(object),
            "POST /v1/customers" => self.add("cus", json!({ "object": "customer" })),
            "POST /v1/payment_methods/{id}/attach" => json!({ "id": id, "customer": params["customer"] }),
            "POST /v1/payment_intents" => return self.create_intent(params),
            "POST /v1/payment_intents/{id}/capture" if status == "requires_capture" => {
                let received = number("amount_to_capture");
                self.change(id, json!({ "status": "succeeded", "amount_received": received, "amount_capturable": 0 }))
            }
            "POST /v1/payment_intents/{id}/cancel" if status.starts_with("requires_") => {
                self.change(id, json!({ "status": "canceled", "amount_capturable": 0 }))
            }
            "GET /v1/disputes" => self.list_disputes(params),
            "GET /v1/refunds" => list(self.refunds_of(&params["payment_intent"])),
            "POST /v1/refunds" => return self.create_refund(params),
            _ => return error(400, "invalid_request_error", "That is not possible in this state."),
        };
        (200, made)
    }

    fn create_intent(&mut self, params: &Params) -> Reply {
        let card = params.get("payment_method");
        let has = |name: &str, value: &str| params.get(name).is_some_and(|given| given == value);
        let is_off_session = has("off_session", "true");
        let may_redirect = !has("automatic_payment_methods[allow_redirects]", "never");
        if has("confirm", "true") && may_redirect && !is_off_session && !params.contains_key("return_url") {
            return error(400, "invalid_request_error", "Some methods may redirect, so a `return_url` is needed.");
        }
        let intent = json!({
            "object": "payment_intent", "amount": params["amount"].parse::<i64>().unwrap(),
            "currency": params["currency"], "amount_capturable": 0, "amount_received": 0,
            "capture_method": params.get("capture_method"), "customer": params.get("customer"), "payment_method": card,
            "metadata": { "tillgate_order": params.get("metadata[tillgate_order]") },
            "status": if card.is_some() { "requires_confirmation" } else { "requires_payment_method" },
        });
        let id = text(&self.add("pi", intent)["id"]);
        let intent = self.change(&id, json!({ "client_secret": format!("{id}_secret_abc") }));
        card.filter(|_| has("confirm", "true")).map_or((200, intent), |card| self.charge(&id, card, is_off_session))
    }

    /// Newest first, a page at a time. One without a `created` has just begun.
    fn list_disputes(&self, params: &Params) -> Value {
        let number = |name: &str, default: i64| params.get(name).map_or(default, |value| value.parse().unwrap());
        let mut disputes = self.all("dispute");
        disputes.reverse();
        disputes.retain(|dispute| dispute["created"].as_i64().is_none_or(|at| at >= number("created[gte]", 0)));
        if let Some(last) = params.get("starting_after") {
            disputes.drain(..=disputes.iter().position(|dispute| dispute["id"] == **last).unwrap());
        }
        let limit = number("limit", 10) as usize;
        let has_more = disputes.len() > limit;
        disputes.truncate(limit);
        json!({ "object": "list", "data": disputes, "has_more": has_more })
    }

    fn refunds_of(&self, intent: &str) -> Vec<Value> {
        self.all("refund").into_iter().filter(|refund| refund["payment_intent"] == intent).collect()
    }

    fn create_refund(&mut self, params: &Params) -> Reply {
        let (intent, amount) = (&params["payment_intent"], params["amount"].parse::<i64>().unwrap());
        let is_chargeback = |dispute: &Value| ["needs_response", "under_review"].contains(&&*text(&dispute["status"]));
        if self.all("dispute").iter().any(|dispute| dispute["payment_intent"] == **intent && is_chargeback(dispute)) {
            return error(400, "invalid_request_error", "The charge has been charged back, and cannot be refunded.");
        }
        let standing = self.refunds_of(intent).into_iter().filter(|refund| refund["status"] != "failed");
        let refunded: i64 = standing.map(|refund| refund["amount"].as_i64().unwrap()).sum();
        if refunded + amount > self.objects[intent]["amount_received"].as_i64().unwrap() {
            return error(400, "invalid_request_error", "The refund is greater than the unrefunded amount.");
        }
        let refund = json!({
            "object": "refund", "payment_intent": intent, "amount": amount,
            "status": if self.refunds_stay_pending { "pending" } else { "succeeded" },
            "metadata": { "tillgate_refund": params["metadata[tillgate_refund]"] },
        });
        (200, self.add("re", refund))
    }

    fn handle(&mut self, call: &str, headers: &HeaderMap, params: Params) -> Reply {
        let listed: Value = serde_json::from_str(include_str!("stripe_parameters.json")).unwrap();
        let key = headers.get("idempotency-key").map(|key| key.to_str().unwrap().to_owned());
        if !headers["authorization"].to_str().unwrap().ends_with("_notarealkey") {
            return error(401, "invalid_request_error", &format!("Invalid API Key: {:?}", headers["authorization"]));
        }
        assert_eq!(headers["stripe-version"], text(&listed["version"]));
        assert_eq!(key.is_some(), call.starts_with("POST"), "{call}");
        match key.as_ref().and_then(|key| self.replies.get(key)) {
            Some((first, reply)) if *first == params => return reply.clone(),
            Some(_) => return error(400, "idempotency_error", "The key was first used with other parameters."),
            None => {}
        }
        self.calls.push((call.into(), params.clone()));
        let allowed = listed["calls"][pattern(call)]["parameters"].as_array().cloned().unwrap_or_default();
        let is_listed = |name: &String| name.starts_with("metadata[") || allowed.contains(&json!(name));
        let reply = match (self.scripts.get(call), params.keys().find(|name| !is_listed(name))) {
            (Some(script), _) => script(&params),
            (None, Some(name)) => error(400, "invalid_request_error", &format!("Received unknown parameter: {name}")),
            (None, None) => self.answer(call, &params),
        };
        self.replies.extend(key.map(|key| (key, (params, reply.clone()))));
        reply
    }
}

async fn receive(
    State(account): State<Arc<Mutex<Account>>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> (StatusCode, Json<Value>) {
    let call = format!("{method} {}", uri.path());
    let params = url::form_urlencoded::parse(uri.query().unwrap_or(&body).as_bytes()).into_owned().collect();
    let reply = {
        let mut account = account.lock();
        let due = account.mishaps.iter().position(|(at, _)| *at == call || *at == pattern(&call));
        let mishap = due.map(|index| account.mishaps.remove(index).1);
        let has_effect = !matches!(mishap, Some(Mishap::HangBefore | Mishap::Decline));
        let reply = has_effect.then(|| account.handle(&call, &headers, params));
        match mishap {
            None => reply,
            Some(Mishap::LoseAnswer) => Some((502, Value::Null)),
            Some(Mishap::Decline) => Some(error(402, "card_error", "Your card was declined.")),
            Some(_) => None,
        }
    };
    let Some((status, body)) = reply else { return std::future::pending().await };
    (StatusCode::from_u16(status).unwrap(), Json(body))
}
