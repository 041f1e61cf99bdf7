//! Sends an endpoint everything since some time that is dead or was never sent, a page of events at a time.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    events::{Delivery, DeliveryStatus, Endpoint, Event, Recovery, RecoveryStatus},
    id::{DeliveryId, EventId, RecoveryId},
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::{PageRequest, Range};

use super::{delivery, ordering};

/// Each may need three of the transaction's actions.
const EVENTS_AT_ONCE: usize = 30;

pub fn start(tx: &Tx, endpoint: &Endpoint, since: Timestamp) -> Result<Recovery> {
    endpoint.ensure_enabled()?;
    let now = tx.now();
    if since > now {
        return Err(Error::invalid("since", "must not be in the future"));
    }
    let (id, endpoint, status) = (RecoveryId::new(now), endpoint.id, RecoveryStatus::Running);
    let recovery = Recovery {
        id,
        endpoint,
        status,
        since,
        examined: 0,
        queued: 0,
        reached: None,
        created_at: now,
        finished_at: None,
    };
    tx.put(&recovery)?;
    tx.schedule_now(Recover { recovery: id })?;
    Ok(recovery)
}

async fn step(tx: Tx, id: RecoveryId) -> Result<()> {
    let Some(mut recovery) = tx.get::<Recovery>(&id).await? else { return Ok(()) };
    recovery.status = match tx.get::<Endpoint>(&recovery.endpoint).await?.filter(|endpoint| endpoint.disabled.is_none())
    {
        Some(endpoint) => next_page(&tx, &mut recovery, &endpoint).await?,
        None => RecoveryStatus::Stopped,
    };
    match recovery.status {
        RecoveryStatus::Running => tx.schedule_now(Recover { recovery: id })?,
        _ => recovery.finished_at = Some(tx.now()),
    }
    tx.put(&recovery)
}

async fn next_page(tx: &Tx, recovery: &mut Recovery, endpoint: &Endpoint) -> Result<RecoveryStatus> {
    // Later events are sent in the ordinary way, and ending here is what makes the chain of jobs finite.
    let end = recovery.id.time() + jiff::SignedDuration::from_millis(1);
    let range = Range {
        from: EventId::first_at(recovery.since).to_string(),
        to: EventId::first_at(end).to_string(),
        ..Range::all()
    };
    let page = tx
        .page::<Event>(PageRequest::new(range.after(recovery.reached.map(|id| id.to_string())), EVENTS_AT_ONCE))
        .await?;

    let wanted: Vec<&Event> =
        page.items.iter().filter(|event| endpoint.wants(event.kind) && !event.asks_for_goods()).collect();
    ordering::expect_queues(tx, endpoint.id, wanted.iter().filter_map(|event| event.subject));
    let ids: Vec<DeliveryId> = wanted.iter().map(|event| DeliveryId::of(event.id, endpoint.id)).collect();
    let deliveries: Vec<Delivery> = tx.get_many(&ids).await?;
    for event in wanted {
        let delivery = deliveries.iter().find(|delivery| delivery.event == event.id);
        if delivery.is_none_or(|delivery| delivery.status == DeliveryStatus::Dead && delivery.has_room_for_a_round()) {
            delivery::send_again(tx, delivery::of_event(tx, event, endpoint.id).await?, event.subject).await?;
            recovery.queued += 1;
        }
    }
    recovery.examined += page.items.len();
    let next = page.next.and_then(|id| id.parse().ok());
    recovery.reached = next.or(page.items.last().map(|event| event.id)).or(recovery.reached);
    Ok(if next.is_some() { RecoveryStatus::Running } else { RecoveryStatus::Completed })
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Recover {
    recovery: RecoveryId,
}

impl Job for Recover {
    const KIND: &str = "recover";
    type Context = ();

    fn name(&self) -> String {
        format!("recover/{}", self.recovery)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| step(tx, self.recovery)).await
    }
}
