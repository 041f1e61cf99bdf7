//! Events. Each commits with the change that caused it, serialised once in every format.

pub mod feed;
mod kinds;
pub mod samples;
mod sequence;
pub mod shapes;

use std::collections::BTreeSet;

pub use kinds::EventType;
pub use sequence::{Sequence, Subject};
use serde::{Deserialize, Serialize};
use serde_json::{
    json,
    value::{RawValue, to_raw_value},
};
use tillgate_model::{
    Result,
    id::{EndpointId, EventId},
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};
use tillgate_platform::Tx;

use crate::{
    orders::Order,
    webhooks::FanOut,
    wire::{WithCustomFields, ucp},
};

/// For events and their deliveries.
pub const RETENTION: Duration = days(90);
/// In each format, beside its custom fields.
const MAX_ORDER_BYTES: usize = 130_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Event {
    pub id: EventId,
    pub kind: EventType,
    pub created_at: Timestamp,
    pub test: bool,
    /// The body of a `sellub` or `standard` webhook.
    pub body: Box<RawValue>,
    /// The body of a `sellix` webhook, if Sellix has such an event.
    pub sellix_body: Option<Box<RawValue>>,
    /// The products' and the payment's own URLs that it goes to.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub listeners: BTreeSet<EndpointId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subject: Option<Subject>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sequence: Option<u64>,
}

impl Record for Event {
    type Owner = Channel;
    type Id = EventId;
    const KIND: &str = "event";
    const LAYOUT: Layout = Layout::Listed { shards: 16 };

    fn id(&self) -> EventId {
        self.id
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.created_at + RETENTION)
    }
}

/// An event's `data`.
#[derive(Clone)]
pub struct Payload {
    data: Box<RawValue>,
    sellix: Option<Box<RawValue>>,
    test: bool,
    listeners: BTreeSet<EndpointId>,
    sequence: Option<u64>,
}

impl Payload {
    pub fn new(data: &impl Serialize) -> Result<Self> {
        Ok(Self { data: to_raw_value(data)?, sellix: None, test: false, listeners: BTreeSet::new(), sequence: None })
    }

    pub fn with_sellix(self, data: &impl Serialize) -> Result<Self> {
        Ok(Self { sellix: Some(to_raw_value(data)?), ..self })
    }

    pub fn also_to(self, listeners: BTreeSet<EndpointId>) -> Self {
        Self { listeners, ..self }
    }

    /// Repeats the object's `sequence` beside `data`, where it is the same in every format.
    pub fn numbered(self, sequence: u64) -> Self {
        Self { sequence: Some(sequence), ..self }
    }

    /// An order is paid whatever its size, so fields that would not fit its event are left out and named.
    pub fn of_invoice(order: &Order, invoice: WithCustomFields, sequence: u64) -> Result<Self> {
        #[derive(Serialize)]
        struct Data<T> {
            order: T,
        }
        let shown = |order: WithCustomFields| order.trimmed(MAX_ORDER_BYTES).overlaid(json!({ "sequence": sequence }));
        Self::new(&Data { order: shown(ucp::order(order)) })?.numbered(sequence).with_sellix(&shown(invoice))
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Body<'a> {
    id: EventId,
    #[serde(rename = "type")]
    kind: EventType,
    created_at: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    sequence: Option<u64>,
    data: &'a RawValue,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    test: bool,
}

#[derive(Serialize)]
struct SellixBody<'a> {
    event: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    sequence: Option<u64>,
    data: &'a RawValue,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    test: bool,
}

impl Event {
    pub fn new(kind: EventType, payload: &Payload, now: Timestamp) -> Result<Self> {
        let id = EventId::new(now);
        let Payload { test, sequence, .. } = *payload;
        let created_at = format!("{now:.3}");
        let body = to_raw_value(&Body { id, kind, created_at, sequence, data: &payload.data, test })?;
        let sellix_body = kind.sellix_name().zip(payload.sellix.as_deref());
        let sellix_body =
            sellix_body.map(|(event, data)| to_raw_value(&SellixBody { event, sequence, data, test })).transpose()?;
        let listeners = sellix_body.as_ref().map(|_| payload.listeners.clone()).unwrap_or_default();
        Ok(Self { id, kind, created_at: now, test, body, sellix_body, listeners, subject: None, sequence })
    }

    /// It is stored only for the log. Whoever got it again might hand out the goods twice.
    pub fn asks_for_goods(&self) -> bool {
        self.kind == EventType::ProductDynamic && !self.test
    }
}

pub fn emit(tx: &Tx, kind: EventType, payload: Payload) -> Result<Event> {
    publish(tx, Event::new(kind, &payload, tx.now())?, None)
}

/// Emits the next event of an order or a subscription, whose `payload` is given its number. The object must be stored
/// with the advanced `sequence` in this transaction.
pub fn emit_next(
    tx: &Tx,
    kind: EventType,
    subject: Subject,
    sequence: &mut Sequence,
    payload: impl FnOnce(u64) -> Result<Payload>,
) -> Result<Event> {
    let follows = sequence.advance(tx);
    let event = Event::new(kind, &payload(sequence.latest())?, tx.now())?;
    publish(tx, Event { subject: Some(subject), sequence: Some(sequence.latest()), ..event }, follows)
}

/// One job fans out all of a transaction's events, which is what keeps them in order.
fn publish(tx: &Tx, event: Event, follows: Option<String>) -> Result<Event> {
    tx.put(&event)?;
    let mut fan_out = FanOut::of(tx);
    fan_out.add(&event, follows);
    tx.schedule_now(fan_out)?;
    Ok(event)
}
