//! Shipments of an order's physical goods.

use std::collections::BTreeMap;

use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    events::EventType,
    id::ShipmentId,
    input::{Link, Text, Whole, assign},
    sales::{Order, Shipment, ShipmentStatus},
    time::Timestamp,
};
use tillgate_platform::{Tx, boxed};

use super::{note_fulfilled, remedies::ensure_paid};
use crate::{events::mail, sales::orders};

/// Shipments are inside their order, and twice inside its events.
const MAX_SHIPMENTS: usize = 30;
const MAX_URL_BYTES: usize = 500;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct ShipmentDraft {
    /// By default, all that has not been shipped.
    line_items: Option<Vec<ShippedLine>>,
    carrier: Option<Text<100>>,
    tracking_number: Option<Text<100>>,
    tracking_url: Option<Link>,
    status: Option<ShipmentStatus>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct ShippedLine {
    id: Text<40>,
    quantity: Whole<1, 1_000_000>,
}

/// Returns whether the draft has marked it delivered.
fn apply(shipment: &mut Shipment, draft: ShipmentDraft, now: Timestamp) -> Result<bool> {
    assign(&mut shipment.carrier, draft.carrier);
    assign(&mut shipment.tracking_number, draft.tracking_number);
    assign(&mut shipment.tracking_url, draft.tracking_url);
    if shipment.tracking_url.as_ref().is_some_and(|url| url.len() > MAX_URL_BYTES) {
        return Err(Error::invalid("tracking_url", format!("may have at most {MAX_URL_BYTES} characters")));
    }
    match (draft.status, shipment.delivered_at) {
        (Some(ShipmentStatus::Shipped), Some(_)) => {
            Err(Code::Conflict.because("The shipment has already been delivered."))
        }
        (Some(ShipmentStatus::Delivered), None) => Ok(shipment.delivered_at.replace(now).is_none()),
        _ => Ok(false),
    }
}

pub async fn ship(tx: &Tx, mut order: Order, mut draft: ShipmentDraft) -> Result<Shipment> {
    ensure_paid(&order)?;
    if order.shipments.len() == MAX_SHIPMENTS {
        return Err(Code::Conflict.because(format!("An order may have at most {MAX_SHIPMENTS} shipments.")));
    }
    let is_being_refunded = order.payment.standing(None).any(|refund| refund.is_open() && refund.cancels_shipping());
    if is_being_refunded && !order.awaits_shipping() {
        return Err(
            Code::Conflict.because("What is left to ship is being refunded. It can be shipped if the refund fails.")
        );
    }
    let now = tx.now();
    let mut shipment = Shipment {
        id: ShipmentId::new(now),
        lines: choose_lines(order.unshipped(), draft.line_items.take())?,
        carrier: None,
        tracking_number: None,
        tracking_url: None,
        shipped_at: now,
        delivered_at: None,
    };
    let mut events = vec![EventType::FulfillmentShipped];
    events.extend(apply(&mut shipment, draft, now)?.then_some(EventType::FulfillmentDelivered));
    order.shipments.push(shipment.clone());
    events.extend(note_fulfilled(&mut order).then_some(EventType::OrderFulfilled));
    tell_buyer(tx, &order, &shipment)?;
    save(tx, order, events).await.map(|()| shipment)
}

fn choose_lines(mut left: BTreeMap<String, u32>, asked: Option<Vec<ShippedLine>>) -> Result<BTreeMap<String, u32>> {
    let Some(asked) = asked else {
        left.retain(|_, units| *units > 0);
        let nothing = || Code::Conflict.because("The order has nothing left to ship.");
        return Some(left).filter(|left| !left.is_empty()).ok_or_else(nothing);
    };
    let mut lines = BTreeMap::new();
    for (index, ShippedLine { id, quantity }) in asked.into_iter().enumerate() {
        let unknown = || Error::invalid(format!("line_items[{index}].id"), "must be that of a line of physical goods");
        let units = left.get_mut(&id.0).ok_or_else(unknown)?;
        let too_many = Code::Conflict.because(format!("Line {} has only {units} left to ship.", id.0));
        *units = units.checked_sub(quantity.count()).ok_or(too_many)?;
        *lines.entry(id.0).or_default() += quantity.count();
    }
    Some(lines).filter(|lines| !lines.is_empty()).ok_or_else(|| Error::invalid("line_items", "must not be empty"))
}

pub fn find<'a>(order: &'a mut Order, id: &str) -> Result<&'a mut Shipment> {
    let found = order.shipments.iter_mut().find(|shipment| shipment.id.to_string() == id);
    found.ok_or_else(|| Code::NotFound.because("The order has no shipment with that id."))
}

/// Corrects the tracking, or marks the shipment delivered.
pub async fn edit(tx: &Tx, mut order: Order, id: &str, draft: ShipmentDraft) -> Result<Shipment> {
    if draft.line_items.is_some() {
        return Err(Error::invalid("line_items", "cannot change once they have been shipped"));
    }
    let shipment = find(&mut order, id)?;
    let events = Vec::from_iter(apply(shipment, draft, tx.now())?.then_some(EventType::FulfillmentDelivered));
    let shipment = shipment.clone();
    save(tx, order, events).await.map(|()| shipment)
}

/// Sellix has no event for a shipment, so its receivers hear of one as an update.
#[boxed]
async fn save(tx: &Tx, mut order: Order, mut events: Vec<EventType>) -> Result<()> {
    order.edited_at = Some(tx.now());
    events.push(EventType::OrderUpdated);
    orders::record(tx, &order, &events).await
}

fn tell_buyer(tx: &Tx, order: &Order, shipment: &Shipment) -> Result<()> {
    let Some(to) = &order.buyer.email else { return Ok(()) };
    let sent =
        order.lines.iter().filter_map(|line| Some(format!("{} x {}\n", shipment.lines.get(&line.id)?, line.title())));
    let tracking = [
        ("Carrier", &shipment.carrier),
        ("Tracking number", &shipment.tracking_number),
        ("Track it", &shipment.tracking_url),
    ];
    let tracking = tracking.into_iter().filter_map(|(label, value)| Some(format!("{label}: {}\n", value.as_ref()?)));
    let text = format!(
        "{} has shipped:\n\n{}\n{}Order {}: {}\n",
        order.shop.name,
        sent.collect::<String>(),
        tracking.collect::<String>(),
        order.id,
        order.permalink_url,
    );
    mail::tell_buyer(tx, &order.shop, to, &format!("Your order from {} is on its way", order.shop.name), text, None)
}
