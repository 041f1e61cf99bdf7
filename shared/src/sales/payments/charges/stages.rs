//! Moves a charge on by what its gateway has said, and schedules what follows.

use tillgate_model::{
    Result,
    events::retry::wait_after,
    money::{Amount, Handle, Progress, Route},
    sales::{CallState, Charge, ChargeStage, Intent, Order},
    time::{Duration, days},
};
use tillgate_platform::{Tx, secrets::Vault};

use super::{Awaited, TendCharge, accepted, effects};
use crate::money::gateways::{Called, Fault, Report};
use crate::sales::checkout::store_metadata;
use crate::sales::orders::Unsaved;
use crate::sales::payments::actions::{self, Waiter};
use crate::sales::payments::{notices, unmatched};

/// How long a provider is asked about a payment that stays undecided, and about one that may yet be paid late.
const UNDECIDED_FOR: Duration = days(45);

/// Applies the gateway's answer to the charge and its order. Stores the charge.
pub(super) async fn advance(tx: &Tx, charge: &mut Charge, order: &mut Unsaved, news: &Called<Report>) -> Result<()> {
    let before = charge.stage;
    charge.turn += 1;
    charge.updated_at = tx.now();
    let next = match news {
        Ok(report) => {
            note(tx, charge, order, report).await?;
            after_report(tx, charge, order, report).await?
        }
        Err(_) if before.has_ended() => before,
        Err(Fault::Refused(reason)) => after_refusal(charge, reason),
        Err(fault) => after_silence(charge, fault),
    };
    let is_overdue = next == before && charge.call.awaits_result() && charge.since + UNDECIDED_FOR < tx.now();
    charge.move_to(if is_overdue { ChargeStage::Unknown } else { next }, tx.now());
    store(tx, charge)?;
    effects::follow(tx, charge, order, before).await?;
    tx.put(&*charge)
}

/// Keeps what a report says, whatever it leads to.
async fn note(tx: &Tx, charge: &mut Charge, order: &mut Order, report: &Report) -> Result<()> {
    if charge.handle.is_none() {
        notices::expect(tx, &charge.route, &report.reference, charge.id)?;
    }
    let handle = charge.handle.get_or_insert_with(|| Handle {
        name: charge.name.clone(),
        amount: order.totals.total,
        currency: order.currency,
        confirmations: order.invoice.confirmations,
        reference: report.reference.clone(),
        capture: None,
    });
    if let Some(capture) = report.capture.as_ref().filter(|_| report.capture != handle.capture) {
        notices::expect(tx, &charge.route, capture, charge.id)?;
        handle.capture = Some(capture.clone());
    }
    if let Some(source) = &report.saved_source {
        charge.saved_source = Some(Vault::of(tx.app(), &tx.owner()).await?.seal(&source.as_str().into())?);
    }
    if let (Some(answer), Route::Function(function)) = (&report.answer, &charge.route) {
        store_metadata(&mut order.metadata, &answer.data()["metadata"]);
        if answer.status == 202 {
            let waiter = Waiter::Charge(Awaited { charge: charge.id, stage: charge.stage });
            actions::expect(tx, *function, answer, &waiter).await?;
        }
    }
    charge.progress = report.progress.clone();
    if !charge.stage.has_ended() {
        charge.step = report.step.clone();
    }
    order.payment.add_fields(charge, &report.fields);
    Ok(())
}

