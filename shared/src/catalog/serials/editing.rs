//! Changes a product's pools while buyers may be taking from them.
//!
//! Staging can take seconds, in which a busy product sells. So the pools are read again afterwards, and the edit allows
//! for those sales in place of beginning again.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use tillgate_model::Result;
use tillgate_model::catalog::serial_rules::{self, EditCounts, SerialEdit, SerialStock, Sold};
use tillgate_model::catalog::{Pool, Pools, Run, Spans};
use tillgate_model::id::{self, ProductId};
use tillgate_platform::{Tx, boxed, store::Retries};

use super::{chunks, pool, sold, tidying};
use crate::catalog::inventory;
use crate::catalog::rush::{self, Busy};

/// A pool of this many runs is written again as one, which keeps its record and its claims small.
const MAX_RUNS: usize = 20;

#[derive(Clone, Copy, Default)]
pub struct EditTerms {
    pub remove_duplicates: bool,
    /// Unpaid orders lose their holds on the edited pools, and so cannot stand in the edit's way.
    pub end_holds: bool,
}

/// What has been staged for one pool.
struct Staged<'a> {
    number: u32,
    batch: String,
    serials: &'a [String],
    /// Whether the batch goes after the pool's runs, or in their place.
    appends: bool,
}

pub(super) struct Outcome {
    pub tally: EditCounts,
    /// The size of every pool that the product now has.
    pub sizes: BTreeMap<u32, u32>,
}

/// Whether this transaction changes the product's serials.
pub fn is_edited(tx: &Tx, product: ProductId) -> bool {
    tx.is_writing::<Pools>(&product)
}

#[boxed]
pub(super) async fn edit(
    tx: &Tx,
    product: ProductId,
    edits: &BTreeMap<u32, SerialEdit>,
    terms: EditTerms,
) -> Result<Outcome> {
    let mut retries = Retries::default();
    loop {
        if let Some(outcome) = attempt(tx, product, edits, terms).await? {
            return Ok(outcome);
        }
        retries.wait().await?;
    }
}

/// `None` if a rival has changed the pools in a way that cannot be allowed for. Nothing is queued on `tx` then.
async fn attempt(
    tx: &Tx,
    product: ProductId,
    edits: &BTreeMap<u32, SerialEdit>,
    terms: EditTerms,
) -> Result<Option<Outcome>> {
    let before = pool::pools(tx, product).await?;
    let needs_history =
        terms.remove_duplicates || edits.values().any(|edit| matches!(edit, SerialEdit::Replace { .. }));
    let mut history = if needs_history { sold::filed(tx, &before).await? } else { Sold::default() };
    let (mut stock, mut unfiled) = (SerialStock::new(), Vec::new());
    for (number, pool) in &before.pools {
        let (open, unsold) = (pool.open(), stock.entry(*number).or_default());
        for (position, serial) in (0..).zip(chunks::read(tx, &pool.runs).await?) {
            if open.contains(position) { &mut *unsold } else { &mut unfiled }.push(serial);
        }
    }
    history.add(&unfiled);
    let (wanted, tally) = serial_rules::apply(&stock, &history, edits, terms.remove_duplicates)?;
    if wanted.iter().all(|(number, wanted)| stock.get(number).map_or(wanted.is_empty(), |old| old == wanted)) {
        return Ok(Some(Outcome { tally, sizes: sizes(&before) }));
    }

    let is_rush = inventory::counters_of(tx, product).await?.width() > 0;
    let numbers = BTreeSet::from_iter(stock.keys().chain(wanted.keys()).copied());
    let changes = Vec::from_iter(numbers.into_iter().filter_map(|n| change(&before, (&stock, &wanted), n, is_rush)));
    let batches = Vec::from_iter(changes.iter().map(|staged| (staged.batch.as_str(), staged.serials)));
    let undo = tidying::stage(tx, &batches).await?;

    rush::pause_buyers(tx, Busy::Product(product)).await?;
    tx.reread::<Pools>(&product).await?;
    let mut pools = pool::pools(tx, product).await?;
    let Some(sales) = sales_between(&before, &pools, &stock) else { return Ok(None) };
    let Some(replaced) = install(&mut pools, &changes, &sales) else { return Ok(None) };
    for (number, serials) in &wanted {
        let bytes: usize = serials.iter().map(String::len).sum();
        pools.pools.entry(*number).and_modify(|pool| pool.mean_length = bytes.div_ceil(serials.len().max(1)) as u32);
    }
    unfiled.extend(sales.into_values().flatten());
    sold::file(tx, &mut pools, &unfiled).await?;
    tx.put(&pools)?;
    tidying::keep(tx, undo);
    tidying::discard_later(tx, replaced)?;
    Ok(Some(Outcome { tally, sizes: sizes(&pools) }))
}

