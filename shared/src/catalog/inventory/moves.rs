//! Moves an order's units between states. Buyers do not conflict over these while there is enough for all.

use std::collections::BTreeMap;

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::catalog::{Cause, Inventory, Move, Product, Reason, StockKey, UnitState};
use tillgate_model::id::{OrderId, ProductId};
use tillgate_model::{Code, Error, Result};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::{Amounts, Patch, Sharded};
use tillgate_platform::{Tx, boxed};

use super::{layout, log};
use crate::catalog::rush::{self, Busy};

/// Moves that can wait are made while a transaction has fewer actions than this. A job makes the rest at once.
const ROOM: usize = 45;
/// For moves that decide who gets units that are too few, and for the job itself.
const ROOM_IF_PRESSED: usize = 76;

/// What one change of an order does to one product.
#[derive(Clone, Serialize, Deserialize)]
pub struct Changes {
    pub product: ProductId,
    pub moves: Vec<Move>,
    /// For `sold_count`.
    pub sold: i64,
    /// The variants' `hold_round` when the moves were left to a job.
    rounds: Option<BTreeMap<u32, i64>>,
}

impl Changes {
    pub fn new(product: ProductId, moves: Vec<Move>) -> Self {
        Self { product, moves, sold: 0, rounds: None }
    }

    pub fn of_sale(product: ProductId, sold: u32) -> Self {
        Self { sold: sold.into(), ..Self::new(product, Vec::new()) }
    }

    pub fn of_moves(moves: impl IntoIterator<Item = Move>) -> Vec<Self> {
        moves.into_iter().map(|moved| Self::new(moved.variant.product, vec![moved])).collect()
    }

    /// One for each product.
    fn merged(all: Vec<Self>) -> Vec<Self> {
        let mut products = BTreeMap::<ProductId, Self>::new();
        for Self { product, moves, sold, rounds } in all {
            let merged = products.entry(product).or_insert(Self { rounds, ..Self::new(product, Vec::new()) });
            merged.moves.extend(moves);
            merged.sold += sold;
        }
        products.into_values().collect()
    }
}

/// What happens to moves that take more units than are for sale.
#[derive(Clone, Copy, PartialEq)]
pub enum Overdraft {
    Refused,
    /// The buyer has paid, as when a refund fails after its units were sold again. The shop is then short.
    Allowed,
}

pub fn shortage(title: &str, left: u32) -> Error {
    Code::OutOfStock.because(match left {
        0 => format!("{title} is out of stock."),
        left => format!("{title} has only {left} left in stock."),
    })
}

pub fn cause(tx: &Tx, reason: Reason, order: Option<OrderId>) -> Cause {
    let is_anonymous = tx.request().is_public && tx.actor() == "system";
    Cause { reason, order, note: None, actor: if is_anonymous { "shopper" } else { tx.actor() }.into() }
}

/// How many of a transaction's actions it takes to take so many units of each of a product's stock keys.
pub async fn actions_to_take(tx: &Tx, product: ProductId, units: &BTreeMap<StockKey, u32>) -> Result<usize> {
    let units = units.iter().map(|(key, units)| (layout::name(layout::FOR_SALE, key.number), i64::from(*units)));
    Ok(layout::counters_of(tx, product).await?.items_for(tx, &units.collect()) + 1)
}

/// What a product's changes come to.
struct Outcome {
    moves: Vec<Move>,
    after: Inventory,
    /// Units that leave what is for sale, or if negative come back to it.
    taken: Amounts,
    /// What can be added to any shard.
    additions: Amounts,
    /// What is about stock that is short. All of that lies on the main item, so that buyers take turns.
    in_turn: Amounts,
    /// A stock key that has fewer units for sale than are taken.
    overdrawn: Option<StockKey>,
}

impl Outcome {
    fn of(product: &Product, before: &Inventory, changes: &Changes) -> Self {
        let mut after = before.clone();
        after.sold += changes.sold;
        let standing = changes.moves.iter().filter_map(|moved| as_it_stands(*moved, changes, before));
        let moves = Vec::from_iter(standing.flat_map(|moved| after.apply(product, moved)));
        let (mut taken, mut additions, mut in_turn) = (Amounts::new(), Amounts::new(), Amounts::new());
        let mut overdrawn = None;
        for (&number, new) in &after.counters {
            let variant = StockKey { product: product.id, number };
            let (old, is_short) = (before.counter(variant), before.counter(product.draws_on(variant)).for_sale < 0);
            if new.for_sale < old.for_sale.min(0) {
                overdrawn = Some(variant);
            }
            let deltas = [
                (layout::FOR_SALE, new.for_sale - old.for_sale),
                (layout::HELD, new.held - old.held),
                (layout::PROMISED, new.promised - old.promised),
                (layout::OWED, new.owed - old.owed),
            ];
            for (prefix, delta) in deltas.into_iter().filter(|(_, delta)| *delta != 0) {
                let name = layout::name(prefix, number);
                match prefix {
                    _ if is_short => in_turn.insert(name, delta),
                    layout::FOR_SALE => taken.insert(name, -delta),
                    _ => additions.insert(name, delta),
                };
            }
        }
        additions.extend((changes.sold != 0).then(|| (layout::SOLD.into(), changes.sold)));
        Self { moves, after, taken, additions, in_turn, overdrawn }
    }

    fn takes_units(&self) -> bool {
        self.taken.values().any(|units| *units > 0)
    }

