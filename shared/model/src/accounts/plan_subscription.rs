//! A seller's subscription to a plan, and how time changes it.

use serde::{Deserialize, Serialize};

use super::{Limits, Plan, PlanVariant};
use crate::{
    id::{PlanSubscriptionId, SellerId},
    money::{Amount, Currency},
    record::{Layout, Record},
    time::{Duration, Timestamp, days, months_after},
};

const GRACE: Duration = days(7);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum PlanStatus {
    Active,
    GracePeriod,
    Downgraded,
    Cancelled,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlanSubscription {
    pub id: PlanSubscriptionId,
    pub plan: Plan,
    pub variant: Option<PlanVariant>,
    pub limits: Option<Limits>,
    pub status: PlanStatus,
    /// For a month. A plan that costs nothing renews by itself.
    pub price: Amount,
    pub currency: Option<Currency>,
    pub started_at: Timestamp,
    pub ended_at: Option<Timestamp>,
    pub renewals: u32,
    /// Since the last renewal.
    pub failed_renewals: u32,
    /// Why the last of them failed.
    pub last_failure: Option<String>,
}

impl Record for PlanSubscription {
    type Owner = SellerId;
    type Id = PlanSubscriptionId;
    const KIND: &str = "plan-subscription";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> PlanSubscriptionId {
        self.id
    }
}

impl PlanSubscription {
    /// The end of the period paid for. Counted from the start, so that a short month does not move later dates.
    pub fn expires_at(&self) -> Timestamp {
        months_after(self.started_at, self.renewals + 1)
    }

    pub fn grace_ends_at(&self) -> Timestamp {
        self.expires_at().saturating_add(GRACE).unwrap_or(Timestamp::MAX)
    }

    pub fn is_current(&self) -> bool {
        matches!(self.status, PlanStatus::Active | PlanStatus::GracePeriod)
    }

    /// When API access ends if nobody does anything. Requests are checked against this, so no job need be on time.
    pub fn api_access_until(&self) -> Timestamp {
        match self.limits {
            Some(_) if self.is_current() && self.price == Amount::ZERO => Timestamp::MAX,
            Some(_) if self.is_current() => self.grace_ends_at(),
            _ => Timestamp::UNIX_EPOCH,
        }
    }

    /// During the grace period a renewal is tried once a day, the last time as it ends.
    pub fn next_job_at(&self, now: Timestamp) -> Option<Timestamp> {
        let change = self.next_change_at()?;
        let mut retries =
            (1..).map_while(|day| self.expires_at().checked_add(days(day)).ok().filter(|at| *at < change));
        Some(retries.find(|retry| now < *retry).unwrap_or(change))
    }

    fn next_change_at(&self) -> Option<Timestamp> {
        match self.status {
            PlanStatus::Active => Some(self.expires_at()),
            PlanStatus::GracePeriod => Some(self.grace_ends_at()),
            PlanStatus::Downgraded | PlanStatus::Cancelled => None,
        }
    }

    /// Applies the next status change that is due by `now`, or all due free renewals. False if nothing is due.
    pub fn step(&mut self, now: Timestamp) -> bool {
        let Some(due) = self.next_change_at().filter(|due| *due <= now) else { return false };
        match self.status {
            PlanStatus::Active if self.price == Amount::ZERO => {
                while self.expires_at() <= now {
                    self.renew();
                }
            }
            PlanStatus::Active => {
                self.status = PlanStatus::GracePeriod;
                self.failed_renewals += 1;
            }
            _ => self.end(PlanStatus::Downgraded, due),
        }
        true
    }

    /// What is true at `now`, even if the job that records it is late.
    pub fn as_of(mut self, now: Timestamp) -> Self {
        while self.step(now) {}
        self
    }

    pub fn renew(&mut self) {
        self.status = PlanStatus::Active;
        self.renewals += 1;
        self.failed_renewals = 0;
        self.last_failure = None;
    }

    pub fn end(&mut self, status: PlanStatus, at: Timestamp) {
        self.status = status;
        self.ended_at = Some(at);
    }
}
