//! An order's refunds. Each is stored on the order before its call is made, and counts against what can be refunded
//! from then on, so that refunds asked for at once never exceed the payment.

pub mod awaited;
mod calls;
mod request;
mod restock;
mod settle;

pub use calls::{ListRefunds, TendRefund};
pub(super) use calls::{once, resume};
pub use request::{RefundRequest, Resolution, create, resolve, resolve_for_operator};
pub use restock::Restock;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    id::RefundId,
    money::{Amount, Currency},
    time::{Timestamp, seconds},
};

use super::charges::ChargeId;
use crate::{disputes, gateways::OrderPayment, orders::Order};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "RefundStatus")]
pub enum Status {
    Pending,
    Succeeded,
    Failed,
    /// The gateway never said. Like a pending one, it still counts.
    Unknown,
}

#[derive(Clone, Serialize, Deserialize, schemars::JsonSchema)]
struct RefundLine {
    id: String,
    quantity: u32,
    amount: Amount,
    tax: Amount,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Refund {
    pub id: RefundId,
    pub amount: Amount,
    currency: Currency,
    pub status: Status,
    /// The charge whose unmatched money this returns, if it is not the order's own.
    pub unmatched: Option<ChargeId>,
    /// None if the seller returned the money by hand.
    charge: Option<ChargeId>,
    lines: Vec<RefundLine>,
    restock: bool,
    reason: Option<String>,
    /// The gateway's, once it has taken the refund.
    reference: Option<String>,
    claim_url: Option<String>,
    /// It returns what the operator's gateway took.
    #[serde(default)]
    is_operators: bool,
    message: Option<String>,
    failures: usize,
    /// It is open, and already in the ledger.
    #[serde(default)]
    is_booked_ahead: bool,
    created_at: Timestamp,
}

impl Refund {
    fn new(amount: Amount, currency: Currency, now: Timestamp) -> Self {
        Self {
            id: RefundId::new(now),
            amount,
            currency,
            status: Status::Pending,
            unmatched: None,
            charge: None,
            lines: Vec::new(),
            restock: false,
            reason: None,
            reference: None,
            claim_url: None,
            is_operators: false,
            message: None,
            failures: 0,
            is_booked_ahead: false,
            created_at: now,
        }
    }

    fn is_open(&self) -> bool {
        matches!(self.status, Status::Pending | Status::Unknown)
    }

    fn tax(&self) -> Option<Amount> {
        (!self.lines.is_empty()).then(|| self.lines.iter().map(|line| line.tax).sum())
    }

    pub fn view(&self) -> Value {
        // Whoever has the link can claim the operator's coins, and the reference is all that the link is made from.
        let is_for_buyer_only = self.is_operators && self.claim_url.is_some();
        json!({
            "uniqid": self.id,
            "amount": self.amount,
            "currency": self.currency,
            "status": self.status,
            "lines": self.lines,
            "restock": self.restock,
            "reason": self.reason,
            "unmatched_payment": self.unmatched.map(|charge| charge.to_string()),
            "reference": self.reference.as_ref().filter(|_| !is_for_buyer_only),
            "claim_url": self.claim_url.as_ref().filter(|_| !is_for_buyer_only),
            "message": self.message,
            "created_at": seconds(self.created_at),
        })
    }

    /// As one of a UCP order's `adjustments`.
    pub fn adjustment(&self) -> Value {
        let status = match self.status {
            Status::Succeeded => "completed",
            Status::Failed => "failed",
            Status::Pending | Status::Unknown => "pending",
        };
        let lines = self.lines.iter().map(|line| json!({ "id": line.id, "quantity": line.quantity }));
        json!({
            "id": self.id, "type": "refund", "occurred_at": self.created_at, "status": status, "amount": self.amount,
            "line_items": Vec::from_iter(lines), "description": self.reason.as_deref().unwrap_or("Refund"),
        })
    }
}

impl OrderPayment {
    /// The refunds that have not failed: of that unmatched money, or else of the order's own.
    fn standing(&self, unmatched: Option<ChargeId>) -> impl Iterator<Item = &Refund> {
        self.refunds.iter().filter(move |refund| refund.unmatched == unmatched && refund.status != Status::Failed)
    }

    pub(super) fn taken_from(&self, unmatched: Option<ChargeId>) -> Amount {
        self.standing(unmatched).map(|refund| refund.amount).sum()
    }

    pub(super) fn refunded_from(&self, unmatched: Option<ChargeId>) -> Amount {
        self.standing(unmatched).filter(|refund| !refund.is_open()).map(|refund| refund.amount).sum()
    }

    /// The sum of the order's refunds that have succeeded.
    pub fn refunded(&self) -> Amount {
        self.refunded_from(None)
    }

    /// How many of a line's units are named by refunds that have not failed.
    pub fn refunded_units(&self, line: &str) -> u32 {
        let parts = self.standing(None).flat_map(|refund| &refund.lines);
        parts.filter(|part| part.id == line).map(|part| part.quantity).sum()
    }

    /// What was left of `paid` when the refund with this id was asked for.
    pub(super) fn balance_before(&self, id: &str, paid: Amount) -> Amount {
        paid - self.standing(None).take_while(|refund| refund.id.to_string() != id).map(|refund| refund.amount).sum()
    }
}

impl Order {
    pub fn refundable(&self) -> Amount {
        let paid = if self.paid_at.is_some() { self.totals.total } else { Amount::ZERO };
        (paid - self.payment.taken_from(None) - disputes::lost(self)).max(Amount::ZERO)
    }
}

tillgate_model::shape! {
    pub RefundShape {
        uniqid: RefundId;
        amount: Amount;
        currency: Currency;
        status: Status;
        lines: Vec<RefundLine>;
        restock: bool;
        reason, unmatched_payment, reference, claim_url, message: Option<String>;
        created_at: Seconds;
    }
}
