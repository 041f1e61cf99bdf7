//! An event as it is stored, with its body in every format.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{EventType, Subject};
use crate::{
    id::{EndpointId, EventId},
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};

/// For events and their deliveries.
pub const RETENTION: Duration = days(90);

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

impl Event {
    /// Such an event is only logged: a receiver that got it again might hand out the goods twice.
    pub fn asks_for_goods(&self) -> bool {
        self.kind == EventType::ProductDynamic && !self.test
    }
}
