//! Disputes. An order has at most one record, which is either the buyer's own complaint or a provider's case.

mod complaint;
mod provider;

pub use complaint::{Complaint, bar_to_complaint, complain, refunded, reply, resolve};
pub use provider::{blocks_refund, has_open_case, report};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::{DisputeId, OrderId},
    input::quoted,
    record::{Layout, Record},
    sales::{
        Dispute, Order, OrderStatus,
        dispute_terms::{Party, Reason, Status},
    },
    tenancy::Channel,
    time::Timestamp,
};
use tillgate_platform::{Tx, store};

use crate::events::mail;

/// Lists the disputed orders.
#[derive(Serialize, Deserialize)]
pub struct Entry {
    id: DisputeId,
    pub order: OrderId,
}

impl Record for Entry {
    type Owner = Channel;
    type Id = DisputeId;
    const KIND: &str = "dispute";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> DisputeId {
        self.id
    }

    /// Showing an entry means reading its whole order.
    fn extra_weight(&self) -> usize {
        15_000
    }
}

fn new_dispute(tx: &Tx, order: &Order, reason: Reason) -> Result<Dispute> {
    let dispute = Dispute::new(order, reason, tx.now());
    tx.put(&Entry { id: dispute.id, order: order.id })?;
    Ok(dispute)
}

fn tell_seller(tx: &Tx, dispute: &Dispute, order: &Order, news: &str, advice: &str) -> Result<()> {
    let (amount, shop) = (order.currency.display(dispute.amount), &order.shop.name);
    let mut text = format!("Order {} of {shop} {news}.\n\nAmount: {amount}\nReason: {}\n", order.id, dispute.reason);
    text.extend(dispute.outcome.map(|outcome| format!("Outcome: {outcome}\n")));
    text.extend(dispute.respond_by.map(|time| format!("Respond by: {}\n", time.strftime("%F %R UTC"))));
    text.extend(dispute.messages.last().map(|message| format!("\n{}\n", quoted(&message.content))));
    mail::tell_seller(tx, &format!("Order {} {news}", order.id), format!("{text}\n{advice}\n"))
}

/// An order whose money has gone back keeps its status, or the dispute would give access to its goods again.
fn mark(order: &mut Order, details: &str, now: Timestamp) {
    if order.gives_access() && order.status != OrderStatus::CustomerDisputeOngoing {
        order.move_to(OrderStatus::CustomerDisputeOngoing, details, now);
    }
}

fn unmark(order: &mut Order, details: &str, now: Timestamp) {
    if order.status == OrderStatus::CustomerDisputeOngoing {
        restore(order, details, now);
    }
}

/// Goods may have been delivered, or have failed, while the order was disputed.
fn restore(order: &mut Order, details: &str, now: Timestamp) {
    let waiting = order.goods.portions.iter().any(|portion| portion.failure().is_some());
    order.move_to(if waiting { OrderStatus::WaitingShopAction } else { OrderStatus::Completed }, details, now);
}

/// Whether the buyer's complaint or a provider's case is open.
pub fn is_ongoing(order: &Order) -> bool {
    has_open_case(order) || order.dispute.as_ref().is_some_and(|dispute| dispute.status != Status::Resolved)
}

/// The order of a dispute whose id a client sent.
pub async fn order_of(tx: &Tx, id: &str) -> Result<Order> {
    store::find(tx, &store::find::<Entry>(tx, id).await?.order.to_string()).await
}

/// For the webhook simulator: disputes a paid order, and stores nothing.
pub fn sample(order: &mut Order, now: Timestamp) {
    let mut dispute = Dispute::new(order, Reason::MerchandiseOrServiceNotReceived, now);
    dispute.say(Party::Buyer, "The parcel has not come.".into(), now);
    mark(order, complaint::OPENED, now);
    order.dispute = Some(dispute);
}
