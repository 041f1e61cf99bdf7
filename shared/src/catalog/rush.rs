//! Spreads a busy product's inventory, or a busy coupon's uses, over shards, and gathers them when the rush is over.
//!
//! Nobody sets this up. The request that keeps meeting others on the same item does it, for all of them.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::{CouponId, ProductId},
    time::{Duration, mins},
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::{Retries, Sharded};
use tillgate_platform::{Tx, boxed};

use super::{coupon_uses, inventory};

/// The widest leaves room in one transaction for the edit that has to write them all.
const WIDTHS: [usize; 2] = [16, 64];
/// Of one request, before it spreads what it has met them on.
const CONFLICTS: u32 = 3;
/// Shards that have had fewer changes than this in `CALM_FOR` are gathered.
const CALM_TURNS: i64 = 100;
const CALM_FOR: Duration = mins(5);

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Busy {
    Product(ProductId),
    Coupon(CouponId),
}

impl Busy {
    async fn counters(self, tx: &Tx) -> Result<Sharded> {
        match self {
            Self::Product(id) => inventory::counters_of(tx, id).await,
            Self::Coupon(id) => coupon_uses::counters_of(tx, id).await,
        }
    }

    #[boxed]
    async fn deal(self, tx: &Tx, counters: &Sharded, width: usize) -> Result<()> {
        match self {
            _ if !may_deal(tx, counters).await? => Ok(()),
            Self::Product(id) => inventory::deal(tx, counters, id, width).await,
            Self::Coupon(id) => coupon_uses::deal(tx, counters, id, width).await,
        }
    }
}

/// For a change to some of the counters. False if they are being dealt, or have to be, so that the work is to be done
/// again. That is seen to when this try ends, so an order's product and coupon are dealt at the same time.
pub(super) fn may_write(tx: &Tx, busy: Busy, counters: &Sharded) -> bool {
    let wider = WIDTHS.into_iter().find(|width| *width > counters.width());
    let is_free = !counters.is_being_dealt(tx) && !counters.is_paused_for(tx);
    let width = wider.filter(|_| is_free && counters.has_conflicted(tx, CONFLICTS));
    if width.is_some() || counters.is_paused_for_another(tx) {
        let (counters, apart) = (counters.clone(), tx.restart());
        tx.outdate();
        tx.afterwards("spread a busy counter", async move {
            match width.filter(|_| !counters.is_paused_for_another(&apart)) {
                Some(width) if counters.pause(&apart).await? => apart.run(|tx| spread(tx, busy, width)).await,
                _ => counters.wait_for_deal(&apart).await,
            }
        });
    }
    !tx.is_outdated()
}

async fn spread(tx: Tx, busy: Busy, width: usize) -> Result<()> {
    let counters = busy.counters(&tx).await?;
    if counters.width() >= width {
        return Ok(());
    }
    busy.deal(&tx, &counters, width).await?;
    tx.schedule(Gather { busy, turns: 0 }, tx.now() + CALM_FOR)
}

fn needs_pause(tx: &Tx, counters: &Sharded) -> bool {
    counters.is_contested(tx) && !counters.is_paused_for(tx) && !counters.is_being_dealt(tx) && !tx.is_rehearsal()
}

/// For a change to all of the counters, which would never commit during a rush. So buyers are first asked to wait,
/// and then this is false, and the work is done again on what they have left.
pub(super) async fn may_deal(tx: &Tx, counters: &Sharded) -> Result<bool> {
    if needs_pause(tx, counters) {
        if !counters.pause(tx).await? {
            counters.wait_for_deal(tx).await?;
        }
        tx.outdate();
    }
    Ok(!tx.is_outdated())
}

/// Like `may_deal`, for work that is too slow to do again. The counters' next read is fresh.
pub(super) async fn pause_buyers(tx: &Tx, busy: Busy) -> Result<()> {
    let mut retries = Retries::default();
    loop {
        busy.counters(tx).await?.forget(tx);
        let counters = busy.counters(tx).await?;
        if !needs_pause(tx, &counters) {
            return Ok(());
        }
        if counters.pause(tx).await? {
            counters.forget(tx);
            return Ok(());
        }
        counters.wait_for_deal(tx).await?;
        retries.wait().await?;
    }
}

/// For an edit that has no room to write every shard. The work is then done again.
pub(super) async fn gather_first(tx: &Tx, busy: Busy) -> Result<()> {
    if tx.is_rehearsal() {
        return Ok(());
    }
    tx.stage(|tx| async move { busy.deal(&tx, &busy.counters(&tx).await?, 0).await }).await?;
    tx.outdate();
    // Or buyers would spread it again before the edit commits.
    let fresh = tx.restart();
    busy.counters(&fresh).await?.pause(&fresh).await.map(drop)
}

/// Puts counters back on one item once they are quiet, where they cost one read.
#[derive(Clone, Serialize, Deserialize)]
pub struct Gather {
    busy: Busy,
    /// The counters' turns when this was scheduled.
    turns: i64,
}

impl Gather {
    async fn look(&self, tx: Tx) -> Result<()> {
        let counters = self.busy.counters(&tx).await?;
        let turns = counters.turns();
        // Each deal begins the count again.
        let recent = if turns < self.turns { turns } else { turns - self.turns };
        match counters.width() {
            0 => Ok(()),
            _ if recent < CALM_TURNS => self.busy.deal(&tx, &counters, 0).await,
            _ => tx.schedule(Self { turns, ..*self }, tx.now() + CALM_FOR),
        }
    }
}

impl Job for Gather {
    const KIND: &str = "inventory/gather";
    const RECURS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        match self.busy {
            Busy::Product(id) => format!("inventory/gather/{id}"),
            Busy::Coupon(id) => format!("inventory/gather/{id}"),
        }
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| self.look(tx)).await
    }
}
