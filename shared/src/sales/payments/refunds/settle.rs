//! What the end of a refund does: to the ledger, the order's status, and who is told. Its units follow the order.

use tillgate_model::{
    Result,
    events::EventType,
    id::RefundId,
    money::{Amount, Decision},
    sales::{Order, OrderStatus, Refund, RefundStatus, dispute},
};
use tillgate_platform::Tx;

use super::awaited;
use crate::events::mail;
use crate::money::{gateways::RefundReport, ledger};
use crate::sales::payments::unmatched::{self, Flow};
use crate::sales::{disputes, orders};

pub(super) async fn reported(tx: &Tx, order: &mut Order, index: usize, report: &RefundReport) -> Result<()> {
    let refund = &mut order.payment.refunds[index];
    if refund.status == RefundStatus::Failed && refund.reference.is_none() {
        // We marked it failed after a refusal, but the provider has it after all. Reopen it only if it succeeded.
        if report.decision != Decision::Approved {
            return Ok(());
        }
        refund.status = RefundStatus::Pending;
    }
    let claim = report.claim_url.clone().filter(|_| refund.claim_url.is_none() && report.decision == Decision::Pending);
    refund.reference = Some(report.reference.clone());
    refund.failures = 0;
    refund.claim_url = report.claim_url.clone().or(refund.claim_url.take());
    if let Some(url) = claim {
        let amount = refund.currency.display(refund.amount);
        tell_buyer(tx, order, &format!("You are owed {amount}. Claim it here:\n\n{url}"), None)?;
    }
    decide(tx, order, index, &report.decision).await
}

/// A refund only moves forward, so a repeated or overtaken report changes nothing. Stores the order if it does move.
pub(super) async fn decide(tx: &Tx, order: &mut Order, index: usize, decision: &Decision) -> Result<()> {
    let refund = order.payment.refunds[index].clone();
    let mut set = |status: RefundStatus, message: Option<&String>| {
        order.payment.refunds[index] =
            Refund { status, message: message.cloned(), is_booked_ahead: false, ..refund.clone() };
    };
    let events: &[EventType] = match decision {
        Decision::Approved if refund.is_open() => {
            set(RefundStatus::Succeeded, None);
            let news = match refund.amount {
                Amount::ZERO => "Goods that cost you nothing have been cancelled.".into(),
                amount => format!("{} has been refunded.", refund.currency.display(amount)),
            };
            tell_buyer(tx, order, &news, Some(refund.id))?;
            if let Some(charge) = refund.unmatched {
                unmatched::book(tx, order, charge, Flow::Out, Some(refund.amount)).await?;
                &[EventType::OrderUpdated]
            } else {
                succeeded(tx, order, &refund).await?;
                &[EventType::OrderRefunded, EventType::OrderUpdated]
            }
        }
        Decision::Declined(reason) if refund.status != RefundStatus::Failed => {
            set(RefundStatus::Failed, Some(reason));
            failed(tx, order, &refund, reason).await?;
            &[EventType::OrderUpdated]
        }
        _ => return Ok(()),
    };
    if refund.status == RefundStatus::Unknown {
        awaited::remove(tx, &refund);
    }
    crate::sales::goods::reconsider(tx, order)?;
    orders::record(tx, order, events).await
}

fn left(order: &Order) -> Amount {
    order.totals.total - order.payment.refunded() - dispute::lost(order)
}

async fn succeeded(tx: &Tx, order: &mut Order, refund: &Refund) -> Result<()> {
    if refund.amount == Amount::ZERO {
        let refunded = order.refunded();
        let has_ended = order.lines.iter().all(|line| refunded.of(line).bought == line.quantity);
        if has_ended && order.totals.total == Amount::ZERO {
            order.move_to(OrderStatus::Refunded, "The order, which cost nothing, has been undone.", tx.now());
        }
        return Ok(());
    }
    if !refund.is_booked_ahead {
        ledger::refunded(tx, order, refund.id, refund.amount, refund.tax()).await?;
    }
    disputes::refunded(order, tx.now());
    if left(order) <= Amount::ZERO && order.gives_access() {
        order.move_to(OrderStatus::Refunded, "The payment has been refunded.", tx.now());
    }
    Ok(())
}

/// `refund` is the state before the failure. A bank can reject a refund that was reported as made.
async fn failed(tx: &Tx, order: &mut Order, refund: &Refund, reason: &str) -> Result<()> {
    if let (RefundStatus::Succeeded, Some(charge)) = (refund.status, refund.unmatched) {
        unmatched::book(tx, order, charge, Flow::In, Some(refund.amount)).await?;
    } else if refund.is_booked_ahead {
        ledger::refund_failed(tx, order, refund.id, refund.amount, refund.tax()).await?;
    } else if refund.status == RefundStatus::Succeeded {
        ledger::refund_failed(tx, order, refund.id, refund.amount, refund.tax()).await?;
        if order.status == OrderStatus::Refunded {
            // The refund may have ended a dispute.
            let is_over = |was| was == OrderStatus::CustomerDisputeOngoing && !disputes::is_ongoing(order);
            let mut earlier = order.history.iter().rev().map(|change| change.status);
            let before = earlier.find(|was| *was != order.status && !is_over(*was));
            order.move_to(before.unwrap_or(OrderStatus::Completed), "A refund has failed.", tx.now());
        }
    }
    let amount = refund.currency.display(refund.amount);
    let text =
        format!("The refund of {amount} for order {} has failed, so the buyer has not got it. {reason}\n", order.id);
    mail::tell_seller(tx, "A refund has failed", text)
}

/// `credited` is the refund whose credit note is attached, if it has one.
fn tell_buyer(tx: &Tx, order: &Order, news: &str, credited: Option<RefundId>) -> Result<()> {
    let Some(email) = &order.buyer.email else { return Ok(()) };
    let text = format!("{news}\n\nYour order {}: {}\n", order.id, order.permalink_url);
    mail::tell_buyer(
        tx,
        &order.shop,
        email,
        &format!("Your refund from {}", order.shop.name),
        text,
        credited.map(|refund| (order.id, Some(refund))),
    )
}
