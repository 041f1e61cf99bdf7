//! Disputes and chargebacks that a payment provider decides. Its reports may repeat.

use tillgate_model::{
    Result,
    events::EventType,
    money::Amount,
    sales::{
        Case, CaseReport, Order, OrderStatus,
        dispute::{cases, lost},
        dispute_terms::{Outcome, Stage, Status},
    },
};
use tillgate_platform::Tx;

use super::{mark, restore, unmark};
use crate::money::ledger;
use crate::sales::{disputes, orders};

pub fn has_open_case(order: &Order) -> bool {
    cases(order).any(|case| case.open)
}

/// A refund during a chargeback could return the money twice.
pub fn blocks_refund(order: &Order) -> bool {
    cases(order).any(|case| case.open && !case.is_refundable)
}

fn withheld(order: &Order) -> Amount {
    cases(order).map(|case| case.withheld).sum::<Amount>().min(order.totals.total - lost(order))
}

/// Brings the order into line with a report, and stores it if that changed it. True if the report lost the case.
pub async fn report(tx: &Tx, order: &mut Order, report: CaseReport) -> Result<bool> {
    let now = tx.now();
    let before = match &order.dispute {
        Some(dispute) => dispute.clone(),
        None => disputes::new_dispute(tx, order, report.reason)?,
    };
    let (known, open) = (before.cases.get(&report.provider_id).copied(), report.status != Status::Resolved);
    let earlier_loss = known.and_then(|case| case.lost);
    let loses = !open && earlier_loss.is_none() && report.outcome.is_some_and(Outcome::costs_the_seller);
    let loss = loses.then(|| report.amount.min(order.totals.total - lost(order)));
    let regained = earlier_loss.filter(|_| !open && report.outcome.is_some_and(Outcome::clears_the_seller));
    let case = Case {
        open,
        // During an appeal the loss is in the ledger already.
        withheld: if open && report.is_withheld && earlier_loss.is_none() { report.amount } else { Amount::ZERO },
        is_refundable: open && report.is_refundable,
        lost: earlier_loss.or(loss).filter(|_| regained.is_none()),
    };
    let is_shown = before.provider_id.as_ref() == Some(&report.provider_id);
    let has_escalated = is_shown && before.stage == Stage::Inquiry && report.stage != Stage::Inquiry;
    // A notice about a case that ended earlier must not hide the one that is shown.
    if known == Some(case) && !open && !is_shown {
        return Ok(false);
    }
    let mut dispute = before.clone().showing(report, case);
    if dispute == before {
        return Ok(false);
    }
    dispute.updated_at = order.dispute.as_ref().map(|_| now);
    order.dispute = Some(dispute.clone());
    order.edited_at = Some(now);
    ledger::reserve_for_disputes(tx, order, withheld(order)).await?;
    if let Some(amount) = loss.filter(|amount| *amount > Amount::ZERO) {
        ledger::dispute_lost(tx, order, amount).await?;
    }
    if let Some(amount) = regained.filter(|amount| *amount > Amount::ZERO) {
        ledger::dispute_won_back(tx, order, amount).await?;
        if order.status == OrderStatus::Reversed {
            restore(order, "The seller has won the dispute on appeal.", now);
            crate::sales::goods::reconsider(tx, order)?;
        }
    }
    if loses && order.gives_access() && lost(order) + order.payment.refunded() >= order.totals.total {
        order.move_to(OrderStatus::Reversed, "The payment provider has returned the money to the buyer.", now);
    } else if has_open_case(order) {
        mark(order, "The buyer has disputed the payment with its provider.", now);
    } else {
        unmark(order, "The dispute with the payment provider has ended.", now);
    }
    if has_escalated || known.is_none_or(|known| known.open != case.open || known.lost != case.lost) {
        let (news, advice) = match (open, loses) {
            (true, _) if has_escalated => ("has a chargeback", "Answer the dispute at the payment provider."),
            (true, _) => ("has been disputed", "Answer the dispute at the payment provider."),
            (false, true) => ("has lost its dispute", "The payment provider has returned the amount to the buyer."),
            (false, false) => ("is no longer disputed", "The payment provider has closed the dispute."),
        };
        disputes::tell_seller(tx, &dispute, order, news, advice)?;
    }
    let event = if known.is_none() { EventType::OrderDisputed } else { EventType::OrderUpdated };
    orders::record(tx, order, &[event]).await?;
    Ok(loses)
}
