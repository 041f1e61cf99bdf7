//! Counters that lie on one main item while they are quiet, and are dealt out to shards while many writers want them.
//!
//! A counter's value is its sum over the items. Some counters are *units*, which a writer may only take from an item
//! that has them. Units move between items only in a *deal*, which writes every item at once. Each change is made on
//! condition that the deal is the one that it read, so a deal also makes every writer in flight decide again.

mod pause;
mod skim;

use std::collections::{BTreeMap, BTreeSet};

use tillgate_model::{Result, id, tenancy::Owner};

use super::{Action, Condition, Item, Key, Patch, Retries, Tx};
use crate::boxed;

const DEAL: &str = "deal";
const WIDTH: &str = "shards";
/// Counts an item's changes since the deal.
const TURN: &str = "turn";
const PAUSED_BY: &str = "paused_by";
const PAUSED_UNTIL: &str = "paused_until";
/// Changes when a shard gets units back. Shards are not read at one instant, so a reader can miss those and find none
/// left. `Tx::confirm_reads` then sees this change, and has the refusal reconsidered.
const REVISION: &str = "rev";
const BOOKKEEPING: [&str; 6] = ["v", DEAL, WIDTH, TURN, PAUSED_BY, PAUSED_UNTIL];

/// Amounts by the name of their attribute.
pub type Amounts = BTreeMap<String, i64>;

#[derive(Clone)]
pub struct Sharded {
    /// The main item's key, and then each shard's.
    keys: Vec<Key>,
    items: Vec<Item>,
}

fn keys_of(main: &Key, item: &Item) -> Vec<Key> {
    keys_at_width(main, item.number(WIDTH).unwrap_or(0) as usize)
}

fn keys_at_width(main: &Key, width: usize) -> Vec<Key> {
    let shards = (1..=width).map(|shard| Key::from_partition(format!("{}/{shard}", main.pk)));
    [main.clone()].into_iter().chain(shards).collect()
}

/// From 0.
fn own_shard<O: Owner>(tx: &Tx<O>, width: usize) -> usize {
    tx.id().bytes().fold(0usize, |hash, byte| hash.wrapping_mul(33).wrapping_add(byte.into())) % width.max(1)
}

fn has(item: &Item, units: &Amounts) -> bool {
    units.iter().all(|(name, wanted)| item.number(name).unwrap_or(0) >= *wanted)
}

fn same_text(item: &Item, name: &str) -> Condition {
    item.text(name).map_or(Condition::missing(name), |text| Condition::equals(name, text))
}

impl Sharded {
    /// One for each key, as this transaction would leave it. Shards take a second round trip.
    #[boxed]
    pub async fn read<O: Owner>(tx: &Tx<O>, mains: &[Key]) -> Result<Vec<Self>> {
        let mut retries = Retries::default();
        loop {
            let items = tx.items(mains).await?;
            let keys = Vec::from_iter(mains.iter().zip(&items).map(|(main, item)| keys_of(main, item)));
            tx.expect_items(&keys.concat());
            let mut found = Vec::new();
            for keys in keys {
                found.push(Self { items: tx.items(&keys).await?, keys });
            }
            let torn = Vec::from_iter(found.iter().filter(|counters| counters.is_torn()));
            if torn.is_empty() {
                return Ok(found);
            }
            torn.into_iter().for_each(|counters| counters.forget(tx));
            retries.wait().await?;
        }
    }

    pub async fn read_one<O: Owner>(tx: &Tx<O>, main: Key) -> Result<Self> {
        Ok(Self::read(tx, &[main]).await?.swap_remove(0))
    }

    /// A deal came between the reads of two items.
    fn is_torn(&self) -> bool {
        self.shards().iter().any(|shard| shard.text(DEAL) != self.main().text(DEAL))
    }

    /// Has the next read go to the table.
    pub fn forget<O: Owner>(&self, tx: &Tx<O>) {
        self.keys.iter().for_each(|key| tx.forget(key));
    }

    pub fn main(&self) -> &Item {
        &self.items[0]
    }

    pub fn shards(&self) -> &[Item] {
        &self.items[1..]
    }

    pub fn width(&self) -> usize {
        self.shards().len()
    }

    /// How many changes there have been since the deal.
    pub fn turns(&self) -> i64 {
        self.items.iter().filter_map(|item| item.number(TURN)).sum()
    }

    /// The main item, with the shards' numbers added to its own.
    pub fn whole(&self) -> Item {
        let mut sums = Amounts::new();
        for shard in self.shards() {
            for name in shard.names_with("").filter(|name| !BOOKKEEPING.contains(name)) {
                if let Some(amount) = shard.number(name) {
                    *sums.entry(name.into()).or_insert_with(|| self.main().number(name).unwrap_or(0)) += amount;
                }
            }
        }
        sums.into_iter().fold(self.main().clone(), |whole, (name, sum)| whole.with(&name, sum))
    }

    /// Positions of the items: the shards from one that the transaction's id picks, and last the main item. So one
    /// transaction keeps to one shard, and has the same position among a product's shards as among its coupon's.
    fn in_turn<O: Owner>(&self, tx: &Tx<O>) -> impl Iterator<Item = usize> + use<O> {
        let (width, own) = (self.width(), own_shard(tx, self.width()));
        (0..width).map(move |step| 1 + (own + step) % width).chain([0])
    }

    /// The shards, each with its position, in the order in which this transaction should use them.
    pub fn shards_in_turn<O: Owner>(&self, tx: &Tx<O>) -> Vec<(usize, &Item)> {
        self.in_turn(tx).take(self.width()).map(|position| (position, &self.items[position])).collect()
    }

