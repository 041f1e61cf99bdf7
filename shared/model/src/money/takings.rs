//! How the money of one sale is shared between seller and operator, as it comes in and as it goes back.

use serde::{Deserialize, Serialize};

use super::amount::{Amount, Currency};
use super::{Book, CommissionRate, EntryKind, Movement, Posting};
use crate::time::Timestamp;

/// Who took a sale's money.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Collector {
    /// Through the operator's gateway, or the sandbox's.
    Operator,
    Seller,
}

/// What is left of a sale. Its commission is always the rate on `net`, so partial refunds never add up rounding errors.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Takings {
    pub collector: Collector,
    currency: Currency,
    rate: CommissionRate,
    net: Amount,
    tax: Amount,
    /// Returned in excess of the sale. Incoming money repays this before it earns commission.
    #[serde(default)]
    excess: Amount,
    /// How much of the seller's share is pending until `held_until`.
    held: Amount,
    pub held_until: Timestamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reserve: Option<Reserve>,
}

/// Set aside while a provider withholds some of the sale.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Reserve {
    disputed: Amount,
    /// What losing would cost the seller, who would get the commission back.
    share: Amount,
}

impl Takings {
    pub fn new(collector: Collector, currency: Currency, rate: CommissionRate) -> Self {
        let (net, tax, excess, held) = Default::default();
        Self { collector, currency, rate, net, tax, excess, held, held_until: Timestamp::UNIX_EPOCH, reserve: None }
    }

    pub fn commission(&self) -> Amount {
        self.rate.on(self.net)
    }

    /// `tax` is part of `gross`.
    pub fn take(
        &mut self,
        kind: EntryKind,
        gross: Amount,
        tax: Amount,
        held_until: Timestamp,
        now: Timestamp,
    ) -> Movement {
        let (before, made_up) = (self.commission(), self.excess.min(gross));
        let earned = gross - made_up;
        let tax = tax.min(gross).portion(earned.minor().into(), gross.minor().into());
        self.net = self.net + earned - tax;
        self.tax = self.tax + tax;
        self.excess = self.excess - made_up;
        let commission = self.commission() - before;
        if held_until != self.held_until {
            self.held = Amount::ZERO;
            self.held_until = held_until;
        }
        let is_held = self.collector == Collector::Operator && now < held_until;
        let held = if is_held { gross - commission } else { Amount::ZERO };
        self.held = self.held + held;
        self.movement(kind, 1, gross, commission, held)
    }

    /// Without `tax`, tax goes back in proportion. A dispute can take more than is left, and the seller bears that.
    pub fn give_back(&mut self, kind: EntryKind, gross: Amount, tax: Option<Amount>, now: Timestamp) -> Movement {
        let (before, left) = (self.commission(), self.net + self.tax);
        let covered = gross.min(left);
        self.excess = self.excess + gross - covered;
        let tax = tax.unwrap_or_else(|| self.tax.portion(covered.minor().into(), left.minor().into()));
        let tax = tax.min(self.tax).min(covered).max(covered - self.net);
        self.net = self.net + tax - covered;
        self.tax = self.tax - tax;
        let commission = before - self.commission();
        let held = if now < self.held_until { self.held.min(gross - commission) } else { Amount::ZERO };
        self.held = self.held - held;
        self.movement(kind, -1, gross, commission, held)
    }

    /// Brings the reserve into line with the sum that is now `disputed`. There is none for what the seller took, as
    /// the provider then withholds the seller's own money.
    pub fn reserve_for(&mut self, disputed: Amount, now: Timestamp) -> Vec<Movement> {
        let before = self.reserve.map_or(Amount::ZERO, |reserve| reserve.disputed);
        if self.collector != Collector::Operator || disputed == before {
            return Vec::new();
        }
        let mut movements = Vec::from_iter(self.release(now));
        if disputed > Amount::ZERO {
            movements.push(self.set_aside(disputed, now));
        }
        movements
    }

    fn set_aside(&mut self, disputed: Amount, now: Timestamp) -> Movement {
        let mut if_lost = self.clone();
        if_lost.give_back(EntryKind::Dispute, disputed, None, now);
        let commission = self.commission() - if_lost.commission();
        let reserve = Reserve { disputed, share: disputed - commission };
        let held = self.held - if_lost.held;
        self.held = if_lost.held;
        self.reserve = Some(reserve);
        self.reserve_movement(EntryKind::DisputeReserved, 1, reserve, held)
    }

    /// While the sale is held, the money goes back to being pending, as far as refunds have left any.
    fn release(&mut self, now: Timestamp) -> Option<Movement> {
        let reserve = self.reserve.take()?;
        let not_held = (self.net + self.tax - self.commission() - self.held).max(Amount::ZERO);
        let held = if now < self.held_until { reserve.share.min(not_held) } else { Amount::ZERO };
        self.held = self.held + held;
        Some(self.reserve_movement(EntryKind::DisputeReleased, -1, reserve, held))
    }

    /// `direction` is 1 into the reserve, and -1 out of it. `held` is the part that is pending on the seller's side.
    fn reserve_movement(&self, kind: EntryKind, direction: i64, reserve: Reserve, held: Amount) -> Movement {
        let posting = |account, amount: Amount| Posting::new(account, direction * amount.minor());
        let postings = [
            Posting { held_until: Some(self.held_until), ..posting(Book::Seller, Amount::ZERO - held) },
            posting(Book::Seller, held - reserve.share),
            posting(Book::Reserved, reserve.share),
        ];
        let postings = postings.into_iter().filter(|posting| posting.amount != 0).collect();
        Movement { kind, currency: self.currency, gross: reserve.disputed, postings }
    }

    /// `direction` is 1 for money that comes from the buyer, and -1 for money that goes back.
    fn movement(&self, kind: EntryKind, direction: i64, gross: Amount, commission: Amount, held: Amount) -> Movement {
        let cash = if self.collector == Collector::Operator { gross } else { Amount::ZERO };
        let posting = |account, amount: Amount| Posting::new(account, direction * amount.minor());
        let postings = [
            posting(Book::Cash, Amount::ZERO - cash),
            Posting { held_until: Some(self.held_until), ..posting(Book::Seller, held) },
            posting(Book::Seller, cash - commission - held),
            posting(Book::Commission, commission),
        ];
        let postings = postings.into_iter().filter(|posting| posting.amount != 0).collect();
        Movement { kind, currency: self.currency, gross, postings }
    }
}
