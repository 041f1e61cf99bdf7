//! Webhook endpoints, their deliveries and their recoveries.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::events::{
    self, DeliveryStatus, Disabled, Endpoint, Event, EventType, Format, LoggedRequest, RecoveryStatus,
};
use tillgate_model::id::{DeliveryId, EndpointId, EventId, RecoveryId};
use tillgate_model::time::Timestamp;

use crate::{Seconds, Times, values::absent_not_null};

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct Webhook {
    uniqid: EndpointId,
    #[schemars(example = &"https://shop.example.com/webhooks")]
    url: String,
    description: Option<String>,
    format: Format,
    /// Names and wildcards. Empty for every event.
    events: Vec<String>,
    enabled: bool,
    disabled_reason: Option<Disabled>,
    disabled_at: Option<Seconds>,
    failing_since: Option<Seconds>,
    previous_secret_expires_at: Option<Seconds>,
    #[serde(flatten)]
    times: Times,
    /// Only in the answer that makes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret: Option<String>,
}

impl Webhook {
    pub fn new(endpoint: &Endpoint, now: Timestamp) -> Self {
        Self {
            uniqid: endpoint.id,
            url: endpoint.url.clone(),
            description: endpoint.description.clone(),
            format: endpoint.format,
            events: endpoint.events.0.clone(),
            enabled: endpoint.disabled.is_none(),
            disabled_reason: endpoint.disabled.map(|(reason, _)| reason),
            disabled_at: endpoint.disabled.map(|(_, at)| Seconds(at)),
            failing_since: endpoint.failing_since.map(Seconds),
            previous_secret_expires_at: endpoint.secret.overlap_ends(now).map(Seconds),
            times: Times::new(endpoint.created_at, endpoint.updated_at),
            secret: None,
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Delivery {
    uniqid: DeliveryId,
    event_id: EventId,
    r#type: EventType,
    webhook_id: EndpointId,
    /// Of the last attempt.
    url: Option<String>,
    status: DeliveryStatus,
    #[schemars(example = 200)]
    response_code: u16,
    attempts: Vec<Attempt>,
    next_attempt_at: Option<Seconds>,
    note: Option<String>,
    /// False for a request for dynamic goods.
    replayable: bool,
    created_at: Seconds,
}

impl Delivery {
    /// `sending_since` is the start of an attempt that has no answer yet.
    pub fn new(delivery: &events::Delivery, sending_since: Option<Timestamp>) -> Self {
        // A request for goods is stored as unanswered before it is sent.
        let awaits_goods = delivery.goods_url.is_some() && delivery.status == DeliveryStatus::Pending;
        let ended = if awaits_goods { &[][..] } else { &delivery.attempts };
        let in_flight = awaits_goods.then_some(delivery.created_at).or(sending_since).map(|since| Attempt {
            status: AttemptStatus::Pending,
            response_code: 0,
            response_excerpt: String::new(),
            error: None,
            duration_ms: None,
            created_at: Seconds(since),
            next_attempt_at: None,
        });
        let last = ended.last().filter(|attempt| attempt.round == delivery.round && in_flight.is_none());
        Self {
            uniqid: delivery.id,
            event_id: delivery.event,
            r#type: delivery.kind,
            webhook_id: delivery.endpoint,
            url: delivery.attempts.last().and_then(|attempt| Some(attempt.request.as_ref()?.url.clone())),
            status: delivery.status,
            response_code: last.map_or(0, |attempt| attempt.status),
            attempts: ended.iter().map(Attempt::from).chain(in_flight).collect(),
            next_attempt_at: delivery.next_attempt_at.map(Seconds),
            note: delivery.note.clone(),
            replayable: delivery.goods_url.is_none(),
            created_at: Seconds(delivery.created_at),
        }
    }
}

#[derive(Serialize, JsonSchema)]
struct Attempt {
    status: AttemptStatus,
    /// 0 if no status arrived.
    #[schemars(example = 200)]
    response_code: u16,
    response_excerpt: String,
    error: Option<String>,
    duration_ms: Option<u64>,
    created_at: Seconds,
    next_attempt_at: Option<Seconds>,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(inline)]
enum AttemptStatus {
    Succeeded,
    Failed,
    Pending,
}

impl From<&events::Attempt> for Attempt {
    fn from(attempt: &events::Attempt) -> Self {
        Self {
            status: if attempt.succeeded() { AttemptStatus::Succeeded } else { AttemptStatus::Failed },
            response_code: attempt.status,
            response_excerpt: attempt.excerpt.clone(),
            error: attempt.error.clone(),
            duration_ms: Some(attempt.duration_ms),
            created_at: Seconds(attempt.started_at),
            next_attempt_at: attempt.next_attempt_at.map(Seconds),
        }
    }
}

// An attempt with its request.
#[derive(Serialize, JsonSchema)]
pub struct Exchange {
    #[serde(flatten)]
    attempt: Attempt,
    request: Option<SentRequest>,
}

#[derive(Serialize, JsonSchema)]
struct SentRequest {
    /// Without its query.
    url: String,
    headers: BTreeMap<String, String>,
    /// Null once the event has expired.
    body: Option<String>,
}

impl Exchange {
    pub fn new(attempt: &events::Attempt, event: Option<&Event>) -> Self {
        let request = |LoggedRequest { url, headers, format, of_product }| {
            let message = event.and_then(|event| format.message(event));
            let message = message.map(|message| if of_product { message.for_a_product() } else { message });
            SentRequest { url, headers, body: message.map(|message| message.body.into()) }
        };
        Self { attempt: attempt.into(), request: attempt.request.clone().map(request) }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Simulation {
    #[serde(flatten)]
    pub exchange: Exchange,
    pub event_id: EventId,
    pub r#type: EventType,
    pub request_body: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Recovery {
    uniqid: RecoveryId,
    webhook_id: EndpointId,
    status: RecoveryStatus,
    events_examined: usize,
    deliveries_queued: usize,
    since: Seconds,
    created_at: Seconds,
    reached: Option<Seconds>,
    finished_at: Option<Seconds>,
}

impl From<&events::Recovery> for Recovery {
    fn from(recovery: &events::Recovery) -> Self {
        Self {
            uniqid: recovery.id,
            webhook_id: recovery.endpoint,
            status: recovery.status,
            events_examined: recovery.examined,
            deliveries_queued: recovery.queued,
            since: Seconds(recovery.since),
            created_at: Seconds(recovery.created_at),
            reached: recovery.reached.map(|event| Seconds(event.time())),
            finished_at: recovery.finished_at.map(Seconds),
        }
    }
}
