//! A dispute that the buyer opens here, and settles with the seller. Only a refund moves money.

use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    events::EventType,
    input::{Prose, quoted},
    money::Amount,
    sales::{
        Dispute, Order,
        dispute::{MAX_MESSAGE_CHARS, MAX_MESSAGES},
        dispute_terms::{Outcome, Party, Reason, Status},
    },
    time::{Timestamp, days},
};
use tillgate_platform::Tx;

use super::{mark, unmark};
use crate::events::mail;
use crate::sales::disputes;
use crate::sales::orders::{self, order};

const OPEN_WITHIN_DAYS: i64 = 180;
/// How many messages the buyer may write before the seller answers.
const MAX_UNANSWERED: usize = 3;
pub(super) const OPENED: &str = "The buyer has disputed the order.";

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Complaint {
    reason: Reason,
    message: Prose<MAX_MESSAGE_CHARS>,
}

fn ask_seller(tx: &Tx, dispute: &Dispute, order: &Order, news: &str) -> Result<()> {
    let (root, id) = (format!("{}/v1", tx.owner().environment.path_prefix()), dispute.id);
    let advice = format!(
        "No money has moved. Answer the buyer, refund the order, or resolve the dispute:\n\n\
         POST {root}/disputes/reply/{id} {{\"reply\": \"...\"}}\n\
         POST {root}/orders/{}/refunds\n\
         POST {root}/disputes/resolve/{id} {{\"outcome\": \"RESOLVED_SELLER_FAVOUR\"}}",
        order.id,
    );
    disputes::tell_seller(tx, dispute, order, news, &advice)
}

/// Why the buyer cannot dispute the order, if they cannot.
pub fn bar_to_complaint(order: &Order, now: Timestamp) -> Option<String> {
    match order.paid_at {
        _ if order.dispute.is_some() => Some("The order has been disputed already.".into()),
        Some(at) if now >= at + days(OPEN_WITHIN_DAYS) => {
            Some(format!("An order can be disputed for {OPEN_WITHIN_DAYS} days after its payment."))
        }
        Some(_) if order.gives_access() && order.totals.total > Amount::ZERO => None,
        _ => Some("Nothing has been paid for this order, or the payment has been returned.".into()),
    }
}

pub async fn complain(tx: &Tx, mut order: Order, complaint: Complaint) -> Result<Order> {
    let now = tx.now();
    if let Some(why) = bar_to_complaint(&order, now) {
        return Err(Code::Conflict.because(why));
    }
    let mut dispute = disputes::new_dispute(tx, &order, complaint.reason)?;
    dispute.say(Party::Buyer, complaint.message.0, now);
    mark(&mut order, OPENED, now);
    ask_seller(tx, &dispute, &order, "has been disputed")?;
    store(tx, order, dispute, EventType::OrderDisputed).await
}

pub async fn reply(tx: &Tx, order: Order, by: Party, text: Prose<MAX_MESSAGE_CHARS>) -> Result<Order> {
    let mut dispute = Dispute { updated_at: Some(tx.now()), ..ongoing(&order)? };
    if dispute.messages.len() >= MAX_MESSAGES {
        return Err(Code::Conflict.because(format!("A dispute may have at most {MAX_MESSAGES} messages.")));
    }
    if by == Party::Buyer && dispute.unanswered() >= MAX_UNANSWERED {
        let why = format!("The seller has not yet answered the last {MAX_UNANSWERED} messages. Wait for their reply.");
        return Err(Code::Conflict.because(why));
    }
    let letter = quoted(&text.0);
    dispute.say(by, text.0, tx.now());
    match dispute.unanswered() {
        0 => tell_buyer(tx, &order, "has replied to", &letter)?,
        1 => ask_seller(tx, &dispute, &order, "has a new message in its dispute")?,
        _ => {}
    }
    store(tx, order, dispute, EventType::OrderUpdated).await
}

/// Ends the dispute: by the buyer, who withdraws it, or by the seller.
pub async fn resolve(tx: &Tx, mut order: Order, by: Party, outcome: Outcome) -> Result<Order> {
    if by == Party::Seller && !matches!(outcome, Outcome::ResolvedBuyerFavour | Outcome::ResolvedSellerFavour) {
        return Err(Error::invalid("outcome", "must be RESOLVED_BUYER_FAVOUR or RESOLVED_SELLER_FAVOUR"));
    }
    let dispute = ongoing(&order)?.ended(outcome, tx.now());
    unmark(&mut order, &format!("The dispute has ended as {outcome}."), tx.now());
    match (by, outcome) {
        (Party::Buyer, _) => {
            disputes::tell_seller(tx, &dispute, &order, "is no longer disputed", "The buyer has withdrawn.")?
        }
        (_, Outcome::ResolvedBuyerFavour) => tell_buyer(tx, &order, "has closed", "It was decided in your favour.")?,
        _ => tell_buyer(tx, &order, "has closed", "The seller did not accept it.")?,
    }
    store(tx, order, dispute, EventType::OrderUpdated).await
}

/// A refund ends the buyer's complaint in their favour.
pub fn refunded(order: &mut Order, now: Timestamp) {
    if let Ok(dispute) = ongoing(order) {
        unmark(order, "A refund has ended the dispute.", now);
        order.dispute = Some(dispute.ended(Outcome::ResolvedBuyerFavour, now));
    }
}

fn ongoing(order: &Order) -> Result<Dispute> {
    match &order.dispute {
        None => Err(Code::NotFound.because("The order has not been disputed.")),
        Some(Dispute { provider_id: Some(_), .. }) => {
            Err(Code::Conflict.because("The dispute is with the payment provider. Answer it there."))
        }
        Some(Dispute { status: Status::Resolved, .. }) => Err(Code::Conflict.because("The dispute has ended.")),
        Some(dispute) => Ok(dispute.clone()),
    }
}

async fn store(tx: &Tx, mut order: Order, dispute: Dispute, event: EventType) -> Result<Order> {
    order.dispute = Some(dispute);
    order.edited_at = Some(tx.now());
    orders::record(tx, &order, &[event]).await?;
    Ok(order)
}

fn tell_buyer(tx: &Tx, order: &Order, news: &str, details: &str) -> Result<()> {
    let Some(email) = &order.buyer.email else { return Ok(()) };
    let subject = format!("{} {news} your dispute", order.shop.name);
    let text =
        format!("{subject} of order {}.\n\n{details}\n\nYour order: {}\n", order.id, order::portal_url(tx, order));
    mail::tell_buyer(tx, &order.shop, email, &subject, text, None)
}
