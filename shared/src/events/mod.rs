//! Events. Each commits with the change that caused it, serialised once in every format.

pub mod feed;
mod kinds;
pub mod samples;
mod sequence;
pub mod shapes;

use std::collections::BTreeSet;

pub use kinds::EventType;
pub use sequence::Sequence;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use crate::{
    Result, Tx,
    id::{EndpointId, EventId},
    jobs::Task,
    orders::Order,
    store::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, days},
    webhooks::FanOut,
    wire::{WithCustomFields, sellix, ucp},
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
}

impl Payload {
    pub fn new(data: &impl Serialize) -> Result<Self> {
        Ok(Self { data: to_raw_value(data)?, sellix: None, test: false, listeners: BTreeSet::new() })
    }

    pub fn with_sellix(self, data: &impl Serialize) -> Result<Self> {
        Ok(Self { sellix: Some(to_raw_value(data)?), ..self })
    }

    pub fn also_to(self, listeners: BTreeSet<EndpointId>) -> Self {
        Self { listeners, ..self }
    }

    pub fn of_order(order: &Order) -> Result<Self> {
        Self::of_invoice(order, sellix::order(order))
    }

    /// An order is paid whatever its size, so fields that would not fit its event are left out and named.
    pub fn of_invoice(order: &Order, invoice: WithCustomFields) -> Result<Self> {
        #[derive(Serialize)]
        struct Data<T> {
            order: T,
        }
        Self::new(&Data { order: ucp::order(order).trimmed(MAX_ORDER_BYTES) })?
            .with_sellix(&invoice.trimmed(MAX_ORDER_BYTES))
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Body<'a> {
    id: EventId,
    #[serde(rename = "type")]
    kind: EventType,
    created_at: String,
    data: &'a RawValue,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    test: bool,
}

#[derive(Serialize)]
struct SellixBody<'a> {
    event: &'a str,
    data: &'a RawValue,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    test: bool,
}

impl Event {
    pub fn new(kind: EventType, payload: &Payload, now: Timestamp) -> Result<Self> {
        let (id, test) = (EventId::new(now), payload.test);
        let body = to_raw_value(&Body { id, kind, created_at: format!("{now:.3}"), data: &payload.data, test })?;
        let sellix_body = kind.sellix_name().zip(payload.sellix.as_deref());
        let sellix_body =
            sellix_body.map(|(event, data)| to_raw_value(&SellixBody { event, data, test })).transpose()?;
        let listeners = sellix_body.as_ref().map(|_| payload.listeners.clone()).unwrap_or_default();
        Ok(Self { id, kind, created_at: now, test, body, sellix_body, listeners })
    }
}

/// One job fans out all of a transaction's events, which is what keeps them in order.
pub fn emit(tx: &Tx, kind: EventType, payload: Payload) -> Result<Event> {
    let event = Event::new(kind, &payload, tx.now())?;
    tx.put(&event)?;
    let mut fan_out = match tx.scheduled(&Task::fan_out_name(tx.id())) {
        Some(Task::FanOut(fan_out)) => fan_out,
        _ => FanOut::of(tx),
    };
    fan_out.add(&event);
    tx.schedule_now(Task::FanOut(fan_out))?;
    Ok(event)
}
