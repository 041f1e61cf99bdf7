//! Stores an order together with the events that report its change.

use futures::try_join;
use tillgate_model::{
    Result,
    catalog::Listing,
    events::{EventType, Subject},
    sales::{Order, order::units_of},
};
use tillgate_platform::{Tx, boxed};
use tillgate_wire::sellix;

use super::booking;
use crate::{
    catalog::inventory,
    customers::pointers,
    events::{self, Payload, webhooks::listeners},
    sales::goods,
};

/// Those of the order's products that still exist.
pub async fn listings_of(tx: &Tx, order: &Order) -> Result<Vec<Listing>> {
    inventory::listings_with_private(tx, &order.products()).await
}

/// The same, for a step of the sale itself.
pub async fn listings_for_sale(tx: &Tx, order: &Order) -> Result<Vec<Listing>> {
    inventory::listings_for_sale(tx, &order.products(), &units_of(&order.lines)).await
}

/// The events go to the shop's endpoints, to the products' URLs and to the payment's.
#[boxed]
pub async fn record(tx: &Tx, order: &Order, kinds: &[EventType]) -> Result<()> {
    // The caller's copy lacks the events that this transaction has already emitted.
    let is_new = kinds.contains(&EventType::OrderPlaced) && !tx.is_writing::<Order>(&order.id);
    inventory::expect_listings(tx, &order.products());
    let (stored, handed) = try_join!(tx.follow::<Order>((!is_new).then_some(order.id)), goods::shown(tx, order))?;
    let known_as = stored.as_ref().and_then(|stored| stored.buyer.email.as_ref());
    if let Some(email) = order.buyer.email.as_ref().filter(|email| known_as != Some(*email)) {
        pointers::note(tx, email, order.id)?;
    }
    let mut order = booked(tx, stored, order).await?;
    let listings = listings_of(tx, &order).await?;
    let mut sequence = order.sequence.clone();
    for &kind in kinds {
        let event = events::emit_next(tx, kind, Subject::Order(order.id), &mut sequence, |number| {
            let invoice = sellix::Order::new(&order, &listings, &handed);
            Ok(Payload::of_order(&order, invoice, number)?.also_to(listeners::of_order(&order, &listings)))
        })?;
        order.note_event(&event);
    }
    tx.put(&Order { sequence, ..order })
}

/// Stores a change that has no event of its own, keeping what this transaction has already announced.
pub async fn store(tx: &Tx, order: &Order) -> Result<()> {
    tx.put(&booked(tx, tx.get(&order.id).await?, order).await?)
}

/// The order as it is to be stored, once its units have been moved.
async fn booked(tx: &Tx, stored: Option<Order>, order: &Order) -> Result<Order> {
    let events_of = |stored: &Order| (stored.announced.clone(), stored.journal.clone(), stored.sequence.clone());
    let (announced, journal, sequence) = stored.as_ref().map(events_of).unwrap_or_default();
    let mut order = Order { announced, journal, sequence, ..order.clone() };
    booking::book(tx, stored, &mut order).await.map(|()| order)
}
