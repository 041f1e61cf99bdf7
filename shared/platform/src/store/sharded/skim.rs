//! Spares a buyer the reading of every shard, as long as their own has all that they want.
//!
//! The other shards are then as this instance last read them, at most a second ago. Nothing rests on that: the units
//! are there whatever the others hold, and every write has its own condition. It only makes sums a little old.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use tillgate_model::time::{Duration, Timestamp, secs};
use tillgate_model::{Result, tenancy::Owner};

use super::{Amounts, DEAL, Sharded, has, keys_of, own_shard};
use crate::boxed;
use crate::store::{Item, Key, Tx};

const KEPT_FOR: Duration = secs(1);

struct Reading {
    shards: Vec<Item>,
    until: Timestamp,
}

/// By the key of their main item.
#[derive(Default)]
struct Readings(Mutex<HashMap<Key, Arc<Reading>>>);

impl Sharded {
    /// Call it before `read`, in a transaction that needs to know only whether these units are there.
    #[boxed]
    pub async fn skim<O: Owner>(tx: &Tx<O>, main: Key, units: &Amounts) -> Result<()> {
        let item = tx.item(&main).await?;
        let (keys, now) = (keys_of(&main, &item), tx.now());
        let Some(own) = keys.get(1 + own_shard(tx, keys.len() - 1)) else { return Ok(()) };
        if tx.as_read(own, |_| Some(())).is_some() || tx.request().setbacks(&keys).failed_conditions > 0 {
            return Ok(());
        }
        let readings = tx.app().memory.of::<Readings>();
        let is_of_this_deal = |shard: &Item| shard.text(DEAL) == item.text(DEAL);
        let last = readings.0.lock().get(&main).cloned();
        match last.filter(|last| now < last.until && last.shards.iter().all(is_of_this_deal)) {
            Some(last) => {
                let own = tx.item(own).await?;
                if is_of_this_deal(&own) && has(&own, units) {
                    last.shards.iter().for_each(|shard| tx.remember(shard.clone()));
                }
            }
            None => {
                let shards = Self::read_one(tx, main.clone()).await?.shards().to_vec();
                let mut readings = readings.0.lock();
                readings.retain(|_, reading| now < reading.until);
                if !shards.is_empty() {
                    readings.insert(main, Arc::new(Reading { shards, until: now + KEPT_FOR }));
                }
            }
        }
        Ok(())
    }
}
