//! The circuit breaker in front of a seller's own service: one item that counts consecutive failed calls.

use tillgate_model::tenancy::Environment;
use tillgate_model::time::{Duration, Timestamp, mins, seconds_until};
use tillgate_model::{Result, id};

use crate::metrics::{self, Metric};
use crate::store::{Action, Condition, Item, Key, Patch, Updated, Value};
use crate::{Tx, boxed};

const WARN_AT: i64 = 10;
/// The circuit is open once there are more failures than this.
pub const TOLERATED: i64 = 30;
const TRIAL_EVERY: Duration = mins(1);

/// What the seller is told, once for each run of failures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Alert {
    Warning,
    Opened,
}

impl Alert {
    const ALL: [Self; 2] = [Self::Warning, Self::Opened];

    /// The count that calls for it.
    pub fn failures(self) -> i64 {
        match self {
            Self::Warning => WARN_AT,
            Self::Opened => TOLERATED + 1,
        }
    }

    /// The attribute which says that it has been given.
    fn attribute(self) -> &'static str {
        match self {
            Self::Warning => "warned",
            Self::Opened => "announced",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recovery {
    /// One call a minute goes through an open circuit, and closes it by succeeding.
    TrialCalls,
    ResetOnly,
}

/// A circuit as it was read, before a call.
pub struct Circuit {
    key: Key,
    item: Item,
}

pub enum Permission {
    Granted,
    /// With the seconds until the next trial call, if the circuit has those.
    Refused(Option<i64>),
}

impl Circuit {
    /// `name` is unique within the channel. Reading it together with the guarded record costs no round trip.
    pub async fn read(tx: &Tx, name: &str) -> Result<Self> {
        let key = tx.key("circuit", name);
        Ok(Self { item: tx.item(&key).await?, key })
    }

    /// Closes the circuit when `tx` commits. This is also all that deleting one takes.
    pub fn reset(tx: &Tx, name: &str) {
        tx.write(tx.key("circuit", name), Action::Delete);
    }

    pub fn failures(&self) -> i64 {
        failures(&self.item)
    }

    pub fn is_open(&self) -> bool {
        self.failures() > TOLERATED
    }

    pub fn state(&self) -> &'static str {
        state(self.failures())
    }

    /// Whether to make the call. An open circuit allows at most one trial call a minute.
    #[boxed]
    pub async fn permit(&self, tx: &Tx, recovery: Recovery) -> Result<Permission> {
        if !self.is_open() {
            return Ok(Permission::Granted);
        }
        self.report_open(tx);
        if recovery == Recovery::ResetOnly {
            return Ok(Permission::Refused(None));
        }
        let now = tx.now();
        let wait = |item: &Item| seconds_until(next_trial(item).unwrap_or(now), now);
        if wait(&self.item) > 0 {
            return Ok(Permission::Refused(Some(wait(&self.item))));
        }
        let trial = Patch::new().set("tried_at", now).when(Condition::at_most("tried_at", now - TRIAL_EVERY));
        Ok(match tx.app().table.update(&self.key, &trial).await? {
            Updated::Refused(item) if failures(&item) > TOLERATED => Permission::Refused(Some(wait(&item).max(1))),
            _ => Permission::Granted,
        })
    }

    /// Clears the count at once, whatever becomes of `tx`. It writes nothing if there was none.
    #[boxed]
    pub async fn succeeded(&self, tx: &Tx, recovery: Recovery) -> Result<()> {
        if self.failures() == 0 {
            return Ok(());
        }
        let clear =
            Alert::ALL.iter().fold(Patch::new().remove("failures"), |patch, alert| patch.remove(alert.attribute()));
        // A slow call may succeed after others have opened the circuit, and only a trial call closes that.
        let most = if self.is_open() && recovery == Recovery::TrialCalls { i64::MAX } else { TOLERATED };
        tx.app().table.update(&self.key, &clear.when(Condition::at_most("failures", most))).await.map(drop)
    }

    /// Counts a failure at once, whatever becomes of `tx`. Returns the circuit as that leaves it.
    #[boxed]
    pub async fn failed(&self, tx: &Tx) -> Result<Self> {
        // The token keeps an update that the SDK sends twice from counting twice.
        let token = id::token();
        let is_new =
            Condition::missing("call").or(Condition::Compare("call".into(), "<>", token.as_str().into_value()));
        let count = Patch::new().add("failures", 1).set("tried_at", tx.now()).set("call", token.as_str()).when(is_new);
        let (Updated::Applied(item) | Updated::Refused(item)) = tx.app().table.update(&self.key, &count).await?;
        if failures(&item) == TOLERATED + 1 {
            self.report_open(tx);
        }
        Ok(Self { key: self.key.clone(), item })
    }

    pub fn has_due_alerts(&self) -> bool {
        due_alerts(&self.item).next().is_some()
    }

    /// Marks the due alerts as given when `tx` commits, so that concurrent callers give each only once.
    pub async fn take_alerts(&self, tx: &Tx) -> Result<Vec<Alert>> {
        let alerts = Vec::from_iter(due_alerts(&tx.item(&self.key).await?));
        for alert in &alerts {
            let still_due =
                Condition::missing(alert.attribute()).and(Condition::above("failures", alert.failures() - 1));
            tx.patch(self.key.clone(), Patch::new().set(alert.attribute(), 1).when(still_due));
        }
        Ok(alerts)
    }

    /// Sellers break things in the sandbox on purpose, so only a live circuit raises the operator's alarm.
    fn report_open(&self, tx: &Tx) {
        if tx.owner().environment == Environment::Live {
            tracing::warn!(circuit = self.key.pk, "a circuit is open");
            metrics::count(Metric::OpenCircuitCalls, 1);
        }
    }
}

fn failures(item: &Item) -> i64 {
    item.number("failures").unwrap_or(0)
}

pub fn state(failures: i64) -> &'static str {
    if failures > TOLERATED { "open" } else { "closed" }
}

fn next_trial(item: &Item) -> Option<Timestamp> {
    Some(item.time("tried_at")? + TRIAL_EVERY)
}

fn due_alerts(item: &Item) -> impl Iterator<Item = Alert> {
    Alert::ALL
        .into_iter()
        .filter(|alert| failures(item) >= alert.failures() && item.number(alert.attribute()).is_none())
}
