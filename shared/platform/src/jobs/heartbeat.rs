//! What each sweep leaves behind, for the alarms and for `tillgate doctor`.

use tillgate_model::Result;
use tillgate_model::tenancy::Global;
use tillgate_model::time::{Duration, Timestamp, mins};

use crate::App;
use crate::metrics::{self, Metric};
use crate::store::{Key, Patch};

/// By then several sweeps have sent the job's message, and no worker has claimed it.
pub const OVERDUE_AFTER: Duration = mins(5);

pub struct Heartbeat {
    pub at: Timestamp,
    pub overdue: i64,
}

fn key() -> Key {
    Key::alone(&Global, "sweep", "latest")
}

impl Heartbeat {
    pub async fn latest(app: &App) -> Result<Option<Self>> {
        let item = app.table.get(&key()).await?;
        Ok(item.time("at").zip(item.number("overdue")).map(|(at, overdue)| Self { at, overdue }))
    }

    /// Never fails, as the sweep's work is done.
    pub(super) async fn record(app: &App, overdue: usize) {
        metrics::count(Metric::OverdueJobs, overdue);
        let patch = Patch::new().set("at", app.now()).set("overdue", overdue as i64);
        if let Err(error) = app.table.update(&key(), &patch).await {
            tracing::warn!(%error, "the sweep's time was not recorded");
        }
    }
}
