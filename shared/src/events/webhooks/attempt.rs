//! One attempt at a delivery, in three round trips: the job's claim; reading, beside taking a slot; recording, beside
//! giving the slot back.

use futures::{join, try_join};
use tillgate_model::Result;
use tillgate_model::events::{Attempt, Delivery, DeliveryStatus, Endpoint, Event, retry};
use tillgate_model::id::{DeliveryId, EndpointId, EventId};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, Queue, RunningJob};
use tillgate_platform::metrics::{self, Metric};

use super::delivery_slots::{self, Entry, Slot};
use super::send::{Sent, send};
use super::{Parcel, delivery, endpoints, goods_requests, listeners, ordering};
use crate::events::figures;

enum Outcome {
    Sent(Sent),
    /// Nothing was sent, and nothing will be.
    Abandoned(&'static str),
}

async fn deliver(job: &RunningJob, parcel: &Parcel) -> Result<()> {
    if let Some(parked) = parcel.parked {
        return job.finish(|tx| ordering::check(tx, parcel, parked)).await;
    }
    let tx = &job.tx;
    let slot = Slot::new(parcel.delivery(), parcel.round, job.lease_ends);
    let (read, entry) = join!(read(tx, parcel), delivery_slots::enter(tx, slot, parcel.list));
    let slot = match (entry?, &read) {
        (Entry::Full(place), Ok(Ok(_))) => return delivery_slots::wait(job, parcel, place).await,
        (Entry::Full(_), _) => None,
        (Entry::Taken(slot), _) => Some(slot),
    };
    let outcome = async {
        let (endpoint, event) = match read? {
            Ok(found) => found,
            Err(why) => return Ok(Outcome::Abandoned(why)),
        };
        match endpoint.message(&event) {
            Some(message) => send(tx, &endpoint, &message, parcel.round).await.map(Outcome::Sent),
            None => Ok(Outcome::Abandoned("The endpoint's format has no such event.")),
        }
    };
    let outcome: Result<Outcome> = outcome.await;
    let recorded = async {
        let outcome = outcome?;
        report(parcel, &outcome);
        job.finish(|tx| record(tx, parcel, &outcome)).await
    };
    join!(recorded, delivery_slots::leave(tx, slot)).0
}

fn report(&Parcel { event, endpoint, .. }: &Parcel, outcome: &Outcome) {
    match outcome {
        Outcome::Sent(sent) => report_sent(event, endpoint, &sent.attempt),
        Outcome::Abandoned(why) => tracing::info!(%event, %endpoint, why = *why, "webhook abandoned"),
    }
}

/// Neither the URL nor the answer is logged, as either may hold the receiver's secrets.
pub(super) fn report_sent(event: EventId, endpoint: EndpointId, attempt: &Attempt) {
    tracing::info!(%event, %endpoint, status = attempt.status, ms = attempt.duration_ms, "webhook sent");
    metrics::count(if attempt.succeeded() { Metric::WebhooksDelivered } else { Metric::WebhooksFailed }, 1);
}

/// What is to be sent, or why nothing is.
async fn read(tx: &Tx, parcel: &Parcel) -> Result<Result<(Endpoint, Event), &'static str>> {
    if parcel.endpoint == goods_requests::target() {
        return Ok(Err(goods_requests::INTERRUPTED));
    }
    // The next delivery and the queues are read now so that going on costs no round trip later.
    ordering::expect_queues_of(tx, parcel);
    let next = parcel.then.first().map(|(event, _)| DeliveryId::of(*event, parcel.endpoint));
    let (delivery, endpoint, event, _) = try_join!(
        tx.follow::<Delivery>(Some(parcel.delivery())),
        listeners::target(tx, parcel.endpoint),
        tx.get::<Event>(&parcel.event),
        tx.follow::<Delivery>(next),
    )?;
    // A replay does not cancel a queued first attempt, since the replay waits behind later events.
    let is_wanted = |delivery: Delivery| {
        delivery.round == parcel.round || delivery.attempts.is_empty() && !parcel.tickets.is_empty()
    };
    Ok(match (endpoint, event) {
        _ if !delivery.is_some_and(is_wanted) => Err("A replay has taken over."),
        (None, _) => Err("The endpoint was deleted."),
        (Some(endpoint), _) if endpoint.disabled.is_some() => Err("The endpoint is disabled."),
        (_, None) => Err("The event is more than 90 days old."),
        (Some(endpoint), Some(event)) => Ok((endpoint, event)),
    })
}

async fn record(tx: Tx, parcel: &Parcel, outcome: &Outcome) -> Result<()> {
    delivery_slots::stop_waiting(&tx, parcel);
    let enabled = match (listeners::target(&tx, parcel.endpoint).await?, outcome) {
        (Some(endpoint), Outcome::Sent(sent)) => {
            endpoints::note_answer(&tx, endpoint, sent.attempt.status, parcel.event.time())?
        }
        (endpoint, _) => endpoint.is_some_and(|endpoint| endpoint.disabled.is_none()),
    };
    let has_next = enabled && delivery::start_next(&tx, parcel).await?;
    if !has_next {
        ordering::pass_turn(&tx, parcel).await?;
    }
    let Some(mut delivery) = tx.get::<Delivery>(&parcel.delivery()).await? else { return Ok(()) };
    if let Outcome::Sent(sent) = outcome {
        figures::attempts::count(&tx, &sent.attempt);
    }
    let is_current = delivery.round == parcel.round;
    match outcome {
        Outcome::Abandoned(_) if !is_current => return Ok(()),
        Outcome::Abandoned(why) => {
            delivery.status = DeliveryStatus::Dead;
            delivery.next_attempt_at = None;
            delivery.note = Some((*why).into());
        }
        Outcome::Sent(sent) if !is_current => delivery.attempts.push(sent.attempt.clone()),
        Outcome::Sent(sent) => decide(&tx, parcel, &mut delivery, sent, enabled)?,
    }
    tx.put(&Delivery { updated_at: tx.now(), ..delivery })
}

fn decide(tx: &Tx, parcel: &Parcel, delivery: &mut Delivery, sent: &Sent, enabled: bool) -> Result<()> {
    let mut attempt = sent.attempt.clone();
    let failures = 1 + delivery.attempts.iter().filter(|earlier| earlier.round == parcel.round).count();
    delivery.status = match retry::wait_after(failures, sent.retry_after) {
        _ if attempt.succeeded() => DeliveryStatus::Delivered,
        Some(wait) if enabled => {
            let due = tx.now() + wait;
            attempt.next_attempt_at = Some(due);
            tx.schedule(Parcel::new(parcel.event, parcel.endpoint, parcel.round), due)?;
            DeliveryStatus::Pending
        }
        _ => {
            delivery.note = (!enabled).then(|| "The endpoint is disabled.".into());
            DeliveryStatus::Dead
        }
    };
    delivery.next_attempt_at = attempt.next_attempt_at;
    delivery.attempts.push(attempt);
    Ok(())
}

impl Job for Parcel {
    const KIND: &str = "deliver";
    type Context = ();

    fn queue(&self) -> Queue {
        Queue::Webhooks
    }

    fn name(&self) -> String {
        match self.parked {
            Some(parked) => parked.job_name(self.endpoint),
            None => format!("deliver/{}/{}", self.delivery(), self.round),
        }
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        deliver(job, self).await
    }
}