    /// What to take from which items, where none has all of the units.
    fn parts<O: Owner>(&self, tx: &Tx<O>, units: &Amounts) -> BTreeMap<usize, Amounts> {
        let mut parts = BTreeMap::<usize, Amounts>::new();
        for (name, wanted) in units {
            let mut missing = *wanted;
            for position in self.in_turn(tx) {
                // The main item comes last and is asked for the rest, so taking too many fails at the commit.
                let there = if position == 0 { missing } else { self.items[position].number(name).unwrap_or(0) };
                let taken = missing.min(there);
                if taken > 0 {
                    parts.entry(position).or_default().insert(name.clone(), taken);
                    missing -= taken;
                }
            }
        }
        parts
    }

    /// How many items `change` would write to take these units.
    pub fn items_for<O: Owner>(&self, tx: &Tx<O>, units: &Amounts) -> usize {
        if self.in_turn(tx).any(|position| has(&self.items[position], units)) { 1 } else { self.parts(tx, units).len() }
    }

    /// Takes `units`, which the caller has seen to be there, or gives back those that are negative. `sums` are added to
    /// any one item.
    pub fn change<O: Owner>(&self, tx: &Tx<O>, units: &Amounts, sums: &Amounts) {
        let (units, returned): (Amounts, Amounts) = units.clone().into_iter().partition(|(_, taken)| *taken > 0);
        let mut additions = returned.iter().fold(Patch::adding(sums), |patch, (name, taken)| patch.add(name, -taken));
        if !returned.is_empty() && self.width() > 0 {
            additions = additions.set(REVISION, tx.id());
        }
        let units = &units;
        let taking = |patch: Patch, units: &Amounts| {
            units.iter().fold(self.in_this_deal(patch), |patch, (name, n)| patch.add_within(name, -n, 0..=i64::MAX))
        };
        let mut suitable = Vec::from_iter(self.in_turn(tx).filter(|position| has(&self.items[*position], units)));
        if suitable.len() > 1 {
            // The main item is kept free for a pause.
            suitable.retain(|position| *position > 0);
        }
        if let Some((first, others)) = suitable.split_first() {
            let others = others.iter().map(|position| self.keys[*position].clone()).collect();
            return self.patch(tx, *first, others, taking(additions, units));
        }
        let mut additions = Some(additions);
        for (position, part) in self.parts(tx, units) {
            self.patch(tx, position, Vec::new(), taking(additions.take().unwrap_or_else(Patch::new), &part));
        }
    }

    /// Patches the item at `position`, where 0 is the main one, on condition that it is as it was read.
    pub fn change_exactly<O: Owner>(&self, tx: &Tx<O>, position: usize, patch: Patch) {
        self.patch(tx, position, Vec::new(), self.in_this_deal(patch).when(Self::unchanged(tx, &self.keys[position])));
    }

    fn patch<O: Owner>(&self, tx: &Tx<O>, position: usize, alternatives: Vec<Key>, patch: Patch) {
        let key = self.keys[position].clone();
        if position == 0 { tx.patch(key, patch) } else { tx.patch_shard(key, alternatives, patch) }
    }

    /// For attributes of the main item that are no counters. A deal in flight will not overwrite them.
    pub fn patch_main<O: Owner>(tx: &Tx<O>, main: Key, patch: Patch) {
        tx.patch(main, patch.add(TURN, 1));
    }

    fn in_this_deal(&self, patch: Patch) -> Patch {
        patch.add(TURN, 1).when(same_text(self.main(), DEAL))
    }

    fn unchanged<O: Owner>(tx: &Tx<O>, key: &Key) -> Condition {
        let turn = tx.as_read(key, |item| item.number(TURN));
        turn.map_or(Condition::missing(TURN), |turn| Condition::equals(TURN, turn))
    }

    /// Stores `whole` in place of all the items, on condition that each is as it was read. Counters whose names begin
    /// with `units` are dealt evenly to `shards`, which may already have texts. All else stays on the main item.
    pub fn deal<O: Owner>(&self, tx: &Tx<O>, whole: Item, units: &str, mut shards: Vec<Item>) {
        let (deal, width) = (id::token(), shards.len());
        let mut main = BOOKKEEPING.into_iter().fold(whole, Item::without);
        let names = BTreeSet::from_iter(main.names_with(units).map(String::from));
        let mut next = 0;
        for name in names {
            let Some(total) = main.number(&name).filter(|total| *total > 0 && width > 0) else { continue };
            let (each, spare) = (total / width as i64, total as usize % width);
            for (index, shard) in shards.iter_mut().enumerate() {
                let share = each + i64::from((index + width - next) % width < spare);
                if share > 0 {
                    *shard = std::mem::take(shard).with(&name, share);
                }
            }
            next = (next + spare) % width;
            main = main.without(&name);
        }
        let shards = shards.into_iter().map(|shard| shard.with(REVISION, deal.as_str()));
        for key in &self.keys {
            let deal_read = tx.as_read(key, |item| Some(same_text(item, DEAL))).unwrap_or(Condition::missing(DEAL));
            tx.guard(key.clone(), deal_read.and(Self::unchanged(tx, key)));
            tx.write(key.clone(), Action::Delete);
        }
        let items = [if width > 0 { main.with(WIDTH, width as i64) } else { main }].into_iter().chain(shards);
        for (key, item) in keys_at_width(&self.keys[0], width).into_iter().zip(items) {
            // A shard that is new has no guard yet, and needs one to be read back without a call.
            tx.guard(key.clone(), Condition::missing(DEAL));
            tx.write(key.clone(), Action::Put(item.at(&key).with(DEAL, deal.as_str())));
        }
    }
}
