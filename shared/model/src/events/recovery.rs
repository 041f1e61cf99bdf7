//! The progress of sending an endpoint everything that it has missed.

use serde::{Deserialize, Serialize};

use super::event::RETENTION;
use crate::{
    id::{EndpointId, EventId, RecoveryId},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RecoveryStatus {
    Running,
    Completed,
    /// The endpoint was deleted or disabled meanwhile.
    Stopped,
}

#[derive(Serialize, Deserialize)]
pub struct Recovery {
    pub id: RecoveryId,
    pub endpoint: EndpointId,
    pub status: RecoveryStatus,
    pub since: Timestamp,
    pub examined: usize,
    pub queued: usize,
    /// The last event examined.
    pub reached: Option<EventId>,
    pub created_at: Timestamp,
    pub finished_at: Option<Timestamp>,
}

impl Record for Recovery {
    type Owner = Channel;
    type Id = RecoveryId;
    const KIND: &str = "recovery";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> RecoveryId {
        self.id
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.created_at + RETENTION)
    }
}
