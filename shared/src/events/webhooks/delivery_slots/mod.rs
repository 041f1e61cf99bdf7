//! An account's delivery slots, which cap its webhook requests in flight, across all instances.
//!
//! The slots are spread over several items (shards), since one item allows only 500 attempts a second. A delivery tries
//! one shard, then any with room. If all are full, it moves to a waiting list, so as not to block the job queue.

mod layout;
mod shard;
mod waiting;

use rand::seq::SliceRandom;
use shard::Shard;
pub use shard::Slot;
use tillgate_model::{
    Result,
    events::{Delivery, DeliveryStatus},
    tenancy::Account,
    time::Timestamp,
};
use tillgate_platform::{Tx, jobs::LEASE, memory::Cache};
pub use waiting::{WakeWaiting, stop_waiting, wait};

pub struct HeldSlot {
    shard: usize,
    slot: Slot,
}

/// Where a delivery is to wait.
pub struct Place {
    list: usize,
    /// Whether deliveries are already known to wait there.
    is_tended: bool,
}

pub enum Entry {
    Taken(HeldSlot),
    Full(Place),
}

/// The shards that have slots, as they were read.
pub struct DeliverySlots(Vec<Shard>);

impl DeliverySlots {
    pub async fn read(tx: &Tx) -> Result<Self> {
        let tx = &account(tx);
        let mut shards = Shard::read(tx, layout::shards_for(guess_size(tx))).await?;
        loop {
            let count = layout::shards_for(shards.first().map_or(0, |first| learn_size(tx, first)));
            if count <= shards.len() {
                shards.truncate(count);
                return Ok(Self(shards));
            }
            shards = Shard::read(tx, count).await?;
        }
    }

    /// When the attempt that is now in flight for this delivery began, if one is.
    pub fn sending_since(&self, delivery: &Delivery, now: Timestamp) -> Option<Timestamp> {
        let held_until = self.0.iter().filter_map(|shard| shard.held_until(delivery.id, delivery.round)).max();
        let since = held_until.filter(|until| now < *until)? - LEASE;
        // An attempt can be recorded a moment before its slot is given back.
        let recorded =
            delivery.attempts.iter().any(|attempt| attempt.round == delivery.round && attempt.started_at >= since);
        (!recorded && delivery.status == DeliveryStatus::Pending).then_some(since)
    }

    fn free_slots(&self, now: Timestamp) -> usize {
        self.0.iter().map(|shard| shard.free_slots(now)).sum()
    }

    /// Whether whoever frees a slot will look at this list.
    fn is_marked(&self, list: usize) -> bool {
        self.0.iter().all(|shard| list < shard.marked_lists())
    }
}

fn account(tx: &Tx) -> Tx<Account> {
    tx.of(tx.owner().account())
}

struct SlotCounts;

impl Cache for SlotCounts {
    type Key = Account;
    type Value = usize;
}

/// A wrong guess costs a round trip and nothing else, as each shard keeps its own limit.
fn guess_size(tx: &Tx<Account>) -> usize {
    tx.app().memory.get::<SlotCounts>(&tx.owner()).unwrap_or(1).max(1)
}

fn learn_size(tx: &Tx<Account>, shard: &Shard) -> usize {
    tx.app().memory.insert::<SlotCounts>(tx.owner(), shard.total_slots());
    shard.total_slots()
}

/// `had` is an upper bound on the old number of slots, so that shards which close are updated too.
pub fn resize(tx: &Tx<Account>, had: usize, slots: usize) {
    (0..layout::shards_for(had.max(slots))).for_each(|number| shard::resize(tx, number, slots));
}

/// A delivery that has waited names its `list`, and tries that list's shard first: most likely its slot is there.
pub async fn enter(tx: &Tx, slot: Slot, list: Option<usize>) -> Result<Entry> {
    let account = &account(tx);
    let first = list.unwrap_or_else(|| layout::shard_of(rand::random_range(0..guess_size(account))));
    let (is_taken, shard) = shard::take(account, first, &slot).await?;
    let is_sole_shard = layout::shards_for(learn_size(account, &shard)) == 1 && first == 0;
    if is_taken {
        return Ok(Entry::Taken(HeldSlot { shard: first, slot }));
    }
    let slots = if is_sole_shard { DeliverySlots(vec![shard]) } else { DeliverySlots::read(tx).await? };
    let mut with_room = Vec::from_iter(slots.0.iter().filter(|shard| shard.free_slots(tx.now()) > 0));
    with_room.shuffle(&mut rand::rng());
    for shard in with_room {
        if shard::take(account, shard.number, &slot).await?.0 {
            return Ok(Entry::Taken(HeldSlot { shard: shard.number, slot }));
        }
    }
    let list = list.unwrap_or(first % slots.0.len());
    Ok(Entry::Full(Place { list, is_tended: slots.is_marked(list) }))
}

/// Gives a slot back and passes it on. A failure here only delays: the slot lapses, and a job wakes those that wait.
pub async fn leave(tx: &Tx, held: Option<HeldSlot>) {
    let Some(HeldSlot { shard, slot }) = held else { return };
    let passed_on = async {
        let shard = shard::free(&account(tx), shard, &[slot]).await?;
        waiting::pass_on(tx, &shard).await
    };
    if let Err(error) = passed_on.await {
        tracing::warn!(%error, "a slot was not passed on");
    }
}
