//! How much of the rate limit an account has used. The rate limiter holds only its latest window, so the request that
//! opens the next one copies the closed window to an item for its hour.

use std::collections::BTreeMap;

use futures::try_join;
use serde::Serialize;
use tillgate_model::Result;
use tillgate_model::tenancy::Account;
use tillgate_model::time::{Timestamp, floor_to, hours};
use tillgate_platform::store::{Item, Key, Patch, Range};
use tillgate_platform::{App, Tx};

use super::rate_limiter;

const HOURS_KEPT: i64 = 7 * 24;
/// Begins the name of each window's count. Sixty of them fit into one write unit.
const WINDOW: &str = "w_";

#[derive(Clone, Copy)]
pub(super) struct Window {
    pub account: Account,
    pub opened_at: Timestamp,
    pub count: i64,
    pub limit: i64,
}

fn key(account: &Account, hour: Timestamp) -> Key {
    Key::alone(account, "rate-history", "-").beside(hour.strftime("%FT%H").to_string())
}

impl Window {
    fn hour(self) -> Timestamp {
        floor_to(self.opened_at, hours(1))
    }

    fn name(self) -> String {
        format!("{WINDOW}{}", self.opened_at.as_second() - self.hour().as_second())
    }

    /// Sets the count instead of adding to it, so a repeat is harmless. A failure is only logged.
    pub async fn record(self, app: &App) {
        let kept_until = (self.hour() + hours(HOURS_KEPT + 1)).as_second();
        let patch = Patch::new().set(&self.name(), self.count).set("limit", self.limit).set("ttl", kept_until);
        if let Err(error) = app.table.update(&key(&self.account, self.hour()), &patch).await {
            tracing::warn!(%error, "a window of the rate limit was not recorded");
        }
    }
}

#[derive(Serialize, schemars::JsonSchema)]
#[schemars(rename = "RateLimitHour")]
pub struct Hour {
    hour: i64,
    requests: i64,
    /// The count of its busiest window.
    peak: i64,
    minutes_at_limit: usize,
}

impl Hour {
    fn of(start: Timestamp, item: &Item) -> Self {
        let counts = Vec::from_iter(item.names_with(WINDOW).filter_map(|name| item.number(name)));
        let limit = item.number("limit").unwrap_or(i64::MAX);
        Self {
            hour: start.as_second(),
            requests: counts.iter().sum(),
            peak: counts.iter().copied().max().unwrap_or(0),
            minutes_at_limit: counts.iter().filter(|count| **count >= limit).count(),
        }
    }
}

#[derive(Serialize, schemars::JsonSchema)]
#[schemars(rename = "RateLimitHistory")]
pub struct History {
    /// Requests a minute.
    limit: i64,
    /// Oldest first.
    hours: Vec<Hour>,
}

pub async fn read(tx: &Tx<Account>) -> Result<History> {
    let (account, first) = (tx.owner(), floor_to(tx.now(), hours(1)) - hours(HOURS_KEPT - 1));
    let (Key { pk, sk }, most) = (key(&account, first), HOURS_KEPT as usize);
    let mut scan = tx.app().table.scan(&[pk], Range { from: sk, ..Range::all() }, most);
    let (limiter, stored) = try_join!(rate_limiter::read(tx), scan.take(most))?;
    let mut by_key = BTreeMap::from_iter(stored.into_iter().map(|item| (item.key(), item)));
    let hour = |index: i64| {
        let start = first + hours(index);
        let item = by_key.remove(&key(&account, start)).unwrap_or_default();
        match limiter.window(account).filter(|window| window.hour() == start) {
            Some(latest) => Hour::of(start, &item.with(&latest.name(), latest.count).with("limit", latest.limit)),
            None => Hour::of(start, &item),
        }
    };
    let by_hour = (0..HOURS_KEPT).map(hour).collect();
    Ok(History { limit: limiter.limit(), hours: by_hour })
}
