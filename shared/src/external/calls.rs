//! The log of recent calls between Tillgate and a seller's other systems, in either direction.

use tillgate_model::{
    Result,
    external::{Call, LoggedCall},
    id::CallId,
    words::excerpt,
};
use tillgate_platform::Tx;
use tillgate_platform::store::{Page, PageRequest, Range};

const MAX_TEXT_BYTES: usize = 1000;

pub fn log(tx: &Tx, connection: &str, call: &Call) -> Result<()> {
    let short = |text: &Option<String>| text.as_ref().map(|text| excerpt(text.as_bytes(), MAX_TEXT_BYTES));
    let (at, call) = (tx.now(), Call { error: short(&call.error), trace_id: short(&call.trace_id), ..call.clone() });
    tx.overwrite(&LoggedCall { id: CallId::new(at), connection: connection.into(), at, call })
}

/// Commits the entry at once, so that it outlives a failed request. An error here does not fail the call.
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
