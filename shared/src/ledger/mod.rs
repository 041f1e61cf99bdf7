//! Commission, and the double-entry ledger that says what the operator and each seller owe one another.

pub mod audit;
pub mod balances;
mod commission;
mod entry;
#[cfg(test)]
mod properties;
pub mod statement;
mod takings;
mod tally;
pub mod terms;

pub use commission::{
    Commission, CommissionShape, coins_accepted, commission_for, dispute_lost, dispute_won_back, paid, refund_failed,
    refunded, reserve_for_disputes, sellix_fields,
};
pub use entry::{Book, Entry, Kind, Movement, Posting, Subject};
use serde::{Deserialize, Serialize};
pub use takings::Collector;
pub use tally::{Balance, Tally};

use crate::{
    Result,
    access::{card, renewal},
    jobs::Job,
};

/// The work of collecting plan fees by card.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Work {
    /// For one period of one subscription.
    ChargePlan(String),
    WatchCard,
}

impl Work {
    pub fn name(&self) -> String {
        match self {
            Self::ChargePlan(period) => format!("charge-plan/{period}"),
            Self::WatchCard => "watch-card".into(),
        }
    }

    pub async fn run(&self, job: &Job) -> Result<()> {
        match self {
            Self::ChargePlan(period) => renewal::charge(job, period).await,
            Self::WatchCard => card::watch(job).await,
        }
    }
}