async fn after_report(tx: &Tx, charge: &mut Charge, order: &mut Order, report: &Report) -> Result<ChargeStage> {
    let (stage, has_money) = (charge.stage, report.received > Amount::ZERO);
    Ok(match (&report.progress, stage) {
        (_, ChargeStage::Succeeded) => effects::after_payment(tx, charge, order, report).await.map(|()| stage)?,
        (_, ChargeStage::Accepted) => accepted::follow(tx, charge, order, report).await.map(|()| stage)?,
        (Progress::Paid, _) if !has_money => {
            charge.message = Some("The gateway reports a payment, but not its amount.".into());
            ChargeStage::Unknown
        }
        (Progress::Paid, _) => effects::paid(tx, charge, order, report).await?,
        (Progress::Closed(_), _) | (Progress::Partial, ChargeStage::Failed | ChargeStage::Unmatched) if has_money => {
            unmatched::flag(tx, order, charge, report, "The payment was not completed in time.").await?;
            ChargeStage::Unmatched
        }
        (_, ChargeStage::Unmatched) => stage,
        (Progress::Closed(_) | Progress::Reversed, ChargeStage::Voiding | ChargeStage::Failed) => ChargeStage::Failed,
        (Progress::Closed(reason), _) => charge.end_with(reason, ChargeStage::Failed),
        (Progress::Reversed, _) => charge.end_with("The provider has returned the money.", ChargeStage::Failed),
        (Progress::Authorized, ChargeStage::Authorizing) => effects::authorized(tx, charge, order, report).await?,
        (Progress::Authorized, ChargeStage::Unknown) => ChargeStage::Voiding,
        (_, ChargeStage::Failed | ChargeStage::Unknown) => stage,
        (
            Progress::Authorized | Progress::Open(_) | Progress::Partial,
            ChargeStage::Capturing | ChargeStage::Voiding,
        ) if !charge.route.is_function() => {
            charge.call = CallState::Due { failures: charge.call.failures() };
            after_silence(charge, &Fault::Unclear("the call has had no effect".into()))
        }
        (Progress::Open(_) | Progress::Partial, ChargeStage::Authorizing) if charge.is_unwanted(order, tx.now()) => {
            charge.intent = Intent::Abandon;
            match &report.progress {
                Progress::Open(Some(problem)) => charge.end_with(problem, ChargeStage::Voiding),
                _ => charge.end_with("The time to pay ran out.", ChargeStage::Voiding),
            }
        }
        (progress, _) => {
            charge.call = CallState::Made { failures: charge.call.failures() };
            let problem = if let Progress::Open(problem) = progress { problem.clone() } else { None };
            effects::waiting(tx, charge, order, problem).await?;
            stage
        }
    })
}

fn after_refusal(charge: &mut Charge, reason: &str) -> ChargeStage {
    // After a capture whose answer was lost, a function's refusal may mean "already captured". We cannot ask it.
    let may_be_captured =
        charge.intent == Intent::Capture && (charge.stage == ChargeStage::Voiding || charge.call.failures() > 0);
    match charge.stage {
        _ if may_be_captured && charge.route.is_function() => {
            let message = format!("The money may have been captured, and the function now says: {reason}");
            charge.end_with(&message, ChargeStage::Unknown)
        }
        ChargeStage::Voiding => ChargeStage::Failed,
        ChargeStage::Capturing => charge.end_with(reason, ChargeStage::Voiding),
        _ => charge.end_with(reason, ChargeStage::Failed),
    }
}

/// The call may or may not have had its effect.
fn after_silence(charge: &mut Charge, fault: &Fault) -> ChargeStage {
    if charge.call.awaits_result() {
        let overdue = charge.route.is_function();
        return if overdue {
            charge.end_with("Its result was never posted.", ChargeStage::Unknown)
        } else {
            charge.stage
        };
    }
    // A crash may have hidden an earlier call, but an authorization alone moves no money.
    if *fault == Fault::Unsent && charge.stage == ChargeStage::Authorizing && charge.call.failures() == 0 {
        return charge.end_with("The payment function is not available.", ChargeStage::Failed);
    }
    charge.call.count_failure();
    charge.message = Some(format!("No clear answer: {}.", fault.text()));
    if wait_after(charge.call.failures(), None).is_some() { charge.stage } else { ChargeStage::Unknown }
}

/// Stores the charge with its job, or without one if nothing more is to be done or heard.
pub(super) fn store(tx: &Tx, charge: &Charge) -> Result<()> {
    let task = TendCharge(charge.id);
    match charge.next_due(tx.now()) {
        Some(due) => tx.schedule(task, due)?,
        None => tx.cancel(&task),
    }
    tx.put(charge)
}
