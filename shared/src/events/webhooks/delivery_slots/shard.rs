//! A shard: one item that holds some of an account's delivery slots, with an attribute for each that is in use.

use std::fmt::Display;

use tillgate_model::{Error, Result, tenancy::Account, time::Timestamp};
use tillgate_platform::Tx;
use tillgate_platform::store::{Condition, Item, Key, Patch, Updated};

use super::layout;

const SLOT: &str = "s_";
/// A slot's name holds this many last digits of its delivery's id. Deliveries that share them take turns.
const NAMING_DIGITS: usize = 8;
/// How many waiting lists may have a delivery on them. Absent while none waits.
const MARK: &str = "waiting";

/// A slot expires with its job's lease, so a dead worker's slot is freed.
#[derive(Clone)]
pub struct Slot {
    name: String,
    until: Timestamp,
}

impl Slot {
    pub fn new(holder: impl Display, round: u32, until: Timestamp) -> Self {
        Self { name: slot_name(holder, round), until }
    }
}

/// Short, since an attempt writes its whole shard twice: 45 slots fit into one write unit.
fn slot_name(holder: impl Display, round: u32) -> String {
    let id = holder.to_string();
    format!("{SLOT}{}/{round}", &id[id.len().saturating_sub(NAMING_DIGITS)..])
}

/// The item as it was read or left.
pub struct Shard {
    pub number: usize,
    item: Item,
}

impl Shard {
    /// The first `count` of them, read afresh.
    pub async fn read(tx: &Tx<Account>, count: usize) -> Result<Vec<Self>> {
        let keys = Vec::from_iter((0..count).map(|number| key(tx, number)));
        let items = tx.app().tx(tx.owner()).items(&keys).await?;
        Ok(items.into_iter().enumerate().map(|(number, item)| Self { number, item }).collect())
    }

    /// The slots of all the shards. A shard that a smaller plan has closed may have an old figure.
    pub fn total_slots(&self) -> usize {
        self.count("of")
    }

    pub fn free_slots(&self, now: Timestamp) -> usize {
        self.count("limit").saturating_sub(self.slots().filter(|slot| now < slot.until).count())
    }

    pub fn held_until(&self, holder: impl Display, round: u32) -> Option<Timestamp> {
        self.item.time(&slot_name(holder, round))
    }

    pub fn marked_lists(&self) -> usize {
        self.count(MARK)
    }

    fn count(&self, name: &str) -> usize {
        self.item.number(name).unwrap_or(0) as usize
    }

    fn slots(&self) -> impl Iterator<Item = Slot> {
        self.item.names_with(SLOT).filter_map(|name| Some(Slot { name: name.into(), until: self.item.time(name)? }))
    }
}

fn key(tx: &Tx<Account>, number: usize) -> Key {
    Key::alone(&tx.owner(), "lane", number)
}

async fn update(tx: &Tx<Account>, number: usize, patch: &Patch) -> Result<Shard> {
    let (Updated::Applied(item) | Updated::Refused(item)) = tx.app().table.update(&key(tx, number), patch).await?;
    Ok(Shard { number, item })
}

pub fn resize(tx: &Tx<Account>, number: usize, total_slots: usize) {
    let share = layout::share_of(number, total_slots);
    tx.patch(key(tx, number), Patch::new().set("limit", share as i64).set("of", total_slots as i64).add("used", 0));
}

/// Takes a slot if one is free. Success is read from the item, since a resent update is refused though it has the slot.
pub async fn take(tx: &Tx<Account>, number: usize, slot: &Slot) -> Result<(bool, Shard)> {
    let take = Patch::new()
        .set(&slot.name, slot.until)
        .add("used", 1)
        .when(Condition::Below("used", "limit"))
        .when(Condition::missing(&slot.name));
    for _ in 0..8 {
        let shard = update(tx, number, &take).await?;
        let is_taken = shard.item.time(&slot.name) == Some(slot.until);
        let lapsed = Vec::from_iter(shard.slots().filter(|slot| slot.until <= tx.now()));
        if is_taken || lapsed.is_empty() {
            return Ok((is_taken, shard));
        }
        free(tx, number, &lapsed).await?;
    }
    Err(Error::busy("the delivery slots kept changing"))
}

pub async fn free(tx: &Tx<Account>, number: usize, slots: &[Slot]) -> Result<Shard> {
    let patch = slots.iter().fold(Patch::new(), |patch, slot| {
        patch.remove(&slot.name).add("used", -1).when(Condition::equals(&slot.name, slot.until))
    });
    update(tx, number, &patch).await
}

/// Never lowers the mark.
pub async fn mark(tx: &Tx<Account>, number: usize, lists: usize) -> Result<Shard> {
    let is_higher = Condition::missing(MARK).or(Condition::at_most(MARK, lists as i64));
    update(tx, number, &Patch::new().set(MARK, lists as i64).when(is_higher)).await
}

/// Returns whether it was marked.
pub async fn unmark(tx: &Tx<Account>, number: usize) -> Result<bool> {
    let unmark = Patch::new().remove(MARK).when(Condition::exists(MARK));
    Ok(matches!(tx.app().table.update(&key(tx, number), &unmark).await?, Updated::Applied(_)))
}
