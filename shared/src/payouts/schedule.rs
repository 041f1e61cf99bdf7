//! Payouts that nobody has to ask for.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    money::{Amount, Currency},
    tenancy::Environment,
    time::{Duration, Timestamp, days, floor_to},
};
use tillgate_platform::{
    Tx,
    jobs::{Job, RunningJob},
};

use super::{
    lifecycle::{self, method_of, sendable},
    settings::Settings,
};
use crate::{access::billing, ledger::balances};

/// A payout takes five of a transaction's actions.
const AT_ONCE: usize = 10;
/// How long before a renewal its fee begins to build up on the balance, at the least.
const FEE_KEPT_FOR: Duration = days(7);

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumString,
    schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case", try_from = "String")]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
#[schemars(!try_from, rename = "PayoutSchedule")]
pub enum Schedule {
    #[default]
    Manual,
    Daily,
    Weekly,
    Monthly,
}

tillgate_model::input::read_by_name!(Schedule, "must be manual, daily, weekly or monthly");

impl Schedule {
    /// 00:00 UTC: on every day, on Mondays, or on the first of the month.
    pub fn next_after(self, now: Timestamp) -> Option<Timestamp> {
        let today = TimeZone::UTC.to_datetime(now).date();
        let wait = match self {
            Self::Manual => return None,
            Self::Daily => 1,
            Self::Weekly => 7 - today.weekday().to_monday_zero_offset(),
            Self::Monthly => today.days_in_month() - today.day() + 1,
        };
        Some(floor_to(now, days(1)) + days(i64::from(wait)))
    }

    /// `tx` is of the seller's first shop, which has the one job.
    pub(super) fn arrange(self, tx: &Tx) -> Result<()> {
        let task = ScheduledPayouts { after: None };
        match self.next_after(tx.now()) {
            Some(due) => tx.schedule(task, due)?,
            None => tx.cancel(&task),
        }
        Ok(())
    }
}

async fn pay_out(tx: Tx, after: Option<Currency>) -> Result<()> {
    let account = tx.of(tx.owner().account());
    let settings = Settings::of(&account).await?;
    let Some(next) = settings.schedule.next_after(tx.now()) else { return Ok(()) };
    let method = method_of(tx.owner().environment, &settings.destination);
    // Or a schedule would always empty the balance from which the plan is to renew.
    let plan = billing::in_force(&tx.of(tx.owner().seller)).await?;
    let renewing =
        plan.filter(|plan| tx.owner().environment == Environment::Live && plan.expires_at() <= next + FEE_KEPT_FOR);

    let mut balances = balances::all(&account).await?;
    balances.retain(|balance| balance.available > 0 && Some(balance.currency.to_string()) > after.map(String::from));
    let currencies = Vec::from_iter(balances.iter().map(|balance| balance.currency));
    for &currency in currencies.iter().take(AT_ONCE) {
        let kept: Amount = renewing.iter().filter(|plan| plan.currency == Some(currency)).map(|plan| plan.price).sum();
        let spare = (balances::available(&account, currency).await? - kept).max(Amount::ZERO);
        let amount = sendable(method, currency, spare);
        if amount > Amount::ZERO && amount >= settings.minimum(currency) {
            lifecycle::request(&tx, Some(currency), Some(amount)).await?;
        }
    }
    if currencies.len() > AT_ONCE {
        return tx.schedule_now(ScheduledPayouts { after: Some(currencies[AT_ONCE - 1]) });
    }
    settings.schedule.arrange(&tx)
}

/// Makes the scheduled payouts, of the currencies whose codes come after this one.
#[derive(Clone, Serialize, Deserialize)]
pub struct ScheduledPayouts {
    after: Option<Currency>,
}

impl Job for ScheduledPayouts {
    const KIND: &str = "payouts/scheduled";
    const RECURS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        "payouts/scheduled".into()
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| pay_out(tx, self.after)).await
    }
}

#[cfg(test)]
mod tests {
    use super::{Schedule::*, *};

    #[test]
    fn the_next_payout_is_at_a_later_midnight() {
        let next = |now: &str| {
            let next = |schedule: Schedule| schedule.next_after(now.parse().unwrap()).unwrap().to_string();
            [Daily, Weekly, Monthly].map(|schedule| next(schedule).replace("T00:00:00Z", ""))
        };
        assert_eq!(next("2027-02-01T00:00:00Z"), ["2027-02-02", "2027-02-08", "2027-03-01"]);
        assert_eq!(next("2027-12-31T23:59:59Z"), ["2028-01-01", "2028-01-03", "2028-01-01"]);
    }
}
