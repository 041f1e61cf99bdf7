//! Keeps the first attempts for one order or subscription in order, at each endpoint.
//!
//! A subject has a queue at an endpoint while first attempts are under way there. The events of one transaction take a
//! ticket in the queue of each of their subjects, and give the tickets up when the last of their first attempts ends.
//! A delivery whose turn has not come is parked: its job is named for the ticket, and is woken by the one before it.
//!
//! No wake-up is lost, since parking and giving a ticket up both write the queue, so one of them sees the other.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    events::Subject,
    id::EndpointId,
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, days},
};
use tillgate_platform::Tx;

use super::Parcel;

/// A parked job falls due by itself after this long.
const CHECK_AFTER: Duration = days(1);
/// After this many checks it goes ahead. The job before it has then used up its own attempts, and may never run.
const MAX_CHECKS: u32 = 3;

#[derive(Serialize, Deserialize)]
struct DeliveryQueue {
    subject: Subject,
    endpoint: EndpointId,
    /// The ticket whose turn it is.
    serving: i64,
    last_issued: i64,
}

impl Record for DeliveryQueue {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "delivery-queue";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        queue_id(self.subject, self.endpoint)
    }
}

fn queue_id(subject: Subject, endpoint: EndpointId) -> String {
    format!("{subject}/{endpoint}")
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct QueueTicket {
    subject: Subject,
    number: i64,
}

impl QueueTicket {
    fn job_name(self, endpoint: EndpointId) -> String {
        format!("deliver/{}/{}", queue_id(self.subject, endpoint), self.number)
    }

    async fn queue(self, tx: &Tx, endpoint: EndpointId) -> Result<Option<DeliveryQueue>> {
        tx.get(&queue_id(self.subject, endpoint)).await
    }
}

/// What a parked delivery waits for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Parked {
    ticket: QueueTicket,
    checks: u32,
}

impl Parked {
    pub(super) fn job_name(self, endpoint: EndpointId) -> String {
        self.ticket.job_name(endpoint)
    }
}

/// Has these queues read along with whatever is read next.
pub(super) fn expect_queues(tx: &Tx, endpoint: EndpointId, subjects: impl IntoIterator<Item = Subject>) {
    subjects.into_iter().for_each(|subject| tx.expect::<DeliveryQueue>(&queue_id(subject, endpoint)));
}

pub(super) fn expect_queues_of(tx: &Tx, parcel: &Parcel) {
    expect_queues(tx, parcel.endpoint, parcel.tickets.iter().map(|ticket| ticket.subject));
}

/// All of a delivery's tickets are taken in one transaction, so no two deliveries can wait for each other.
pub(super) async fn take_tickets(tx: &Tx, endpoint: EndpointId, subjects: &[Subject]) -> Result<Vec<QueueTicket>> {
    // Numbers begin at the time, so that a new queue never repeats those of one that has been deleted.
    let first = tx.now().as_microsecond();
    let mut tickets = Vec::new();
    for &subject in subjects {
        let queue = match tx.get::<DeliveryQueue>(&queue_id(subject, endpoint)).await? {
            Some(queue) => DeliveryQueue { last_issued: queue.last_issued + 1, ..queue },
            None => DeliveryQueue { subject, endpoint, serving: first, last_issued: first },
        };
        tx.put(&queue)?;
        tickets.push(QueueTicket { subject, number: queue.last_issued });
    }
    Ok(tickets)
}

/// Schedules an attempt now if its turn has come in every queue, and parks it otherwise.
pub(super) async fn send_in_turn(tx: &Tx, parcel: Parcel) -> Result<()> {
    let checks = parcel.parked.map_or(0, |parked| parked.checks);
    for ticket in parcel.tickets.clone() {
        if let Some(queue) = ticket.queue(tx, parcel.endpoint).await?.filter(|queue| queue.serving < ticket.number) {
            tx.put(&queue)?;
            let parked = Parcel { parked: Some(Parked { ticket, checks }), ..parcel };
            return tx.schedule(parked, tx.now() + CHECK_AFTER);
        }
    }
    tx.schedule_now(Parcel { parked: None, ..parcel })
}

/// Gives up a parcel's tickets, and wakes the deliveries that are next.
pub(super) async fn pass_turn(tx: &Tx, parcel: &Parcel) -> Result<()> {
    let mut next = Vec::new();
    for &ticket in &parcel.tickets {
        let queue = ticket.queue(tx, parcel.endpoint).await?;
        let Some(mut queue) = queue.filter(|queue| queue.serving == ticket.number) else { continue };
        if queue.serving == queue.last_issued {
            tx.delete::<DeliveryQueue>(&queue.id());
            continue;
        }
        queue.serving += 1;
        tx.put(&queue)?;
        next.push(QueueTicket { number: queue.serving, ..ticket });
    }
    for ticket in next {
        // A delivery that is parked under another of its tickets is woken from that queue.
        let Some(waiting) = tx.stored_job::<Parcel>(&ticket.job_name(parcel.endpoint)).await? else { continue };
        tx.cancel(&waiting);
        send_in_turn(tx, waiting).await?;
    }
    Ok(())
}

/// For a parked job that has fallen due by itself.
pub(super) async fn check(tx: Tx, parcel: &Parcel, Parked { ticket, checks }: Parked) -> Result<()> {
    let checks = checks + 1;
    let queue = ticket.queue(&tx, parcel.endpoint).await?;
    if let Some(queue) = queue.filter(|queue| checks >= MAX_CHECKS && queue.serving < ticket.number) {
        tx.put(&DeliveryQueue { serving: ticket.number, ..queue })?;
    }
    send_in_turn(&tx, Parcel { parked: Some(Parked { ticket, checks }), ..parcel.clone() }).await
}
