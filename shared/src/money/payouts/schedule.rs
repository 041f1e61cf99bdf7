//! Payouts that nobody has to ask for.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    money::{Amount, Currency, Schedule},
    tenancy::Environment,
    time::{Duration, days},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};

use super::lifecycle::{self, method_of, sendable};
use super::settings;
use crate::{accounts::plans, money::ledger::balances};

/// A payout takes five of a transaction's actions.
const AT_ONCE: usize = 10;
/// Scheduled payouts leave the plan's fee on the balance from at least this long before a renewal.
const FEE_KEPT_FOR: Duration = days(7);

/// Schedules or cancels the seller's payout job. `tx` must be of their first shop, which owns it.
pub(super) fn arrange(tx: &Tx, schedule: Schedule) -> Result<()> {
    let task = ScheduledPayouts { after: None };
    match schedule.next_after(tx.now()) {
        Some(due) => tx.schedule(task, due)?,
        None => tx.cancel(&task),
    }
    Ok(())
}

async fn pay_out(tx: Tx, after: Option<Currency>) -> Result<()> {
    let account = tx.of(tx.owner().account());
    let settings = settings::read(&account).await?;
    let Some(next) = settings.schedule.next_after(tx.now()) else { return Ok(()) };
    let method = method_of(tx.owner().environment, &settings.destination);
    // Keep back the plan's fee, or scheduled payouts would always empty the balance that it is paid from.
    let plan = plans::in_force(&tx.of(tx.owner().seller)).await?;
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
    arrange(&tx, settings.schedule)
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
