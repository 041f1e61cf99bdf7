//! One authorization of a payment, with the steps that followed it.

use std::ops::Range;

use super::{ExternalPayment, Followed, Hold, Receipt, ReceiptStatus, StepKind};
use crate::money::Amount;

pub struct Round<'a> {
    payment: &'a ExternalPayment,
    /// Among the payment's steps. The first is the authorization.
    pub positions: Range<usize>,
}

impl<'a> Round<'a> {
    /// The one that the step at `position` is part of.
    pub fn around(payment: &'a ExternalPayment, position: usize) -> Self {
        let count = payment.steps.len();
        let begins_a_round = |index: &usize| payment.steps[*index].kind == StepKind::Authorization;
        let start = (0..count).take(position + 1).rfind(begins_a_round).unwrap_or(0);
        let end = (start + 1..count).find(begins_a_round).unwrap_or(count);
        Self { payment, positions: start..end }
    }

    /// Only this one can still have money behind it.
    pub fn latest(payment: &'a ExternalPayment) -> Self {
        Self::around(payment, payment.steps.len())
    }

    pub fn has_a_successor(&self) -> bool {
        self.positions.end < self.payment.steps.len()
    }

    pub fn steps(&self) -> &'a [Receipt] {
        &self.payment.steps[self.positions.clone()]
    }

    pub fn authorized(&self) -> Option<&'a Receipt> {
        self.steps().first().filter(|step| step.status == ReceiptStatus::Succeeded)
    }

    /// Pending steps count, since they may yet succeed.
    pub fn sum(&self, counts: impl Fn(StepKind) -> bool) -> Amount {
        self.steps().iter().filter(|step| counts(step.kind) && !step.is_declined()).map(|step| step.amount).sum()
    }

    pub fn succeeded(&self, counts: impl Fn(StepKind) -> bool) -> Amount {
        let steps = self.steps().iter().filter(|step| counts(step.kind) && step.status == ReceiptStatus::Succeeded);
        steps.map(|step| step.amount).sum()
    }

    pub fn hold(&self) -> Hold {
        Hold::after(self.followed(|counts| self.succeeded(counts)), self.followed(|counts| self.sum(counts)))
    }

    fn followed(&self, sum: impl Fn(fn(StepKind) -> bool) -> Amount) -> Followed {
        let captured = sum(StepKind::is_capture);
        let refunded = sum(StepKind::is_refund);
        let is_voided = sum(|kind| kind == StepKind::Void) > Amount::ZERO;
        let has_lapsed = self.authorized().is_some_and(|authorization| authorization.release.is_some());
        // Stripe releases the remainder on a partial capture. The sandbox's gateway keeps holding it.
        let holds_a_rest = self.payment.route.is_local() && captured < sum(|kind| kind == StepKind::Authorization);
        let is_all_refunded = captured > Amount::ZERO && refunded == captured && !holds_a_rest;
        Followed { is_rest_released: is_voided || has_lapsed || is_all_refunded, captured, refunded }
    }
}
