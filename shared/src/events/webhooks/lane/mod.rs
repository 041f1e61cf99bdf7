//! An account's lane: the slots that cap its requests in flight, across all instances.
//!
//! The slots are dealt to several items, its tracks, since one would take only 500 attempts a second. A delivery tries
//! one track, and then any that has room. If none has, it joins a list and leaves the queue, where it would delay others.

mod layout;
mod track;
mod waiting;

use rand::seq::SliceRandom;
use tillgate_model::{
    Result,
    events::{Delivery, DeliveryStatus},
    tenancy::Account,
    time::Timestamp,
};
use tillgate_platform::{Tx, jobs::LEASE, memory::Cache};
pub use track::Slot;
use track::Track;
pub use waiting::{TendLane, stop_waiting, wait};

pub struct Held {
    track: usize,
    slot: Slot,
}

/// Where a delivery is to wait.
pub struct Place {
    list: usize,
    /// Whether deliveries are already known to wait there.
    is_tended: bool,
}

pub enum Entry {
    Taken(Held),
    Full(Place),
}

/// The tracks that have slots, as they were read.
pub struct Lane(Vec<Track>);

impl Lane {
    pub async fn read(tx: &Tx) -> Result<Self> {
        let tx = &account(tx);
        let mut tracks = Track::read(tx, layout::tracks_for(guess_size(tx))).await?;
        loop {
            let count = layout::tracks_for(tracks.first().map_or(0, |first| learn_size(tx, first)));
            if count <= tracks.len() {
                tracks.truncate(count);
                return Ok(Self(tracks));
            }
            tracks = Track::read(tx, count).await?;
        }
    }

    /// When the attempt that is now in flight for this delivery began, if one is.
    pub fn sending_since(&self, delivery: &Delivery, now: Timestamp) -> Option<Timestamp> {
        let held_until = self.0.iter().filter_map(|track| track.held_until(delivery.id, delivery.round)).max();
        let since = held_until.filter(|until| now < *until)? - LEASE;
        // An attempt can be recorded a moment before its slot is given back.
        let recorded =
            delivery.attempts.iter().any(|attempt| attempt.round == delivery.round && attempt.started_at >= since);
        (!recorded && delivery.status == DeliveryStatus::Pending).then_some(since)
    }

    fn free_slots(&self, now: Timestamp) -> usize {
        self.0.iter().map(|track| track.free_slots(now)).sum()
    }

    /// Whether whoever frees a slot will look at this list.
    fn is_marked(&self, list: usize) -> bool {
        self.0.iter().all(|track| list < track.marked_lists())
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

/// A wrong guess costs a round trip and nothing else, as each track keeps its own limit.
fn guess_size(tx: &Tx<Account>) -> usize {
    tx.app().memory.get::<SlotCounts>(&tx.owner()).unwrap_or(1).max(1)
}

fn learn_size(tx: &Tx<Account>, track: &Track) -> usize {
    tx.app().memory.insert::<SlotCounts>(tx.owner(), track.lane_size());
    track.lane_size()
}

/// `had` is the most slots that the lane may have now.
pub fn resize(tx: &Tx<Account>, had: usize, slots: usize) {
    (0..layout::tracks_for(had.max(slots))).for_each(|number| track::resize(tx, number, slots));
}

/// A delivery that has waited names its `list`, and tries that list's track first: most likely its slot is there.
pub async fn enter(tx: &Tx, slot: Slot, list: Option<usize>) -> Result<Entry> {
    let account = &account(tx);
    let first = list.unwrap_or_else(|| layout::track_of(rand::random_range(0..guess_size(account))));
    let (is_taken, track) = track::take(account, first, &slot).await?;
    let is_sole_track = layout::tracks_for(learn_size(account, &track)) == 1 && first == 0;
    if is_taken {
        return Ok(Entry::Taken(Held { track: first, slot }));
    }
    let lane = if is_sole_track { Lane(vec![track]) } else { Lane::read(tx).await? };
    let mut with_room = Vec::from_iter(lane.0.iter().filter(|track| track.free_slots(tx.now()) > 0));
    with_room.shuffle(&mut rand::rng());
    for track in with_room {
        if track::take(account, track.number, &slot).await?.0 {
            return Ok(Entry::Taken(Held { track: track.number, slot }));
        }
    }
    let list = list.unwrap_or(first % lane.0.len());
    Ok(Entry::Full(Place { list, is_tended: lane.is_marked(list) }))
}

/// Gives a slot back and passes it on. A failure here only delays: the slot lapses, and the lane is tended.
pub async fn leave(tx: &Tx, held: Option<Held>) {
    let Some(Held { track, slot }) = held else { return };
    let passed_on = async {
        let track = track::free(&account(tx), track, &[slot]).await?;
        waiting::pass_on(tx, &track).await
    };
    if let Err(error) = passed_on.await {
        tracing::warn!(%error, "a slot was not passed on");
    }
}