    fn actions(&self, tx: &Tx, counters: &Sharded) -> usize {
        2 + if self.overdrawn.is_some() { counters.width() } else { counters.items_for(tx, &self.taken) - 1 }
    }
}

/// If the seller has ended the variant's holds while the move waited, what it says is held is for sale.
fn as_it_stands(moved: Move, changes: &Changes, inventory: &Inventory) -> Option<Move> {
    let round_then = changes.rounds.as_ref().map(|rounds| rounds.get(&moved.variant.number).copied().unwrap_or(0));
    if round_then.is_none_or(|round| round == inventory.counter(moved.variant).hold_round) {
        return Some(moved);
    }
    let from = if moved.from.is_held() { UnitState::ForSale } else { moved.from };
    (!moved.to.is_held() && from != moved.to).then_some(Move { from, ..moved })
}

/// Makes the changes, and leaves to a job those that can wait and do not fit. A deleted product's are dropped.
pub async fn apply(tx: &Tx, changes: Vec<Changes>, cause: &Cause, overdraft: Overdraft) -> Result<()> {
    apply_within(tx, changes, cause, overdraft, ROOM).await
}

/// For a change that must commit together with something else, such as a serial leaving its pool.
pub(in crate::catalog) async fn apply_now(tx: &Tx, changes: Changes, cause: &Cause) -> Result<()> {
    apply_within(tx, vec![changes], cause, Overdraft::Allowed, usize::MAX).await
}

#[boxed]
async fn apply_within(tx: &Tx, changes: Vec<Changes>, cause: &Cause, overdraft: Overdraft, room: usize) -> Result<()> {
    let changes = Changes::merged(changes);
    let ids = Vec::from_iter(changes.iter().map(|changes| changes.product));
    let (products, counters) = try_join!(tx.get_many::<Product>(&ids), layout::read(tx, &ids))?;
    let mut work = Vec::new();
    for (changes, counters) in changes.into_iter().zip(counters) {
        let Some(product) = products.iter().find(|product| product.id == changes.product) else { continue };
        let before = layout::decode(&counters.whole());
        let outcome = Outcome::of(product, &before, &changes);
        if let Some(key) = outcome.overdrawn.filter(|_| overdraft == Overdraft::Refused) {
            return Err(shortage(&product.title_of(key), before.available(key)));
        }
        // A sale must take its units now. More moves of a product that has had some take no more actions.
        let is_sale = overdraft == Overdraft::Refused && outcome.takes_units();
        let room = match outcome.in_turn.is_empty() {
            _ if is_sale || !outcome.takes_units() && log::is_written(tx, product.id) => usize::MAX,
            true => room,
            false => room.max(ROOM_IF_PRESSED),
        };
        work.push((room, product, counters, changes, outcome));
    }
    work.sort_by_key(|(room, ..)| std::cmp::Reverse(*room));
    let mut left = Vec::new();
    for (room, product, counters, changes, outcome) in work {
        if tx.actions() + outcome.actions(tx, &counters) <= room {
            write(tx, product, &counters, outcome, cause).await?;
        } else {
            let rounds = outcome.after.counters.iter().map(|(number, counter)| (*number, counter.hold_round));
            left.push(Changes { rounds: changes.rounds.clone().or(Some(rounds.collect())), ..changes });
        }
    }
    FinishMoves::add(tx, cause, left)
}

async fn write(tx: &Tx, product: &Product, counters: &Sharded, outcome: Outcome, cause: &Cause) -> Result<()> {
    let Outcome { moves, after, taken, additions, in_turn, overdrawn } = outcome;
    if !rush::may_write(tx, Busy::Product(product.id), counters) {
        return Ok(());
    }
    layout::ensure_goes_with(tx, counters, product);
    if overdrawn.is_some() {
        if rush::may_deal(tx, counters).await? {
            layout::rewrite(tx, counters, product, &after, counters.width()).await?;
        }
    } else {
        if !in_turn.is_empty() {
            counters.change_exactly(tx, 0, Patch::adding(&in_turn));
        }
        if !taken.is_empty() || !additions.is_empty() {
            counters.change(tx, &taken, &additions);
        }
    }
    let counted = moves.into_iter().filter(|moved| product.is_counted(product.draws_on(moved.variant)));
    log::add(tx, product.id, counted.collect(), cause).await
}

/// The moves that did not fit into one transaction.
#[derive(Clone, Serialize, Deserialize)]
pub struct FinishMoves {
    token: String,
    batches: Vec<(Cause, Vec<Changes>)>,
}

impl FinishMoves {
    fn add(tx: &Tx, cause: &Cause, changes: Vec<Changes>) -> Result<()> {
        if changes.is_empty() {
            return Ok(());
        }
        let new = Self { token: tx.id().into(), batches: Vec::new() };
        let mut job = tx.scheduled::<Self>(&new.name()).unwrap_or(new);
        job.batches.push((cause.clone(), changes));
        tx.schedule_now(job)
    }

    async fn finish(&self, tx: Tx) -> Result<()> {
        for (cause, changes) in &self.batches {
            apply_within(&tx, changes.clone(), cause, Overdraft::Allowed, ROOM_IF_PRESSED).await?;
        }
        Ok(())
    }
}

impl Job for FinishMoves {
    const KIND: &str = "inventory/move";
    type Context = ();

    fn name(&self) -> String {
        format!("inventory/move/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| self.finish(tx)).await
    }
}
