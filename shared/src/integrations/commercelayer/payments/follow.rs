//! What follows an authorization: captures, a void and refunds.

use tillgate_model::{
    Code, Result,
    external::Units,
    integrations::{ExternalPayment, Receipt, ReceiptStatus, Round, StepKind},
    money::Amount,
};
use tillgate_platform::Tx;

use crate::integrations::commercelayer::payments;

/// A request to capture, void or refund.
pub struct Instruction {
    /// Equal for a request and its repeats.
    pub key: String,
    /// In cents. By default, all that is left.
    pub amount: Option<Amount>,
    /// The cents that the caller believes are left, if it says.
    pub balance: Option<Amount>,
    pub units: Units,
    /// The token of the step that this one follows.
    pub token: Option<String>,
    /// The caller's id for the authorization.
    pub authorization: Option<String>,
}

/// An instruction, set against the payment that it is for.
struct Plan<'a> {
    round: Round<'a>,
    /// The last step that the same request made.
    earlier: Option<&'a Receipt>,
    /// A key that the gateway has not seen.
    key: String,
    units: Units,
}

impl<'a> Plan<'a> {
    fn new(payment: &'a ExternalPayment, instruction: &Instruction) -> Self {
        let (attempts, key) = payment.attempts(instruction.key.clone());
        // A late request about an authorization that has ended must not touch the one that came after it.
        let by_token = payment.steps.iter().position(|step| Some(&step.token) == instruction.token.as_ref());
        let by_id = || payment.authorized_as(&ExternalPayment::id_for(instruction.authorization.as_ref()?));
        let round = match by_token.or_else(by_id).or(attempts.last().copied()) {
            Some(position) => Round::around(payment, position),
            None => Round::latest(payment),
        };
        let earlier = attempts.into_iter().rfind(|position| round.positions.contains(position));
        let counted_in_iso = round.steps().first().is_some_and(|authorization| authorization.cents.is_none());
        let units = if counted_in_iso { Units::iso(payment.currency) } else { instruction.units };
        Self { round, earlier: earlier.map(|position| &payment.steps[position]), key, units }
    }

    fn replay(&self, tx: &Tx) -> Option<Receipt> {
        self.earlier.filter(|step| step.is_replayed(tx.now())).cloned()
    }

    fn amount(&self, cents: Option<Amount>) -> Result<Option<Amount>> {
        cents.map(|cents| self.units.amount(cents)).transpose()
    }

    fn uncaptured(&self) -> Result<Amount> {
        let authorized =
            self.round.authorized().ok_or_else(|| Code::Conflict.because("The payment is not authorized."))?;
        if self.round.has_a_successor() {
            return Err(Code::Conflict.because("That authorization has been voided or refunded."));
        }
        Ok(authorized.amount - self.round.sum(|kind| matches!(kind, StepKind::Capture | StepKind::Void)))
    }
}

pub async fn capture(tx: &Tx, payment: ExternalPayment, instruction: Instruction) -> Result<Receipt> {
    let plan = Plan::new(&payment, &instruction);
    if let Some(done) = plan.replay(tx) {
        return Ok(done);
    }
    let left = plan.uncaptured()?;
    // Capturing it would tell Commerce Layer that the order is paid, for a fraction of its total.
    if plan.units != instruction.units {
        let held = payment.currency.display(left);
        let message =
            format!("Only {held} is held, as its amount was read in the wrong unit. Void it, and authorize again.");
        return Err(Code::Conflict.because(message));
    }
    let amount = payment.within("capture", plan.amount(instruction.amount.or(instruction.balance))?, left)?;
    let step = payment.next_step(StepKind::Capture, plan.key, amount, plan.units);
    payments::record_step(tx, payment, step).await
}

/// Releases what has not been captured.
pub async fn void(tx: &Tx, payment: ExternalPayment, instruction: Instruction) -> Result<Receipt> {
    let plan = Plan::new(&payment, &instruction);
    if let Some(done) = plan.round.steps().iter().find(|step| step.kind == StepKind::Void && !step.is_declined()) {
        return Ok(done.clone());
    }
    let amount = payment.within("void", None, plan.uncaptured()?)?;
    // The path is not signed, so this could be a capture's body replayed. A real void states the remaining balance.
    if plan.round.sum(StepKind::is_capture) > Amount::ZERO && plan.amount(instruction.balance)? != Some(amount) {
        return Err(
            Code::Conflict.because("Part of the payment has been captured, and this request does not show that.")
        );
    }
    let step = payment.next_step(StepKind::Void, plan.key, amount, plan.units);
    payments::record_step(tx, payment, step).await
}

pub async fn refund(tx: &Tx, payment: ExternalPayment, instruction: Instruction) -> Result<Receipt> {
    let plan = Plan::new(&payment, &instruction);
    if let Some(done) = plan.replay(tx) {
        return Ok(done);
    }
    let mut left = plan.round.succeeded(StepKind::is_capture) - plan.round.sum(StepKind::is_refund);
    let of = payment.steps.iter().position(|step| {
        step.kind.is_capture()
            && step.status == ReceiptStatus::Succeeded
            && Some(&step.token) == instruction.token.as_ref()
    });
    if let Some(capture) = of {
        left = left.min(payment.steps[capture].amount - plan.round.sum(|kind| kind == StepKind::Refund(of)));
    }
    let amount = payment.within("refund", plan.amount(instruction.amount.or(instruction.balance))?, left)?;
    let step = payment.next_step(StepKind::Refund(of), plan.key, amount, plan.units);
    payments::record_step(tx, payment, step).await
}
