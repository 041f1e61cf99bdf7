//! Running totals of entries, and the balances that they add up to.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Book, Posting, amount::Currency};
use crate::time::Timestamp;

pub const ENTRIES: &str = "sum_entries";
/// Begins the name of every counter, which sets them apart from an item's other attributes.
pub const COUNTER: &str = "sum_";
const HELD: &str = "sum_held_";

/// The sums of some of a currency's entries: one for each account, and one for each day on which a hold ends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tally {
    pub currency: Currency,
    pub shard: u8,
    pub counters: BTreeMap<String, i64>,
}

/// What one entry adds to its tally.
pub fn additions(postings: &[Posting]) -> impl Iterator<Item = (String, i64)> {
    let accounts = postings.iter().map(|posting| (format!("{COUNTER}{}", posting.account), posting.amount));
    let held = |posting: &Posting| Some((format!("{HELD}{}", posting.held_until?.as_second()), posting.amount));
    accounts.chain(postings.iter().filter_map(held)).chain([(ENTRIES.into(), 1)])
}

/// When the money in a counter becomes available, if it counts held money.
pub fn hold_ends(counter: &str) -> Option<Timestamp> {
    Timestamp::from_second(counter.strip_prefix(HELD)?.parse().ok()?).ok()
}

impl Tally {
    pub(super) fn empty(currency: Currency, shard: u8) -> Self {
        Self { currency, shard, counters: BTreeMap::new() }
    }

    pub fn add(&mut self, postings: &[Posting]) {
        for (name, amount) in additions(postings) {
            let counter = self.counters.entry(name).or_default();
            *counter = counter.saturating_add(amount);
        }
    }

    pub(super) fn counter(&self, name: &str) -> i64 {
        self.counters.get(name).copied().unwrap_or(0)
    }

    fn held(&self, now: Timestamp) -> i64 {
        let running = self.counters.iter().filter(|(name, _)| hold_ends(name).is_some_and(|ends| now < ends));
        running.map(|(_, amount)| *amount).fold(0, i64::saturating_add)
    }
}

/// A seller's money in one currency. `available` is negative while the seller owes the operator.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
pub struct Balance {
    pub currency: Currency,
    pub available: i64,
    pub pending: i64,
    /// Set aside for open disputes, and in neither of the other two. Left out while there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reserved: Option<i64>,
    #[serde(skip)]
    tallies: Vec<Tally>,
}

impl Balance {
    pub fn of(currency: Currency, tallies: Vec<Tally>, now: Timestamp) -> Self {
        let pending = tallies.iter().map(|tally| tally.held(now)).fold(0, i64::saturating_add);
        let balance = Self { currency, available: 0, pending, reserved: None, tallies };
        let reserved = Some(balance.total(Book::Reserved)).filter(|reserved| *reserved != 0);
        Self { available: balance.total(Book::Seller).saturating_sub(pending), reserved, ..balance }
    }

    pub fn total(&self, account: Book) -> i64 {
        let name = format!("{COUNTER}{account}");
        self.tallies.iter().map(|tally| tally.counter(&name)).fold(0, i64::saturating_add)
    }
}
