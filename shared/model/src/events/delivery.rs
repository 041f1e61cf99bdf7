//! One event on its way to one endpoint, and the attempts at it.

use serde::{Deserialize, Serialize};

use super::{EventType, LoggedRequest, event::RETENTION, retry::BACKOFF};
use crate::{
    id::{DeliveryId, EndpointId, EventId},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

/// With excerpts capped too, this keeps a delivery and its attempts inside one item.
pub const MAX_ATTEMPTS_LOGGED: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum DeliveryStatus {
    Pending,
    Delivered,
    Dead,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Delivery {
    pub id: DeliveryId,
    pub event: EventId,
    pub kind: EventType,
    pub endpoint: EndpointId,
    pub status: DeliveryStatus,
    /// Each replay begins a new round, with the whole retry schedule.
    pub round: u32,
    pub attempts: Vec<Attempt>,
    pub next_attempt_at: Option<Timestamp>,
    /// Why it ended before its attempts ran out.
    pub note: Option<String>,
    /// Where a request for dynamic goods went. Such a delivery has one attempt, and cannot be replayed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goods_url: Option<String>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl Record for Delivery {
    type Owner = Channel;
    type Id = DeliveryId;
    const KIND: &str = "delivery";
    const LAYOUT: Layout = Layout::Listed { shards: 8 };

    fn id(&self) -> DeliveryId {
        self.id
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.updated_at + RETENTION)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Attempt {
    pub round: u32,
    pub started_at: Timestamp,
    pub duration_ms: u64,
    /// 0 if no status arrived.
    pub status: u16,
    pub excerpt: String,
    pub error: Option<String>,
    pub next_attempt_at: Option<Timestamp>,
    pub request: Option<LoggedRequest>,
}

impl Attempt {
    pub fn unanswered(round: u32, started_at: Timestamp, request: LoggedRequest) -> Self {
        Self {
            round,
            started_at,
            duration_ms: 0,
            status: 0,
            excerpt: String::new(),
            error: None,
            next_attempt_at: None,
            request: Some(request),
        }
    }

    /// Only a request for goods can get a 2xx and still fail.
    pub fn succeeded(&self) -> bool {
        (200..300).contains(&self.status) && self.error.is_none()
    }
}

impl Delivery {
    pub fn new(event: EventId, kind: EventType, endpoint: EndpointId, now: Timestamp) -> Self {
        let (id, status, attempts) = (DeliveryId::of(event, endpoint), DeliveryStatus::Pending, Vec::new());
        Self {
            id,
            event,
            kind,
            endpoint,
            status,
            round: 0,
            attempts,
            next_attempt_at: None,
            note: None,
            goods_url: None,
            created_at: now,
            updated_at: now,
        }
    }

    pub fn has_room_for_a_round(&self) -> bool {
        self.attempts.len() + BACKOFF.len() < MAX_ATTEMPTS_LOGGED
    }
}
