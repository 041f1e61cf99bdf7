//! Changes a product's pools while buyers may be taking from them.
//!
//! Staging can take seconds, in which a busy product sells. So the pools are read again afterwards, and the edit allows
//! for those sales in place of beginning again.

use std::collections::{BTreeMap, HashSet};

use tillgate_model::catalog::serial_rules::{self, EditCounts, SerialEdit, SerialStock, Sold};
use tillgate_model::catalog::{Pool, Pools, Run, StockKey};
use tillgate_model::id::{self, ProductId};
use tillgate_model::{Code, Result};
use tillgate_platform::{Tx, boxed, store::Retries};

use super::{chunks, pool, sold, tidying};
use crate::catalog::inventory;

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
        let mut serials = chunks::read(tx, &pool.runs).await?;
        unfiled.extend(serials.drain(..pool.taken as usize));
        stock.insert(*number, serials);
    }
    history.add(&unfiled);
    let (wanted, tally) = serial_rules::apply(&stock, &history, edits, terms.remove_duplicates)?;

    let changes = Vec::from_iter(wanted.iter().filter_map(|(number, wanted)| change(&before, &stock, *number, wanted)));
    if changes.is_empty() && !terms.end_holds {
        return Ok(Some(Outcome { tally, sizes: sizes(&before) }));
    }
    let batches = Vec::from_iter(changes.iter().map(|staged| (staged.batch.as_str(), staged.serials)));
    let undo = tidying::stage(tx, &batches).await?;

    let mut pools = tx.reread::<Pools>(&product).await?.unwrap_or_else(|| before.clone());
    let Some(sales) = sales_between(&before, &pools, &stock) else { return Ok(None) };
    let Some(runs) = allow_for(&changes, &sales) else { return Ok(None) };
    unfiled.extend(sales.into_values().flatten());
    sold::file(tx, &mut pools, &unfiled).await?;

    let old_sizes = sizes(&pools);
    let replaced = install(&mut pools, &changes, runs, &wanted);
    let sizes = sizes(&pools);
    for &number in edits.keys() {
        let [old, new] = [&old_sizes, &sizes].map(|sizes| sizes.get(&number).copied().unwrap_or(0));
        recount(tx, StockKey { product, number }, old, new, terms).await?;
    }
    tx.put(&pools)?;
    tidying::keep(tx, undo);
    tidying::discard_later(tx, replaced)?;
    Ok(Some(Outcome { tally, sizes }))
}

fn sizes(pools: &Pools) -> BTreeMap<u32, u32> {
    pools.pools.iter().map(|(number, pool)| (*number, pool.left())).collect()
}

fn change<'a>(pools: &Pools, stock: &SerialStock, number: u32, wanted: &'a [String]) -> Option<Staged<'a>> {
    let old = stock.get(&number).map_or(&[][..], Vec::as_slice);
    let has_room = pools.pools.get(&number).is_none_or(|pool| pool.runs.len() < MAX_RUNS);
    let (serials, appends) = match wanted.strip_prefix(old) {
        Some([]) => return None,
        Some(more) if has_room => (more, true),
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
        let count = after.pools.get(number)?.taken.checked_sub(pool.taken)?;
        Some((*number, stock.get(number)?.get(..count as usize)?.to_vec()))
    });
    sales.collect()
}

/// The unsold tail of each staged batch, or `None` if a sold serial lies inside a tail.
fn allow_for(changes: &[Staged<'_>], sales: &SerialStock) -> Option<Vec<Run>> {
    let gone: HashSet<&String> = sales.values().flatten().collect();
    let runs = changes.iter().map(|Staged { number, batch, serials, appends }| {
        let from = sales.get(number).filter(|_| !appends).map_or(0, |sales| serial_rules::overtaken(serials, sales));
        let is_clean = gone.is_empty() || !serials[from..].iter().any(|serial| gone.contains(serial));
        is_clean.then(|| Run { batch: batch.clone(), from: from as u32, to: serials.len() as u32 })
    });
    runs.collect()
}

/// Drops what has been sold from every pool, and puts the new runs in. Returns the runs that they replace.
fn install(pools: &mut Pools, changes: &[Staged<'_>], runs: Vec<Run>, wanted: &SerialStock) -> Vec<Run> {
    pools.edits += 1;
    for pool in pools.pools.values_mut() {
        *pool = Pool { runs: pool.unsold(), taken: 0, ..*pool };
    }
    let mut replaced = Vec::new();
    for (Staged { number, appends, .. }, run) in changes.iter().zip(runs) {
        let (pool, serials) = (pools.pools.entry(*number).or_default(), &wanted[number]);
        if !appends {
            replaced.append(&mut pool.runs);
        }
        pool.runs.extend(Some(run).filter(|run| run.size() > 0));
        pool.mean_length = serials.iter().map(String::len).sum::<usize>().div_ceil(serials.len().max(1)) as u32;
    }
    pools.pools.retain(|_, pool| !pool.runs.is_empty());
    replaced
}

/// Moves the counter by the difference, so that what orders hold stays held.
async fn recount(tx: &Tx, stock: StockKey, old: u32, new: u32, terms: EditTerms) -> Result<()> {
    if terms.end_holds {
        inventory::restart(tx, stock, new);
    } else if new != old {
        if new < old {
            ensure_covers_holds(tx, stock, new).await?;
        }
        inventory::adjust(tx, stock, i64::from(new) - i64::from(old));
    }
    Ok(())
}

/// Refuses to leave only `size` serials where unpaid orders hold more.
pub(super) async fn ensure_covers_holds(tx: &Tx, stock: StockKey, size: u32) -> Result<()> {
    // The pool is read last, so that a payment in between cannot make a sold serial look held.
    let stored = tx.app().tx(tx.owner());
    let available = inventory::read(&stored, &[stock.product]).await?.pop().unwrap_or_default().available(stock);
    let in_stock = pool::pools(&stored, stock.product).await?.pools.get(&stock.number).map_or(0, Pool::left);
    match in_stock.saturating_sub(available) {
        held if held > size => Err(Code::Conflict.about(
            "serials",
            format!(
                "of {stock} would number {size}, but unpaid orders hold {held}. Void those orders, or wait until \
             their holds end."
            ),
        )),
        _ => Ok(()),
    }
}
