//! How a shop's webhook attempts have ended, by day.

use serde::Serialize;
use tillgate_model::{Result, events::Attempt};
use tillgate_platform::Tx;

use super::daily::{Day, Days, Series};

const ATTEMPTS: Series = Series("attempts");

#[derive(Serialize, schemars::JsonSchema)]
pub struct DayOfAttempts {
    day: i64,
    succeeded: i64,
    failed: i64,
}

/// For the transaction that logs the attempt.
pub fn count(tx: &Tx, attempt: &Attempt) {
    ATTEMPTS.add(tx, attempt.started_at, if attempt.succeeded() { "succeeded" } else { "failed" }, 1);
}

pub async fn read(tx: &Tx, span: Days) -> Result<Vec<DayOfAttempts>> {
    let shown = |day: &Day| DayOfAttempts {
        day: day.start.as_second(),
        succeeded: day.get("succeeded"),
        failed: day.get("failed"),
    };
    Ok(ATTEMPTS.read(tx, span).await?.iter().map(shown).collect())
}
