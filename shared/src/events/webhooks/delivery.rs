//! A delivery is one event on its way to one endpoint. This file starts deliveries, and starts them again.

use serde::{Deserialize, Serialize};
use tillgate_model::events::{Delivery, DeliveryStatus, Event, EventType, Subject, delivery::MAX_ATTEMPTS_LOGGED};
use tillgate_model::id::{DeliveryId, EndpointId, EventId};
use tillgate_model::{Code, Error, Result};
use tillgate_platform::store::{self, MAX_ACTIONS};
use tillgate_platform::{Tx, boxed};

use super::ordering::{self, Parked, QueueTicket};
use super::{endpoints, listeners};

/// Each takes two of a replay's actions, as does each of the shop's endpoints.
const MAX_LISTENERS_REPLAYED: usize = 25;
/// A ticket takes a third action, and the request needs a few of its own.
const MAX_REPLAYED_IN_TURN: usize = (MAX_ACTIONS - 10) / 3;

/// What a delivery's job holds.
#[derive(Clone, Serialize, Deserialize)]
pub struct Parcel {
    pub event: EventId,
    pub endpoint: EndpointId,
    pub round: u32,
    /// Later events of the same transaction, which start after this one's first attempt.
    pub then: Vec<(EventId, EventType)>,
    /// The list on which it has waited for a slot, if it has.
    pub list: Option<usize>,
    /// Its places in the queues of its events' orders and subscriptions. A retry has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tickets: Vec<QueueTicket>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parked: Option<Parked>,
}

impl Parcel {
    pub(super) fn new(event: EventId, endpoint: EndpointId, round: u32) -> Self {
        Self { event, endpoint, round, then: Vec::new(), list: None, tickets: Vec::new(), parked: None }
    }

    pub fn delivery(&self) -> DeliveryId {
        DeliveryId::of(self.event, self.endpoint)
    }
}

async fn begin_round(
    tx: &Tx,
    mut delivery: Delivery,
    then: &[(EventId, EventType)],
    tickets: Vec<QueueTicket>,
) -> Result<Delivery> {
    delivery.status = DeliveryStatus::Pending;
    delivery.round += 1;
    delivery.note = None;
    delivery.updated_at = tx.now();
    delivery.next_attempt_at = Some(delivery.updated_at);
    tx.put(&delivery)?;
    let parcel =
        Parcel { then: then.to_vec(), tickets, ..Parcel::new(delivery.event, delivery.endpoint, delivery.round) };
    ordering::send_in_turn(tx, parcel).await?;
    Ok(delivery)
}

/// Starts one transaction's events at an endpoint, behind the earlier events of their `subjects`.
pub(super) async fn start(
    tx: &Tx,
    endpoint: EndpointId,
    events: &[(EventId, EventType)],
    subjects: &[Subject],
) -> Result<()> {
    ordering::expect_queues(tx, endpoint, subjects.iter().copied());
    let Some((first, then)) = first_unsent(tx, endpoint, events, !subjects.is_empty()).await? else { return Ok(()) };
    let tickets = ordering::take_tickets(tx, endpoint, subjects).await?;
    begin_round(tx, first, then, tickets).await.map(drop)
}

/// Starts the event that follows a parcel's, which keeps its tickets. False if there is none.
pub(super) async fn start_next(tx: &Tx, parcel: &Parcel) -> Result<bool> {
    let next = first_unsent(tx, parcel.endpoint, &parcel.then, !parcel.tickets.is_empty()).await?;
    let Some((next, then)) = next else { return Ok(false) };
    begin_round(tx, next, then, parcel.tickets.clone()).await.map(|_| true)
}

/// The first of `events` not already handled by a replay, and the rest. If `is_ordered`, a replay counts only once it
/// has made an attempt, since it may be queued behind later events.
async fn first_unsent<'a>(
    tx: &Tx,
    endpoint: EndpointId,
    events: &'a [(EventId, EventType)],
    is_ordered: bool,
) -> Result<Option<(Delivery, &'a [(EventId, EventType)])>> {
    for (index, &(event, kind)) in events.iter().enumerate() {
        let delivery = match tx.get::<Delivery>(&DeliveryId::of(event, endpoint)).await? {
            None => Delivery::new(event, kind, endpoint, tx.now()),
            Some(replayed) if is_ordered && replayed.attempts.is_empty() => replayed,
            Some(_) => continue,
        };
        return Ok(Some((delivery, &events[index + 1..])));
    }
    Ok(None)
}

/// Sends an event again, to one endpoint or to every endpoint that wants it.
#[boxed]
pub async fn replay(tx: &Tx, event: &str, only: Option<&str>) -> Result<Vec<Delivery>> {
    let event = &store::find::<Event>(tx, event).await?;
    if event.asks_for_goods() {
        return Err(Code::Conflict.because(
            "A request for dynamic goods cannot be replayed, as its answer is the goods. To ask again, use POST \
             /orders/replacement/{uniqid}.",
        ));
    }
    let only = match only {
        Some(id) => Some(listeners::find_for(tx, id, event).await?),
        None => None,
    };
    let endpoints = match only {
        Some(endpoint) if endpoint.format.message(event).is_none() => {
            return Err(Code::Conflict.because(format!(
                "The {} format has no {} event.",
                endpoint.format,
                event.kind.name()
            )));
        }
        Some(endpoint) => endpoint.ensure_enabled().map(|()| vec![endpoint.id])?,
        None if event.listeners.len() > MAX_LISTENERS_REPLAYED => {
            return Err(Error::invalid(
                "webhook_id",
                format!("is required for an event with more than {MAX_LISTENERS_REPLAYED} URLs"),
            ));
        }
        None => {
            let wanting = endpoints::all(tx).await?.into_iter().filter(|endpoint| endpoint.wants(event.kind));
            wanting.map(|endpoint| endpoint.id).chain(event.listeners.iter().copied()).collect()
        }
    };
    let has_room_for_tickets = endpoints.len() <= MAX_REPLAYED_IN_TURN;
    let replays = endpoints.into_iter().map(async |endpoint| {
        let delivery = of_event(tx, event, endpoint).await?;
        // Only a first attempt waits for its turn.
        let subject = event.subject.filter(|_| delivery.attempts.is_empty() && has_room_for_tickets);
        send_again(tx, delivery, subject).await
    });
    futures::future::try_join_all(replays).await
}

/// The stored delivery, or a new one.
pub(super) async fn of_event(tx: &Tx, event: &Event, endpoint: EndpointId) -> Result<Delivery> {
    let stored = tx.get(&DeliveryId::of(event.id, endpoint)).await?;
    Ok(stored.unwrap_or_else(|| Delivery::new(event.id, event.kind, endpoint, tx.now())))
}

/// Begins a new round, in the queue of `subject` if there is one, and otherwise at once.
pub(super) async fn send_again(tx: &Tx, delivery: Delivery, subject: Option<Subject>) -> Result<Delivery> {
    if !delivery.has_room_for_a_round() {
        return Err(Code::Conflict.because(format!("A delivery may have at most {MAX_ATTEMPTS_LOGGED} attempts.")));
    }
    let tickets = ordering::take_tickets(tx, delivery.endpoint, subject.as_slice()).await?;
    begin_round(tx, delivery, &[], tickets).await
}
