//! The deliveries that wait for a slot: a list for each shard, oldest event first. A freed slot goes to its own
//! shard's list, or to another if that is empty.
//!
//! No wake-up is lost, since each side writes before it reads what the other writes:
//! - A delivery joins a list, and then sees or sets the mark on every shard, where it also sees any free slot.
//! - A worker frees its slot, sees the mark in the same update, and then reads the lists.
//! - Only the tending job removes the marks, and it reads the lists again afterwards.

use futures::future::try_join_all;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};
use tillgate_model::tenancy::Channel;
use tillgate_model::time::{Duration, hours, secs};
use tillgate_model::{Error, Result, id};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, LEASE, Queue, RunningJob};
use tillgate_platform::store::{Action, Commit, Condition, Item, Key, Range, Retries, Scan};

use super::layout::{MAX_SHARDS, shards_for};
use super::shard::{self, Shard};
use super::{DeliverySlots, Place, account};
use crate::events::webhooks::Parcel;

/// A waiting job falls due by itself after this long, in case every other way of waking it has failed.
const LAST_RESORT: Duration = hours(1);
/// How many waiters a worker reads at once. Workers that finish together race for the first, and the losers try the
/// rest in random order so as not to collide again.
const CANDIDATES: usize = 12;
/// DynamoDB may cancel both of two conflicting transactions, so a worker that lost a race looks again.
const PASSES: usize = 2;
const WOKEN_AT_ONCE: usize = 25;

fn list_key(tx: &Tx, list: usize) -> Key {
    Key::alone(&tx.owner().account(), "waiter", list)
}

/// The job's name holds the delivery's id, so it sorts by the event's time.
fn waiter_key(tx: &Tx, list: usize, parcel: &Parcel) -> Key {
    list_key(tx, list).beside(parcel.name())
}

fn waiters(tx: &Tx, lists: &[usize], expected: usize) -> Scan {
    tx.app().table.scan(&Vec::from_iter(lists.iter().map(|list| list_key(tx, *list).pk)), Range::all(), expected)
}

fn start_tending(tx: &Tx) -> Result<()> {
    tx.schedule(WakeWaiting { token: id::token() }, tx.now() + LEASE)
}

pub async fn wait(job: &RunningJob, parcel: &Parcel, Place { list, is_tended }: Place) -> Result<()> {
    job.finish(async |tx| {
        let key = waiter_key(&tx, list, parcel);
        tx.write(key.clone(), Action::Put(Item::new(&key).with("shop", tx.owner().shop.to_string().as_str())));
        tx.schedule(Parcel { list: Some(list), ..parcel.clone() }, tx.now() + LAST_RESORT)?;
        if is_tended { Ok(()) } else { start_tending(&tx) }
    })
    .await?;
    let tx = &job.tx;
    let slots = DeliverySlots::read(tx).await?;
    if is_tended && !slots.is_marked(list) {
        // The tending job that this delivery relied on has ended meanwhile.
        tx.stage(async |tx| start_tending(&tx)).await?;
    }
    wake_for_free_slots(tx, slots, list, 1).await.map(drop)
}

/// For a delivery that fell due by itself, and so is still on its list.
pub fn stop_waiting(tx: &Tx, parcel: &Parcel) {
    if let Some(list) = parcel.list {
        tx.write(waiter_key(tx, list, parcel), Action::Delete);
    }
}

/// Has every shard marked as far as `list`, and then wakes up to `most` deliveries if slots are free. Returns how many.
async fn wake_for_free_slots(tx: &Tx, slots: DeliverySlots, list: usize, most: usize) -> Result<usize> {
    let (account, lists) = (&account(tx), slots.0.len().max(list + 1));
    let marked = slots.0.into_iter().map(async |shard| match list < shard.marked_lists() {
        true => Ok(shard),
        false => shard::mark(account, shard.number, lists).await,
    });
    let slots = DeliverySlots(try_join_all(marked).await?);
    wake(tx, &Vec::from_iter(0..lists), slots.free_slots(tx.now()).min(most)).await
}

