//! Payouts: sending sellers their available balance, on request or on a schedule.

mod lifecycle;
mod payout;
mod schedule;
pub mod settings;
mod transfer;

pub use lifecycle::{Awaited, Outcome, record_by_operator, request, retry};
pub use payout::{Method, Payout, PayoutShape, PayoutStatus, sample};
pub use schedule::Schedule;
use serde::{Deserialize, Serialize};

use crate::{Result, id::PayoutId, jobs::Job, money::Currency};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Work {
    Send(PayoutId),
    /// Makes the scheduled payouts, of the currencies whose codes come after this one.
    Scheduled {
        after: Option<Currency>,
    },
}

impl Work {
    pub fn name(&self) -> String {
        match self {
            Self::Send(payout) => format!("send/{payout}"),
            Self::Scheduled { .. } => "scheduled".into(),
        }
    }

    pub async fn run(&self, job: &Job) -> Result<()> {
        match *self {
            Self::Send(payout) => transfer::send(job, payout).await,
            Self::Scheduled { after } => job.finish(|tx| schedule::pay_out(tx, after)).await,
        }
    }
}
