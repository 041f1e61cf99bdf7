//! Claims the jobs that a batch of messages names, and runs them concurrently.

use std::sync::Arc;

use aws_lambda_events::sqs::{SqsBatchResponse, SqsEvent};
use futures::future::join_all;
use tillgate_model::time::{Duration, Timestamp, secs};
use tillgate_model::{Result, id};
use tokio::time::{Instant, timeout_at};
use tracing::{Instrument, Span, field::Empty};

use super::failure::{Blame, MAX_ATTEMPTS, out_of_time};
use super::{Document, Handlers};
use crate::store::{Action, Condition, Item, Key, Origin, Patch, RequestState, Updated};
use crate::{App, Tx};

/// As long as the consumers' timeout, so that a lease outlasts its worker.
pub const LEASE: Duration = secs(30);
/// What a job may take, leaving time to put it off before the function is stopped.
const BUDGET: Duration = secs(26);

/// A job that this worker has claimed.
pub struct RunningJob {
    /// Reads made through this are reused by the first try of `finish`.
    pub tx: Tx,
    pub lease_ends: Timestamp,
    /// From 1. An earlier attempt may have had effects outside the table, and left no record of them.
    pub attempts: i64,
    key: Key,
    lease: String,
}

impl RunningJob {
    /// Commits `work` together with the job's removal, unless the work schedules it again.
    /// If the job has been replaced, cancelled or claimed by another worker, nothing is committed.
    pub async fn finish<F: Future<Output = Result<()>>>(&self, work: impl Fn(Tx) -> F) -> Result<()> {
        let finished = self.tx.run_leased(|tx| {
            tx.under_lease(self.key.clone(), &self.lease);
            tx.write(self.key.clone(), Action::Delete);
            work(tx)
        });
        finished.await.map(drop)
    }
}

/// A message is acknowledged unless its job failed through a fault of ours.
pub async fn consume(app: &App, event: SqsEvent, handlers: &Handlers) -> SqsBatchResponse {
    let outcomes = event.records.into_iter().map(|message| {
        let key = Key::from_partition(message.body.unwrap_or_default());
        let span = tracing::info_span!("job", job = handlers.name_for_log(&key.pk), request = Empty);
        let work = attempt(app, key, handlers);
        async {
            let error = work.await.err()?;
            tracing::error!(%error, "job failed");
            message.message_id
        }
        .instrument(span)
    });
    let mut response = SqsBatchResponse::default();
    join_all(outcomes).await.into_iter().flatten().for_each(|id| response.add_failure(id));
    response
}

/// Fails only if the operator should be alerted.
async fn attempt(app: &App, key: Key, handlers: &Handlers) -> Result<()> {
    let deadline = Instant::now() + BUDGET.unsigned_abs();
    let (lease, lease_ends) = (id::token(), app.now() + LEASE);
    let Some(item) = claim(app, &key, &lease, lease_ends).await? else { return Ok(()) };
    let attempts = item.number("attempts").unwrap_or(1);
    let mine = Patch::new().when(Condition::equals("lease", lease.as_str()));
    if attempts >= MAX_ATTEMPTS {
        // The job is kept, out of the sweep's sight. If it fails again its message ends in the dead-letter queue,
        // and redriving that message runs it.
        app.table.update(&key, &mine.clone().remove("due_shard")).await?;
    }

    let stopwatch = Instant::now();
    let mut calls_others = false;
    let work = async {
        let Document { channel, task, request } = serde_json::from_str(item.text("doc").unwrap_or_default())?;
        let request = request.map(RequestState::caused_by).unwrap_or_default();
        Span::current().record("request", request.id.as_str());
        let tx = Tx::begin(app.clone(), channel, Arc::new(Origin { request, ..Origin::default() }));
        let (handler, fields) = handlers.find(&task)?;
        calls_others = handler.calls_others;
        (handler.run)(fields, &RunningJob { tx, lease_ends, attempts, key: key.clone(), lease }).await
    };
    let outcome = timeout_at(deadline, work).await;
    let Err(error) = outcome.unwrap_or_else(|_| Err(out_of_time(calls_others))) else {
        tracing::info!(attempts, ms = stopwatch.elapsed().as_millis() as u64, "job ran");
        return Ok(());
    };

    let blame = Blame::of(&error, calls_others);
    let Some((pause, shard)) = blame.pause_after(attempts).zip(item.text("due_shard")) else { return Err(error) };
    let put_off = mine.set("due_at", app.now() + pause).set("due_shard", shard).remove("lease");
    // If this fails too, the job falls due when its lease ends.
    let is_put_off = app.table.update(&key, &put_off).await.is_ok();
    if blame == Blame::Ours || !is_put_off {
        return Err(error);
    }
    tracing::warn!(%error, attempts, "job failed");
    Ok(())
}

/// `None` if the job is finished, not yet due, or in another worker's hands.
async fn claim(app: &App, key: &Key, lease: &str, lease_ends: Timestamp) -> Result<Option<Item>> {
    let claim = Patch::new().set("lease", lease).set("due_at", lease_ends).add("attempts", 1);
    Ok(match app.table.update(key, &claim.when(Condition::at_most("due_at", app.now()))).await? {
        Updated::Applied(item) => Some(item),
        Updated::Refused(item) => Some(item).filter(|item| item.text("lease") == Some(lease)),
    })
}
