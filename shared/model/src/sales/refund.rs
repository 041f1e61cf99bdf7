//! An order's refunds. Each counts against what can be refunded from the moment that it is stored.

use serde::{Deserialize, Serialize};

use super::{ChargeId, refunded_units::UnitsByLine};
use crate::id::RefundId;
use crate::money::{Amount, Currency};
use crate::time::Timestamp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RefundStatus {
    Pending,
    Succeeded,
    Failed,
    /// The gateway never said. Like a pending one, it still counts.
    Unknown,
}

#[derive(Clone, Serialize, Deserialize, schemars::JsonSchema)]
pub struct RefundLine {
    pub id: String,
    pub quantity: u32,
    pub amount: Amount,
    pub tax: Amount,
    /// Whether the units had been shipped and have come back, if the refund said so.
    #[serde(default)]
    pub returned: Option<bool>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Refund {
    pub id: RefundId,
    pub amount: Amount,
    pub currency: Currency,
    pub status: RefundStatus,
    /// The charge whose unmatched money this returns, if it is not the order's own.
    pub unmatched: Option<ChargeId>,
    /// None if the seller returned the money by hand.
    pub charge: Option<ChargeId>,
    pub lines: Vec<RefundLine>,
    pub restock: bool,
    /// None for one that has failed, and until it is stored.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub units: Option<UnitsByLine>,
    pub reason: Option<String>,
    /// The gateway's, once it has taken the refund.
    pub reference: Option<String>,
    pub claim_url: Option<String>,
    /// It returns what the operator's gateway took.
    #[serde(default)]
    pub is_operators: bool,
    pub message: Option<String>,
    pub failures: usize,
    /// Posted to the ledger while still open, so that the money cannot be paid out meanwhile.
    #[serde(default)]
    pub is_booked_ahead: bool,
    pub created_at: Timestamp,
}

impl Refund {
    pub fn new(amount: Amount, currency: Currency, now: Timestamp) -> Self {
        Self {
            id: RefundId::new(now),
            amount,
            currency,
            status: RefundStatus::Pending,
            unmatched: None,
            charge: None,
            lines: Vec::new(),
            restock: false,
            units: None,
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

    pub fn is_open(&self) -> bool {
        matches!(self.status, RefundStatus::Pending | RefundStatus::Unknown)
    }

    /// Known only if the refund is for exactly its lines.
    pub fn tax(&self) -> Option<Amount> {
        let of_lines: Amount = self.lines.iter().map(|line| line.amount).sum();
        (!self.lines.is_empty() && of_lines == self.amount).then(|| self.lines.iter().map(|line| line.tax).sum())
    }
}
