//! Counters for each day in UTC. A day is spread over several items, so that no item is in every transaction.

use std::collections::BTreeMap;

use tillgate_model::Result;
use tillgate_model::time::{Timestamp, days, floor_to};
use tillgate_platform::Tx;
use tillgate_platform::store::{Key, Patch, Range};

pub const MAX_DAYS: i64 = 180;
/// It may grow, but never shrink.
const SHARDS: usize = 32;
/// How many partitions hold the shards. It may grow, but never shrink.
const PARTITIONS: usize = 4;
/// Sets counters apart from an item's other attributes.
const COUNTER: &str = "n_";

/// The latest days, today included.
#[derive(Clone, Copy)]
pub struct Days {
    first: Timestamp,
    count: i64,
}

impl Days {
    pub fn until(now: Timestamp, count: i64) -> Self {
        Self { first: floor_to(now, days(1)) - days(count - 1), count }
    }

    fn starts(self) -> impl Iterator<Item = Timestamp> {
        (0..self.count).map(move |index| self.first + days(index))
    }
}

pub(super) struct Day {
    pub start: Timestamp,
    pub counters: BTreeMap<String, i64>,
}

impl Day {
    pub fn get(&self, name: &str) -> i64 {
        self.counters.get(name).copied().unwrap_or(0)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Series(pub &'static str);

fn date(time: Timestamp) -> String {
    time.strftime("%F").to_string()
}

impl Series {
    fn partition(self, tx: &Tx, shard: usize) -> Key {
        tx.key("daily", format!("{}/{}", self.0, shard % PARTITIONS))
    }

    /// The transaction's random id picks the shard, so all that it adds to one day takes one action.
    pub fn add(self, tx: &Tx, at: Timestamp, counter: &str, delta: i64) {
        let shard = tx.id().bytes().map(usize::from).sum::<usize>() % SHARDS;
        let kept_until = floor_to(at, days(1)) + days(MAX_DAYS + 1);
        let patch = Patch::new().add(&format!("{COUNTER}{counter}"), delta).set("ttl", kept_until.as_second());
        tx.patch(self.partition(tx, shard).beside(format!("{}/{shard}", date(at))), patch);
    }

    /// Every one of the days, oldest first.
    pub async fn read(self, tx: &Tx, span: Days) -> Result<Vec<Day>> {
        let blank = |start: Timestamp| (date(start), Day { start, counters: BTreeMap::new() });
        let mut by_date = BTreeMap::from_iter(span.starts().map(blank));
        let (range, most) = (Range { from: date(span.first), ..Range::all() }, by_date.len() * SHARDS);
        let partitions = Vec::from_iter((0..PARTITIONS).map(|shard| self.partition(tx, shard).pk));
        let mut scan = tx.app().table.scan(&partitions, range, most);
        for item in scan.take(most).await? {
            let Some(day) = item.sort_key().split('/').next().and_then(|date| by_date.get_mut(date)) else { continue };
            for name in item.names_with(COUNTER) {
                let sum = day.counters.entry(name[COUNTER.len()..].to_owned()).or_default();
                *sum = sum.saturating_add(item.number(name).unwrap_or(0));
            }
        }
        Ok(by_date.into_values().collect())
    }
}