/// For a worker that has freed a slot. It wakes one delivery: other free slots are being passed on by those who freed
/// them. A shard adopts the lists of those that a smaller plan has closed.
pub(super) async fn pass_on(tx: &Tx, shard: &Shard) -> Result<()> {
    let (wanted, open) = (shard.free_slots(tx.now()).min(1), shards_for(shard.total_slots()));
    let (own, others): (Vec<usize>, Vec<usize>) =
        (0..shard.marked_lists()).partition(|list| list % open == shard.number);
    let woken = wake(tx, &own, wanted).await?;
    wake(tx, &others, wanted - woken).await.map(drop)
}

/// Returns how many it woke, which is less than `wanted` if the lists ran out.
async fn wake(tx: &Tx, lists: &[usize], wanted: usize) -> Result<usize> {
    let (mut woken, mut retries) = (0, Retries::default());
    for _ in 0..PASSES {
        let (mut waiters, mut has_lost) = (waiters(tx, lists, CANDIDATES), false);
        while woken < wanted {
            let mut candidates = waiters.take(CANDIDATES).await?;
            if candidates.is_empty() {
                break;
            }
            candidates.get_mut(wanted - woken..).unwrap_or_default().shuffle(&mut rand::rng());
            while woken < wanted && !candidates.is_empty() {
                let has_won = wake_one(tx, &candidates.remove(0)).await?;
                woken += usize::from(has_won);
                has_lost = has_lost || !has_won;
            }
        }
        if woken == wanted || !has_lost {
            break;
        }
        retries.wait().await?;
    }
    Ok(woken)
}

/// False if another worker has woken it, or it has woken by itself. It then leaves the list without our help.
async fn wake_one(tx: &Tx, waiter: &Item) -> Result<bool> {
    let shop = waiter.text("shop").and_then(|shop| shop.parse().ok());
    let tx = tx.app().tx(Channel { shop: shop.ok_or_else(|| Error::internal("a waiter has no shop"))?, ..tx.owner() });
    tx.guard(waiter.key(), Condition::exists("pk"));
    tx.write(waiter.key(), Action::Delete);
    tx.hasten(waiter.sort_key(), Queue::Webhooks);
    Ok(tx.commit().await? == Commit::Done)
}

/// It looks at every list, as a smaller plan leaves those of its closed shards behind.
async fn last_list_in_use(tx: &Tx) -> Result<Option<usize>> {
    let heads = try_join_all((0..MAX_SHARDS).map(async |list| waiters(tx, &[list], 1).next().await)).await?;
    Ok(heads.iter().rposition(Option::is_some))
}

/// Runs while deliveries wait, and wakes those that a dead worker left waiting or a larger plan has room for.
async fn tend(job: &RunningJob, again: &WakeWaiting) -> Result<()> {
    let (tx, account) = (&job.tx, &account(&job.tx));
    let (mut last, mut was_marked) = (last_list_in_use(tx).await?, false);
    if last.is_none() {
        was_marked = try_join_all((0..MAX_SHARDS).map(|number| shard::unmark(account, number))).await?.contains(&true);
        last = last_list_in_use(tx).await?;
    }
    let pause = match last {
        Some(list) => {
            let woken = wake_for_free_slots(tx, DeliverySlots::read(tx).await?, list, WOKEN_AT_ONCE).await?;
            Some(if woken == WOKEN_AT_ONCE { secs(1) } else { LEASE })
        }
        // Run once more: a worker that saw the marks starts no tending job, and may still add a waiter and die.
        None => was_marked.then_some(LEASE),
    };
    job.finish(async |tx| pause.map_or(Ok(()), |pause| tx.schedule(again.clone(), tx.now() + pause))).await
}

/// Looks after deliveries that wait for a slot, in case a worker died before waking them.
#[derive(Clone, Serialize, Deserialize)]
pub struct WakeWaiting {
    token: String,
}

impl Job for WakeWaiting {
    const KIND: &str = "tend_lane";
    type Context = ();

    fn queue(&self) -> Queue {
        Queue::Webhooks
    }

    fn name(&self) -> String {
        format!("tend-lane/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        tend(job, self).await
    }
}
