//! Sends an endpoint a sample event at once. Nothing is stored, and the endpoint's health is not affected.

use tillgate_model::accounts::Shop;
use tillgate_model::events::{Attempt, Endpoint, Event, EventType};
use tillgate_model::{Code, Error, Result};
use tillgate_platform::{Tx, jobs::LEASE};

use crate::events::{
    self,
    webhooks::{
        delivery_slots::{self, Entry, Slot},
        send::send,
    },
};
use crate::operations::samples;

pub async fn simulate(tx: &Tx, shop: &Shop, endpoint: &Endpoint, kind: EventType) -> Result<(Event, Attempt)> {
    let event = events::build(kind, &samples::payload(tx, shop, kind)?, tx.now())?;
    let no_such =
        || Error::invalid("type", format!("{} does not exist in the {} format", kind.name(), endpoint.format));
    let message = endpoint.message(&event).ok_or_else(no_such)?;
    tx.before_effect().await?;
    let Entry::Taken(slot) = delivery_slots::enter(tx, Slot::new(event.id, 0, tx.now() + LEASE), None).await? else {
        return Err(Code::Busy
            .because("All of the plan's webhook slots are in use. Try again shortly.")
            .retry_after(1));
    };
    let sent = send(tx, endpoint, &message, 0).await;
    delivery_slots::leave(tx, Some(slot)).await;
    let attempt = sent?.attempt;
    Ok((event, attempt))
}
