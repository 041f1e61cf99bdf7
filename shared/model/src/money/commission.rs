//! The terms of commission that are frozen on an order or a payment.

use serde::{Deserialize, Serialize};

use super::amount::{Amount, Currency};
use super::terms::{DEFAULT_HOLDING_DAYS, hold_ends};
use super::{Basis, Collector, CommissionRate, EntryKind, Movement, Takings};
use crate::time::Timestamp;

/// After changing this, store its order or payment in the same transaction.
#[derive(Clone, Serialize, Deserialize)]
pub struct Commission {
    pub rate: CommissionRate,
    pub basis: Basis,
    pub holding_days: u16,
    /// None until money has been taken.
    pub takings: Option<Takings>,
}

/// For what was placed without terms, which owes nothing.
impl Default for Commission {
    fn default() -> Self {
        Self { rate: CommissionRate(0), basis: Basis::Direct, holding_days: DEFAULT_HOLDING_DAYS, takings: None }
    }
}

impl Commission {
    pub fn take(&mut self, by: Collector, currency: Currency, gross: Amount, tax: Amount, now: Timestamp) -> Movement {
        let takings = self.takings.get_or_insert(Takings::new(by, currency, self.rate));
        takings.take(EntryKind::Sale, gross, tax, hold_ends(now, self.holding_days), now)
    }

    pub fn give_back(
        &mut self,
        kind: EntryKind,
        gross: Amount,
        tax: Option<Amount>,
        now: Timestamp,
    ) -> Option<Movement> {
        Some(self.takings.as_mut()?.give_back(kind, gross, tax, now))
    }
}
