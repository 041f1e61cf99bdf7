//! Events, and the webhooks, mail, audit log and daily counters that also report a change. An event commits with the
//! change that caused it, serialised once in every format.

pub mod audit;
pub mod feed;
pub mod figures;
pub mod mail;
mod sequence;
pub mod webhooks;

use std::collections::BTreeSet;

pub use sequence::as_left_by;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use tillgate_model::{
    Result,
    events::{Event, EventType, Sequence, Subject},
    id::{EndpointId, EventId},
    sales::Order,
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_wire::{Document, ToJson, Verbatim, sellix, ucp};

use crate::events::webhooks::FanOut;

/// In each format, beside its custom fields.
const MAX_ORDER_BYTES: usize = 130_000;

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
    pub fn new(data: &impl ToJson) -> Result<Self> {
        Ok(Self { data: data.to_json()?, sellix: None, test: false, listeners: BTreeSet::new(), sequence: None })
    }

    /// `{key: object}`, and in Sellix's format the object alone.
    pub fn keyed(key: &str, object: &impl ToJson) -> Result<Self> {
        let object = Verbatim(object.to_json()?);
        Self::new(&Document::keyed(key, &object)?)?.with_sellix(&object)
    }

    pub fn with_sellix(self, data: &impl ToJson) -> Result<Self> {
        Ok(Self { sellix: Some(data.to_json()?), ..self })
    }

    pub fn marked_as_test(self) -> Self {
        Self { test: true, ..self }
    }

    pub fn also_to(self, listeners: BTreeSet<EndpointId>) -> Self {
        Self { listeners, ..self }
    }

    /// Repeats the object's `sequence` beside `data`, where it is the same in every format.
    pub fn numbered(self, sequence: u64) -> Self {
        Self { sequence: Some(sequence), ..self }
    }

    /// An order is paid whatever its size, so fields that would not fit its event are left out and named.
    pub fn of_order(order: &Order, in_sellix: sellix::Order, sequence: u64) -> Result<Self> {
        let shown = |order: Document| order.trimmed(MAX_ORDER_BYTES).numbered(sequence);
        let payload = Self::keyed("order", &shown(ucp::order_document(order)?))?;
        payload.numbered(sequence).with_sellix(&shown(in_sellix.document()?))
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

pub fn build(kind: EventType, payload: &Payload, now: Timestamp) -> Result<Event> {
    let id = EventId::new(now);
    let Payload { test, sequence, .. } = *payload;
    let created_at = format!("{now:.3}");
    let body = to_raw_value(&Body { id, kind, created_at, sequence, data: &payload.data, test })?;
    let sellix_body = kind.sellix_name().zip(payload.sellix.as_deref());
    let sellix_body =
        sellix_body.map(|(event, data)| to_raw_value(&SellixBody { event, sequence, data, test })).transpose()?;
    let listeners = sellix_body.as_ref().map(|_| payload.listeners.clone()).unwrap_or_default();
    Ok(Event { id, kind, created_at: now, test, body, sellix_body, listeners, subject: None, sequence })
}

pub fn emit(tx: &Tx, kind: EventType, payload: Payload) -> Result<Event> {
    publish(tx, build(kind, &payload, tx.now())?, None)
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
    let follows = sequence::advance(tx, sequence);
    let event = build(kind, &payload(sequence.latest())?, tx.now())?;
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