fn sizes(pools: &Pools) -> BTreeMap<u32, u32> {
    pools.pools.iter().map(|(number, pool)| (*number, pool.left())).collect()
}

/// A pool that a rush has left with gaps, or is about to, is written again as one run even if it is not edited.
fn change<'a>(
    pools: &Pools,
    (stock, wanted): (&'a SerialStock, &'a SerialStock),
    number: u32,
    is_rush: bool,
) -> Option<Staged<'a>> {
    let old = stock.get(&number).map_or(&[][..], Vec::as_slice);
    let (pool, wanted) = (pools.pools.get(&number), wanted.get(&number).map_or(old, Vec::as_slice));
    let has_gaps = pool.is_some_and(|pool| is_rush || !pool.gaps.is_empty());
    let (serials, appends) = match wanted.strip_prefix(old).filter(|_| !has_gaps) {
        Some([]) => return None,
        Some(more) if pool.is_none_or(|pool| pool.runs.len() < MAX_RUNS) => (more, true),
        _ => (wanted, false),
    };
    Some(Staged { number, batch: id::token(), serials, appends })
}

/// The serials sold between two readings, or `None` if the pools were also edited. `stock` is as of `before`.
fn sales_between(before: &Pools, after: &Pools, stock: &SerialStock) -> Option<SerialStock> {
    if before.edits != after.edits {
        return None;
    }
    let sales = before.pools.iter().map(|(number, pool)| {
        let (was_open, is_open) = (pool.open(), after.pools.get(number)?.open());
        let sold = was_open.iter().flatten().zip(stock.get(number)?).filter(|(at, _)| !is_open.contains(*at));
        Some((*number, sold.map(|(_, serial)| serial.clone()).collect()))
    });
    sales.collect()
}

/// Drops what has been sold from every pool, and puts the staged batches in. Returns the runs that they replace, or
/// `None` if the sales since the batches were staged cannot be allowed for.
fn install(pools: &mut Pools, changes: &[Staged<'_>], sales: &SerialStock) -> Option<Vec<Run>> {
    let mut replaced = Vec::new();
    for Staged { number, .. } in changes.iter().filter(|staged| !staged.appends) {
        replaced.extend(pools.pools.get_mut(number).iter().flat_map(|pool| chunks::unclaimed(pool)));
        pools.pools.entry(*number).and_modify(|pool| pool.set_open(&Spans::default()));
    }
    for pool in pools.pools.values_mut() {
        if !pool.gaps.is_empty() {
            return None;
        }
        *pool = Pool { runs: pool.unsold(), taken: 0, gaps: Spans::default(), ..*pool };
    }
    for Staged { number, batch, serials, appends } in changes {
        let is_allowed_for = |pool: &u32| pool == number && !appends;
        let gone = sales.iter().filter(|(pool, _)| !is_allowed_for(pool)).flat_map(|(_, sold)| sold);
        let gone: HashSet<&String> = gone.collect();
        if !gone.is_empty() && serials.iter().any(|serial| gone.contains(serial)) {
            return None;
        }
        let pool = pools.pools.entry(*number).or_default();
        pool.runs.extend((!serials.is_empty()).then(|| Run {
            batch: batch.clone(),
            from: 0,
            to: serials.len() as u32,
        }));
        if let Some(sold) = sales.get(number).filter(|_| !appends) {
            pool.set_open(&serial_rules::not_overtaken(serials, sold));
        }
    }
    pools.pools.retain(|_, pool| !pool.runs.is_empty());
    pools.edits += 1;
    Some(replaced)
}
