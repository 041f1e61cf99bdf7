//! Wakes the jobs that fall due before the next sweep, and those whose message or worker was lost.

use futures::future::try_join_all;
use tillgate_model::Result;
use tillgate_model::time::{Duration, secs};

use super::{Heartbeat, OVERDUE_AFTER, Queue, SHARDS, Wake, shard_name};
use crate::App;

pub const SWEEP_EVERY: Duration = secs(60);
/// Covers a sweep that starts late.
const OVERLAP: Duration = secs(30);
/// Keeps a sweep inside its function's timeout. What is left stays due for the next.
const MAX_PER_SHARD: usize = 1250;
const AT_ONCE: usize = 100;

fn shards() -> impl Iterator<Item = (Queue, String)> {
    Queue::ALL.into_iter().flat_map(|queue| (0..SHARDS).map(move |shard| (queue, shard_name(queue, shard))))
}

/// Returns how many jobs it woke.
pub async fn sweep(app: &App) -> Result<usize> {
    let counts = try_join_all(shards().map(|(queue, shard)| sweep_shard(app, queue, shard))).await?;
    Heartbeat::record(app, counts.iter().map(|(_, overdue)| overdue).sum()).await;
    Ok(counts.iter().map(|(woken, _)| woken).sum())
}

/// Returns how many jobs it woke, and how many of those were overdue.
async fn sweep_shard(app: &App, queue: Queue, shard: String) -> Result<(usize, usize)> {
    let mut due = app.table.scan_due(&shard, app.now() + SWEEP_EVERY + OVERLAP);
    let (mut woken, mut overdue, long_ago) = (0, 0, app.now() - OVERDUE_AFTER);
    while woken < MAX_PER_SHARD {
        let jobs = due.take(AT_ONCE).await?;
        if jobs.is_empty() {
            break;
        }
        woken += jobs.len();
        overdue += jobs.iter().filter(|job| job.time("due_at").is_some_and(|due| due < long_ago)).count();
        let wakes = jobs.iter().filter_map(|job| Some(Wake { key: job.key(), queue, due: job.time("due_at")? }));
        app.queues.wake(wakes.collect(), app.now()).await;
    }
    Ok((woken, overdue))
}
