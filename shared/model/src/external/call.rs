//! An entry of the log of calls between Tillgate and a seller's other systems.

use serde::{Deserialize, Serialize};

use crate::{
    id::CallId,
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};

const KEPT: Duration = days(7);

/// Bodies are left out: they hold shoppers' details.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Call {
    /// A method or a kind of callback.
    pub operation: String,
    pub attempts: u32,
    pub duration_ms: u64,
    /// The HTTP status of the last attempt, if it got one.
    pub response_code: Option<u16>,
    /// Why the call failed, if it did.
    pub error: Option<String>,
    /// What the other side knows the call by: its trace id, or an idempotency key.
    pub trace_id: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct LoggedCall {
    pub id: CallId,
    /// The id of the connection that the call went through.
    pub connection: String,
    pub at: Timestamp,
    pub call: Call,
}

impl Record for LoggedCall {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "call";
    const LAYOUT: Layout = Layout::Listed { shards: 16 };

    fn id(&self) -> String {
        format!("{}/{}", self.connection, self.id)
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.at + KEPT)
    }
}
