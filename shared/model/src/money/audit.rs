//! Checks an account's entries against its tallies, while more are being written.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde::{Deserialize, Serialize};

use super::amount::Currency;
use super::tally::{COUNTER, ENTRIES, hold_ends};
use super::{Posting, Tally};
use crate::{id::LedgerEntryId, time::Timestamp};

/// As much of an entry as is checked.
#[derive(Deserialize)]
pub struct Posted {
    pub id: LedgerEntryId,
    pub currency: Currency,
    pub shard: u8,
    pub postings: Vec<Posting>,
}

/// An account's tallies, and the stack's time once they had been read.
#[derive(Clone, Serialize, Deserialize)]
pub struct Snapshot {
    pub tallies: Vec<Tally>,
    pub at: Timestamp,
}

type Place = (String, u8);

fn by_place(tallies: &[Tally]) -> BTreeMap<Place, &Tally> {
    tallies.iter().map(|tally| ((tally.currency.to_string(), tally.shard), tally)).collect()
}

#[derive(Default)]
pub struct Audit {
    seen: HashSet<LedgerEntryId>,
    sums: BTreeMap<Place, Tally>,
    compared: BTreeSet<Place>,
    pub faults: Vec<String>,
}

impl Audit {
    pub fn entries(&self) -> usize {
        self.seen.len()
    }

    /// An entry that is read twice counts once.
    pub fn add(&mut self, Posted { id, currency, shard, postings }: Posted) {
        if !self.seen.insert(id) {
            return;
        }
        let sum: i128 = postings.iter().map(|posting| i128::from(posting.amount)).sum();
        if sum != 0 {
            self.faults.push(format!("the postings of {id} sum to {sum}, not to 0"));
        }
        self.sums.entry((currency.to_string(), shard)).or_insert(Tally::empty(currency, shard)).add(&postings);
    }

    /// Compares each tally that did not change while entries were read. False if any needs another round.
    pub fn compare(&mut self, before: &Snapshot, after: &Snapshot) -> bool {
        let (earlier, stored) = (by_place(&before.tallies), by_place(&after.tallies));
        let count = |tally: Option<&&Tally>| tally.map(|tally| tally.counter(ENTRIES));
        let places = BTreeSet::from_iter(stored.keys().chain(self.sums.keys()).cloned());
        let (still, moved): (Vec<Place>, Vec<Place>) = (places.difference(&self.compared).cloned())
            .partition(|place| count(earlier.get(place)) == count(stored.get(place)));
        for place in still {
            self.faults.extend(differences(&place, stored.get(&place).copied(), self.sums.get(&place), after.at));
            self.compared.insert(place);
        }
        moved.is_empty()
    }
}

/// The counters of holds that have ended are left out, as they mean nothing and get dropped.
fn differences(place: &Place, stored: Option<&Tally>, summed: Option<&Tally>, now: Timestamp) -> Vec<String> {
    let names = BTreeSet::from_iter(stored.into_iter().chain(summed).flat_map(|tally| tally.counters.keys()));
    let difference = |name: &String| {
        let [stored, summed] = [stored, summed].map(|tally| tally.map_or(0, |tally| tally.counter(name)));
        let ((currency, shard), name) = (place, name.trim_start_matches(COUNTER));
        (stored != summed)
            .then(|| format!("{currency} tally {shard} has {stored} for {name}, but its entries make {summed}"))
    };
    names.into_iter().filter(|name| hold_ends(name).is_none_or(|ends| now < ends)).filter_map(difference).collect()
}
