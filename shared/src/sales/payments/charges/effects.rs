//! What a charge's progress does to its order: its stock, its status, its events, and mail to the seller.

use tillgate_model::{
    Code, Result,
    events::EventType,
    money::{Amount, Collector, Progress, Route},
    sales::{Charge, ChargeStage, Order, OrderStatus, dispute},
    time::{Duration, days},
};
use tillgate_platform::Tx;

use super::{abandon, chargebacks, latest};
use crate::events::mail;
use crate::money::gateways::Report;
use crate::sales::disputes;
use crate::sales::orders::{self, PaidBy, holds};
use crate::sales::payments::unmatched::{self, Flow};

/// How long an order and its stock are kept for a payment that is on its way. Each report renews it.
const KEPT_FOR: Duration = days(6);

/// Why a report is not about the money that the order asked for.
fn mismatch(charge: &Charge, order: &Order, report: &Report) -> Option<&'static str> {
    let is_elsewhere = match (&charge.route, &report.account) {
        (Route::Provider { account, .. }, Some(reported)) => !account.is_empty() && account != reported,
        _ => false,
    };
    if is_elsewhere {
        Some("The payment went to another account.")
    } else if report.currency != order.currency {
        Some("The payment is in another currency.")
    } else {
        (report.received < order.totals.total).then_some("The payment is for less than the order's total.")
    }
}

/// Keeps the order payable and its stock reserved, or says why it cannot.
async fn keep(tx: &Tx, charge: &mut Charge, order: &mut Order) -> Result<Result<(), String>> {
    let was_capturing = order.capturing;
    order.capturing &= charge.stage != ChargeStage::Capturing;
    let kept = orders::begin_capture(tx, order, KEPT_FOR).await;
    order.capturing = was_capturing;
    charge.keeps_stock |= kept.is_ok();
    match kept {
        Err(error) if matches!(error.code, Code::Conflict | Code::OutOfStock) => Ok(Err(error.message)),
        kept => kept.map(Ok),
    }
}

pub(super) async fn authorized(
    tx: &Tx,
    charge: &mut Charge,
    order: &mut Order,
    report: &Report,
) -> Result<ChargeStage> {
    let too_much = (report.received > order.totals.total).then_some("The payment is for more than the order's total.");
    charge.message = match mismatch(charge, order, report).or(too_much) {
        Some(problem) => Some(problem.into()),
        None => keep(tx, charge, order).await?.err(),
    };
    Ok(if charge.message.is_some() { ChargeStage::Voiding } else { ChargeStage::Capturing })
}

/// The shopper or the provider has the next move. `problem` is why the shopper's last try failed.
pub(super) async fn waiting(tx: &Tx, charge: &mut Charge, order: &mut Order, problem: Option<String>) -> Result<()> {
    if matches!(charge.progress, Progress::Processing | Progress::Confirming) && charge.stage != ChargeStage::Voiding {
        // If the goods have gone, the money is flagged when it arrives.
        let _ = keep(tx, charge, order).await?;
    }
    let is_new_failure = problem.is_some() && problem != charge.message;
    charge.message = problem;
    if is_new_failure { orders::record(tx, order, &[EventType::PaymentFailed]).await } else { Ok(()) }
}

/// Pays the order, or flags the money if it cannot.
pub(super) async fn paid(tx: &Tx, charge: &mut Charge, order: &mut Order, report: &Report) -> Result<ChargeStage> {
    order.capturing &= charge.stage != ChargeStage::Capturing;
    let kept = &Report { received: report.arrived.unwrap_or(report.received), ..report.clone() };
    let problem = match mismatch(charge, order, report).map(String::from).or(unmatched::bars(order, charge, kept)) {
        Some(problem) => problem,
        None if order.paid_at.is_some() => "The order had already been paid.".into(),
        None => match tx.all_or_nothing(pay(tx, charge, order.clone(), report)).await {
            Ok(paid) => {
                *order = paid;
                charge.message = None;
                return after_payment(tx, charge, order, report).await.map(|()| ChargeStage::Succeeded);
            }
            Err(error) if error.code.status() < 500 => error.message,
            Err(error) => return Err(error),
        },
    };
    if kept.received == Amount::ZERO {
        return Ok(charge.end_with(&problem, ChargeStage::Failed));
    }
    unmatched::flag(tx, order, charge, kept, &problem).await?;
    Ok(charge.end_with(&problem, ChargeStage::Unmatched))
}

async fn pay(tx: &Tx, charge: &Charge, mut order: Order, report: &Report) -> Result<Order> {
    let charge = &Charge { stage: ChargeStage::Succeeded, ..charge.clone() };
    tx.put(charge)?;
    abandon(tx, &order).await?;
    unmatched::book(tx, &order, charge.id, Flow::Out, None).await?;
    order.payment.paid_with(charge, &report.fields);
    let by = PaidBy { gateway: charge.name.clone(), collector: charge.route.collector() };
    let order = orders::pay(tx, order, by).await?;
    orders::record(tx, &order, &[EventType::PaymentSucceeded]).await?;
    Ok(order)
}

