//! A payout, and what each change of its status does to the ledger.

use serde::{Deserialize, Serialize};

use super::amount::{Amount, Currency};
use super::{Book, Destination, EntryKind, Movement};
use crate::{
    events::EventType,
    id::{PayoutId, ShopId},
    record::{Layout, Record, stored_as_flags},
    tenancy::Account,
    time::Timestamp,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum PayoutStatus {
    Pending,
    Completed,
    Failed,
}

impl PayoutStatus {
    /// Where a payout's money is while it has this status.
    fn account(self) -> Book {
        match self {
            Self::Pending => Book::Payouts,
            Self::Completed => Book::Cash,
            Self::Failed => Book::Seller,
        }
    }

    /// `before` is None for a new payout.
    pub fn movement_from(self, before: Option<Self>, currency: Currency, amount: Amount) -> Movement {
        let kind = match self {
            Self::Pending => EntryKind::Payout,
            Self::Completed => EntryKind::PayoutCompleted,
            Self::Failed => EntryKind::PayoutFailed,
        };
        Movement::between(kind, currency, amount, before.map_or(Book::Seller, Self::account), self.account())
    }

    pub fn event(self) -> EventType {
        match self {
            Self::Pending => EventType::PayoutCreated,
            Self::Completed => EventType::PayoutCompleted,
            Self::Failed => EventType::PayoutFailed,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum PayoutMethod {
    Stripe,
    /// The operator sends the money and records that.
    Manual,
    Sandbox,
}

/// What a payout needs from the operator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Awaits {
    /// A job is at work on it, or it has ended.
    Nothing,
    /// The operator says how it ends.
    Outcome,
    /// Stripe has refused the transfer for want of the operator's funds, and has not been asked again.
    Funds,
}

stored_as_flags! {
    Awaits { awaits_operator, #[serde(default, skip_serializing_if = "std::ops::Not::not")] lacks_funds }
    Nothing = (false, false),
    Outcome = (true, false),
    Funds = (true, true) | (false, true),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Payout {
    pub id: PayoutId,
    /// The shop that gets its events.
    pub shop: ShopId,
    pub currency: Currency,
    pub amount: Amount,
    pub status: PayoutStatus,
    pub method: PayoutMethod,
    /// As it was when the payout was made.
    pub destination: Destination,
    /// The id of a key, `seller` (in the console), `operator`, or `system` for the schedule.
    pub requested_by: String,
    /// Stripe's id for the transfer, or what the operator recorded.
    pub reference: Option<String>,
    /// Why it failed, or why it is still pending.
    pub message: Option<String>,
    /// Calls that had no clear outcome.
    pub unclear_calls: usize,
    #[serde(flatten)]
    pub awaits: Awaits,
    /// How often the operator has had it tried again.
    #[serde(default)]
    pub retries: u32,
    pub created_at: Timestamp,
    pub ended_at: Option<Timestamp>,
}

impl Record for Payout {
    type Owner = Account;
    type Id = PayoutId;
    const KIND: &str = "payout";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> PayoutId {
        self.id
    }
}

impl Payout {
    pub fn awaits_operator(&self) -> bool {
        self.awaits != Awaits::Nothing
    }

    /// What the operator is to do, if it awaits them.
    pub fn advice(&self) -> Option<String> {
        let (amount, currency) = (self.currency.display(self.amount), self.currency);
        self.awaits_operator().then(|| match self.method {
            PayoutMethod::Stripe if self.awaits == Awaits::Funds => format!(
                "Your Stripe balance does not have {amount} available. Stripe converts nothing for a transfer, so if \
                 your account does not settle in {currency}, add {currency} as a settlement currency. Once the \
                 balance has the amount, retry the payout. Or pay the seller in another way and mark it sent, or mark \
                 it failed."
            ),
            PayoutMethod::Stripe => format!(
                "Look up the transfer group {} at Stripe. Mark the payout sent if it has a transfer, or else failed.",
                self.id
            ),
            _ => format!("Send the seller {amount}, and mark the payout sent."),
        })
    }
}
