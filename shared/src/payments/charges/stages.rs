//! Moves a charge on by what its gateway has said, and schedules what follows.

use tillgate_model::{
    Result,
    money::Amount,
    time::{Duration, Timestamp, days, mins},
};
use tillgate_platform::{Tx, secrets::Vault};

use super::{Awaited, Charge, Stage, TendCharge, accepted, effects};
use crate::{
    checkout::store_metadata,
    gateways::{Route, notices},
    orders::Order,
    payments::{
        Called, Fault, Handle, Progress, Report, Step,
        actions::{self, Waiter},
        function::{RESULT_WITHIN, UNAVAILABLE},
        next_look, unmatched,
    },
    webhooks::retry::wait_after,
};

/// How long a provider is asked about a payment that stays undecided, and about one that may yet be paid late.
const UNDECIDED_FOR: Duration = days(45);
const LATE_MONEY_WITHIN: Duration = days(7);
const FIRST_LOOK_AFTER_PAYMENT: Duration = mins(10);
/// How long a provider is asked, once a day, about a charge whose fate is unknown.
const UNKNOWN_ASKED_FOR: Duration = days(30);

/// Stores the charge. The caller stores the order.
pub(super) async fn advance(tx: &Tx, charge: &mut Charge, order: &mut Order, news: &Called<Report>) -> Result<()> {
    let before = charge.stage;
    (charge.turn, charge.updated_at) = (charge.turn + 1, tx.now());
    let next = match news {
        Ok(report) => {
            note(tx, charge, order, report).await?;
            after_report(tx, charge, order, report).await?
        }
        Err(_) if before.has_ended() => before,
        Err(Fault::Refused(reason)) => after_refusal(charge, reason),
        Err(Fault::Unclear(problem)) => after_silence(charge, problem),
    };
    let is_overdue = next == before && charge.awaits_result && charge.since + UNDECIDED_FOR < tx.now();
    charge.move_to(if is_overdue { Stage::Unknown } else { next }, tx.now());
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

async fn after_report(tx: &Tx, charge: &mut Charge, order: &mut Order, report: &Report) -> Result<Stage> {
    let (stage, has_money) = (charge.stage, report.received > Amount::ZERO);
    Ok(match (&report.progress, stage) {
        (_, Stage::Succeeded) => effects::after_payment(tx, charge, order, report).await.map(|()| stage)?,
        (_, Stage::Accepted) => accepted::follow(tx, charge, order, report).await.map(|()| stage)?,
        (Progress::Paid, _) if !has_money => {
            charge.message = Some("The gateway reports a payment, but not its amount.".into());
            Stage::Unknown
        }
        (Progress::Paid, _) => effects::paid(tx, charge, order, report).await?,
        (Progress::Closed(_), _) | (Progress::Partial, Stage::Failed | Stage::Unmatched) if has_money => {
            unmatched::flag(tx, order, charge, report, "The payment was not completed in time.").await?;
            Stage::Unmatched
        }
        (_, Stage::Unmatched) => stage,
        (Progress::Closed(_) | Progress::Reversed, Stage::Voiding | Stage::Failed) => Stage::Failed,
        (Progress::Closed(reason), _) => charge.end_with(reason, Stage::Failed),
        (Progress::Reversed, _) => charge.end_with("The provider has returned the money.", Stage::Failed),
        (Progress::Authorized, Stage::Authorizing) => effects::authorized(tx, charge, order, report).await?,
        (Progress::Authorized, Stage::Unknown) => Stage::Voiding,
        (_, Stage::Failed | Stage::Unknown) => stage,
        (Progress::Authorized | Progress::Open(_) | Progress::Partial, Stage::Capturing | Stage::Voiding)
            if !charge.route.is_function() =>
        {
            charge.awaits_result = false;
            after_silence(charge, "the call has had no effect")
        }
        (Progress::Open(_) | Progress::Partial, Stage::Authorizing) if charge.is_unwanted(order, tx.now()) => {
            charge.abandoned = true;
            match &report.progress {
                Progress::Open(Some(problem)) => charge.end_with(problem, Stage::Voiding),
                _ => charge.end_with("The time to pay ran out.", Stage::Voiding),
            }
        }
        (progress, _) => {
            charge.awaits_result = true;
            let problem = if let Progress::Open(problem) = progress { problem.clone() } else { None };
            effects::waiting(tx, charge, order, problem).await?;
            stage
        }
    })
}

fn after_refusal(charge: &mut Charge, reason: &str) -> Stage {
    // A function cannot be asked, and after a capture whose answer was lost it may only mean "already captured".
    let may_be_captured = charge.capture_tried && (charge.stage == Stage::Voiding || charge.failures > 0);
    match charge.stage {
        _ if may_be_captured && charge.route.is_function() => {
            let message = format!("The money may have been captured, and the function now says: {reason}");
            charge.end_with(&message, Stage::Unknown)
        }
        Stage::Voiding => Stage::Failed,
        Stage::Capturing => charge.end_with(reason, Stage::Voiding),
        _ => charge.end_with(reason, Stage::Failed),
    }
}

/// The call may or may not have had its effect.
fn after_silence(charge: &mut Charge, problem: &str) -> Stage {
    if charge.awaits_result {
        let overdue = charge.route.is_function();
        return if overdue { charge.end_with("Its result was never posted.", Stage::Unknown) } else { charge.stage };
    }
    // A crash may have hidden an earlier call, but an authorization alone moves no money.
    if problem == UNAVAILABLE && charge.stage == Stage::Authorizing && charge.failures == 0 {
        return charge.end_with("The payment function is not available.", Stage::Failed);
    }
    charge.failures += 1;
    charge.message = Some(format!("No clear answer: {problem}."));
    if wait_after(charge.failures, None).is_some() { charge.stage } else { Stage::Unknown }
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

impl Charge {
    pub(super) fn move_to(&mut self, stage: Stage, now: Timestamp) {
        if stage != self.stage {
            (self.stage, self.since, self.awaits_result, self.failures) = (stage, now, false, 0);
            self.step = Step::Wait;
            self.capture_tried |= stage == Stage::Capturing;
        }
    }

    pub(super) fn end_with(&mut self, message: &str, stage: Stage) -> Stage {
        self.message = Some(message.into());
        stage
    }

    fn is_unwanted(&self, order: &Order, now: Timestamp) -> bool {
        let hold_has_lapsed = self.progress != Progress::Partial && self.closes_at.is_some_and(|at| at <= now);
        !order.is_open() || hold_has_lapsed
    }

    fn next_due(&self, now: Timestamp) -> Option<Timestamp> {
        let look = next_look(self.since, now);
        match self.stage {
            Stage::Failed | Stage::Unmatched | Stage::Accepted if self.takes_late_money => {
                Some(look).filter(|_| now < self.since + LATE_MONEY_WITHIN)
            }
            // An address cannot be closed. More coins are rare and have a notice, so each wait doubles.
            Stage::Succeeded if self.is_in_coins() => {
                let wait = now.duration_since(self.since).max(FIRST_LOOK_AFTER_PAYMENT);
                (now < self.since + LATE_MONEY_WITHIN).then(|| now + wait)
            }
            // Without a handle there is nothing to ask about, and the call would begin the payment again.
            Stage::Unknown if self.handle.is_some() && !self.route.is_function() && !self.route.is_local() => {
                (now < self.since + UNKNOWN_ASKED_FOR).then(|| now + days(1))
            }
            stage if stage.has_ended() => None,
            _ if !self.awaits_result && self.failures == 0 => Some(now),
            _ if !self.awaits_result => wait_after(self.failures, None).map(|wait| now + wait),
            _ if self.route.is_function() => Some(now + RESULT_WITHIN),
            _ if self.route.is_local() && self.is_idle() => None,
            _ => Some(self.closes_at.filter(|at| now < *at).map_or(look, |at| at.min(look))),
        }
    }
}