/// Handles later reports on the payment that paid the order: an overpayment, or money that was taken back.
pub(super) async fn after_payment(tx: &Tx, charge: &Charge, order: &mut Order, report: &Report) -> Result<()> {
    let excess = report.received - order.totals.total;
    let missing = (order.totals.total - report.received).min(order.refundable());
    match report.progress {
        Progress::Paid if excess > Amount::ZERO => {
            let report = Report { received: excess, ..report.clone() };
            unmatched::flag(tx, order, charge, &report, "More than the order's total has arrived.").await
        }
        // If a dispute is open, its own report accounts for the reversal.
        Progress::Reversed if !disputes::has_open_case(order) && order.refundable() > Amount::ZERO => {
            let left = order.totals.total - order.payment.refunded() - dispute::lost(order);
            chargebacks::reverse(tx, charge, order, left).await
        }
        // Coins that paid the order with no confirmation have been spent elsewhere.
        Progress::Closed(_) if charge.is_in_coins() && missing > Amount::ZERO => {
            chargebacks::reverse(tx, charge, order, missing).await
        }
        _ => Ok(()),
    }
}

/// Brings the order into line with the stage that the charge is now in.
pub(super) async fn follow(tx: &Tx, charge: &mut Charge, order: &mut Order, before: ChargeStage) -> Result<()> {
    if [before, charge.stage].contains(&ChargeStage::Capturing) {
        order.capturing = charge.stage == ChargeStage::Capturing;
    }
    let mut events = Vec::new();
    // An abandoned charge is not shown, but until another replaces it, it must still reset the status and stock.
    let is_current = order.payment.show(charge)
        || charge.is_abandoned() && latest(tx, order.id).await?.is_some_and(|latest| latest.id == charge.id);
    if is_current && order.is_open() {
        let was_on_its_way = matches!(order.status, OrderStatus::Processing | OrderStatus::WaitingForConfirmations);
        events.extend(show_progress(tx, charge, order));
        let has_fallen_through = matches!(charge.stage, ChargeStage::Voiding | ChargeStage::Failed) || charge.is_idle();
        if has_fallen_through && was_on_its_way && charge.is_abandoned() {
            events.push(EventType::PaymentFailed);
        }
        if has_fallen_through && std::mem::take(&mut charge.keeps_stock) {
            holds::give_up(order);
        }
    }
    match charge.stage {
        stage if stage == before => {}
        ChargeStage::Failed if !charge.is_abandoned() => events.push(EventType::PaymentFailed),
        ChargeStage::Unknown => {
            let why = charge.message.clone().unwrap_or_else(|| "The provider never decided.".into());
            let stage = format!("{before:?}").to_lowercase();
            needs_a_person(tx, charge, &format!("The charge stopped while {stage}. {why}"))?;
        }
        _ => {}
    }
    if events.is_empty() { Ok(()) } else { orders::record(tx, order, &events).await }
}

fn show_progress(tx: &Tx, charge: &Charge, order: &mut Order) -> Option<EventType> {
    let (status, details) = match (charge.stage, &charge.progress) {
        (ChargeStage::Authorizing, Progress::Partial) => (OrderStatus::Partial, "Part of the payment has arrived."),
        (ChargeStage::Authorizing | ChargeStage::Capturing, Progress::Confirming) => {
            (OrderStatus::WaitingForConfirmations, "The payment has arrived, and waits for confirmations.")
        }
        (ChargeStage::Authorizing | ChargeStage::Capturing, Progress::Processing) => {
            (OrderStatus::Processing, "The provider is processing the payment.")
        }
        (ChargeStage::Capturing, _) => return None,
        _ => (OrderStatus::Pending, "The payment did not complete, and the order is waiting for another."),
    };
    (order.status != status).then(|| {
        order.move_to(status, details, tx.now());
        if status == OrderStatus::Partial { EventType::OrderPartiallyPaid } else { EventType::OrderUpdated }
    })
}

pub(super) fn needs_a_person(tx: &Tx, charge: &mut Charge, what: &str) -> Result<()> {
    charge.message = Some(what.into());
    let (order, payment) = (charge.id.order, charge.reference());
    // An order that is marked paid is booked as money that the seller has taken.
    let advice = if charge.route.collector() == Collector::Operator {
        format!(
            "The payment went through the operator's gateway, where it is known as {payment}. Ask the operator to look \
             it up. Do not mark the order paid, as that would book the money as taken by you."
        )
    } else {
        format!(
            "Look the payment up with your provider, where it is known as {payment}. Then mark the order paid, or void \
             it and return the money."
        )
    };
    let text = format!("Tillgate has not marked order {order} as paid. {what}\n\n{advice}\n");
    mail::tell_seller(tx, "A payment needs your attention", text)
}
