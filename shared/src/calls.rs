//! The log of recent calls between Tillgate and a seller's other systems, in either direction.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Result,
    id::CallId,
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, days, seconds},
};
use tillgate_platform::{
    Tx,
    outbound::excerpt,
    store::{Page, PageRequest, Range},
};

const KEPT: Duration = days(7);
const MAX_TEXT_BYTES: usize = 1000;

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
    id: CallId,
    /// The id of the connection that the call went through.
    connection: String,
    at: Timestamp,
    call: Call,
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

impl LoggedCall {
    pub fn view(&self) -> Value {
        let mut view = json!(self.call);
        view["uniqid"] = json!(self.id);
        view["status"] = if self.call.error.is_some() { "failed" } else { "succeeded" }.into();
        view["created_at"] = json!(seconds(self.at));
        view
    }
}

/// Adds the entry to `tx`.
pub fn log(tx: &Tx, connection: &str, call: &Call) -> Result<()> {
    let short = |text: &Option<String>| text.as_ref().map(|text| excerpt(text.as_bytes(), MAX_TEXT_BYTES));
    let (at, call) = (tx.now(), Call { error: short(&call.error), trace_id: short(&call.trace_id), ..call.clone() });
    tx.overwrite(&LoggedCall { id: CallId::new(at), connection: connection.into(), at, call })
}

/// Writes the entry at once, so that it outlives a request that fails. Not being logged fails no call.
pub async fn log_now(tx: &Tx, connection: &str, call: &Call) {
    if let Err(error) = tx.stage(|tx| async move { log(&tx, connection, call) }).await {
        tracing::warn!(%error, "a call is missing from the call log");
    }
}

/// One connection's calls, newest first.
pub async fn page(tx: &Tx, connection: &str, cursor: Option<&str>, limit: usize) -> Result<Page<LoggedCall>> {
    let after = PageRequest::newest_first::<LoggedCall>(cursor, limit)?.range.after;
    tx.page(PageRequest::new(Range::with_prefix(&format!("{connection}/")).descending().after(after), limit)).await
}

tillgate_model::shape! {
    pub CallShape {
        uniqid: CallId;
        operation: String;
        status: String ["succeeded", "failed"];
        attempts, duration_ms: u64;
        response_code: Option<u16>;
        error, trace_id: Option<String>;
        created_at: Seconds;
    }
}
