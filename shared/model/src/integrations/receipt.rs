//! One step of a payment, and what it came to.

use serde::{Deserialize, Serialize};

use crate::money::{Amount, Decision, PaymentStep};
use crate::time::{Duration, Timestamp, mins};

/// Long enough for a request's own repeats. One that comes later is someone trying again.
const DECLINE_REPLAYED_FOR: Duration = mins(1);
pub const NEVER_DECIDED: &str = "The gateway never decided.";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ReceiptStatus {
    Succeeded,
    Declined(String),
    Pending,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StepKind {
    Authorization,
    Capture,
    Void,
    /// Of the capture at this position, if the request said which.
    Refund(Option<usize>),
}

impl StepKind {
    pub fn is_capture(self) -> bool {
        self == Self::Capture
    }

    pub fn is_refund(self) -> bool {
        matches!(self, Self::Refund(_))
    }
}

/// The end of a hold that nobody voided: Tillgate has declined its authorization, or it has lapsed.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Release {
    Due,
    Done,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Receipt {
    /// The payment's id and the step's position. Empty for a refusal, which is no step.
    pub token: String,
    pub status: ReceiptStatus,
    /// What the shopper's browser must do before a pending authorization is decided: 3-D Secure.
    pub action: Option<PaymentStep>,
    pub amount: Amount,
    /// The amount in Commerce Layer's cents. If None, it equals `amount`.
    pub cents: Option<Amount>,
    pub kind: StepKind,
    pub key: String,
    /// No answer to its call has been stored, so the call is still to be made.
    #[serde(default)]
    pub is_unsent: bool,
    /// The gateway's id for what the step made.
    pub reference: Option<String>,
    /// For an authorization, `ExternalPayment::id_for` of the resource that asked. None means the payment's id.
    pub resource: Option<String>,
    pub declined_at: Option<Timestamp>,
    pub release: Option<Release>,
}

impl Receipt {
    pub fn cents(&self) -> Amount {
        self.cents.unwrap_or(self.amount)
    }

    pub fn is_declined(&self) -> bool {
        matches!(self.status, ReceiptStatus::Declined(_))
    }

    /// Whether a repeat of its request gets this answer, and is not tried anew.
    pub fn is_replayed(&self, now: Timestamp) -> bool {
        match &self.status {
            // The gateway may have made that refund, and would make a second under a new key.
            ReceiptStatus::Declined(reason) if reason == NEVER_DECIDED && self.kind.is_refund() => true,
            ReceiptStatus::Declined(_) => self.declined_at.is_some_and(|time| now < time + DECLINE_REPLAYED_FOR),
            ReceiptStatus::Succeeded | ReceiptStatus::Pending => true,
        }
    }

    /// The answer to a request that this step stands in the way of. It is not stored.
    pub fn refusal(&self, reason: &str) -> Self {
        Self { token: String::new(), status: ReceiptStatus::Declined(reason.into()), ..self.clone() }
    }

    pub fn decide(&mut self, decision: &Decision, now: Timestamp) {
        self.is_unsent = false;
        match decision {
            Decision::Approved => {
                self.status = ReceiptStatus::Succeeded;
                self.action = None;
            }
            Decision::Declined(reason) => self.decline(reason, now),
            Decision::Pending => {}
        }
    }

    pub fn decline(&mut self, reason: &str, now: Timestamp) {
        self.status = ReceiptStatus::Declined(reason.into());
        self.declined_at = Some(now);
        self.is_unsent = false;
        // The shopper could still complete 3-D Secure, leaving a hold that belongs to no payment.
        if self.action.take().is_some() {
            self.release = Some(Release::Due);
        }
    }
}
