//! An entry: postings in one currency that sum to zero. Once stored it is never changed or removed.

use serde::{Deserialize, Serialize};

use super::amount::{Amount, Currency};
use crate::{
    id::{LedgerEntryId, ShopId},
    record::{Layout, Record},
    tenancy::Account,
    time::Timestamp,
};

/// The accounts that the operator keeps for each seller. A credit is positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[schemars(rename = "LedgerAccount")]
pub enum Book {
    /// What the operator owes the seller.
    Seller,
    /// Debited when the operator receives money, and credited when it sends some.
    Cash,
    Commission,
    Plans,
    /// Payouts on their way.
    Payouts,
    /// Money that the operator's gateway took, and that paid no order.
    Unmatched,
    /// The seller's share of payments whose money the operator's provider withholds for a dispute.
    Reserved,
    Adjustments,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[schemars(rename = "LedgerEntryKind")]
pub enum EntryKind {
    Sale,
    Refund,
    RefundFailed,
    Dispute,
    DisputeWon,
    DisputeReserved,
    /// The dispute has ended. If it was lost, a `dispute` entry follows.
    DisputeReleased,
    Unmatched,
    /// It has been refunded, or has paid its order after all.
    UnmatchedCleared,
    /// The operator's store has coins for an order that the seller marked paid.
    CoinsAccepted,
    Payout,
    PayoutCompleted,
    PayoutFailed,
    PlanFee,
    /// A card was charged for a plan that had ended meanwhile.
    PlanCredit,
    Adjustment,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Posting {
    pub account: Book,
    pub amount: i64,
    /// Only on the seller's account: it counts as pending before this time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_until: Option<Timestamp>,
}

impl Posting {
    pub fn new(account: Book, amount: i64) -> Self {
        Self { account, amount, held_until: None }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Movement {
    pub kind: EntryKind,
    pub currency: Currency,
    /// The amount of the sale, refund or payout itself, whoever's hands it passed through.
    pub gross: Amount,
    pub postings: Vec<Posting>,
}

impl Movement {
    /// Debits `from` and credits `to`.
    pub fn between(kind: EntryKind, currency: Currency, gross: Amount, from: Book, to: Book) -> Self {
        let postings = vec![Posting::new(from, -gross.minor()), Posting::new(to, gross.minor())];
        Self { kind, currency, gross, postings }
    }

    pub fn change_in(&self, account: Book) -> i64 {
        self.postings.iter().filter(|posting| posting.account == account).map(|posting| posting.amount).sum()
    }

    pub fn held_until(&self) -> Option<Timestamp> {
        self.postings.iter().find_map(|posting| posting.held_until)
    }
}

/// What an entry is about.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct EntrySubject {
    /// The id of an order, a payment, a payout or a plan.
    pub reference: Option<String>,
    pub shop: Option<ShopId>,
    /// An order's attribution.
    pub source: Option<String>,
    pub note: Option<String>,
}

impl EntrySubject {
    pub fn of(reference: impl ToString) -> Self {
        Self { reference: Some(reference.to_string()), ..Self::default() }
    }

    pub fn noting(self, note: Option<String>) -> Self {
        Self { note, ..self }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct LedgerEntry {
    pub id: LedgerEntryId,
    pub movement: Movement,
    pub subject: EntrySubject,
    /// The tally that counts it.
    pub shard: u8,
    pub created_at: Timestamp,
}

impl LedgerEntry {
    pub fn available_at(&self) -> Timestamp {
        self.movement.held_until().unwrap_or(self.created_at)
    }
}

impl Record for LedgerEntry {
    type Owner = Account;
    type Id = LedgerEntryId;
    const KIND: &str = "ledger-entry";
    const LAYOUT: Layout = Layout::Listed { shards: 8 };

    fn id(&self) -> LedgerEntryId {
        self.id
    }
}
