//! Counts what the orders of version 0.1.0 hold and are owed into their products' inventories.
//!
//! Any such order is counted when it is next stored. A job goes through the rest of each shop's, newest first.

use futures::future::try_join_all;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    catalog::{Move, Product, Reason, UnitState},
    id::OrderId,
    record::{Layout, Record},
    sales::{Hold, Order, OrderStatus, Placement},
    tenancy::Global,
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::{PageRequest, Range};
use tillgate_platform::{App, Tx, boxed};

use super::staged::{Held, Staged};
use super::{holds, listings_of, store};
use crate::accounts::backfill::{self, Backfill};
use crate::catalog::inventory::upgrade::Upgrade;
use crate::catalog::inventory::{self, Changes, Overdraft};
use crate::catalog::settings;

/// Of those that have something to count. A step also ends after passing over 1,000 others.
const ORDERS_IN_A_STEP: usize = 25;
/// A request that needs the figures takes these first steps itself, so a small shop never waits for the job.
const STEPS_IN_A_REQUEST: u32 = 8;

/// Gives a stored order of version 0.1.0 its hold, and counts its units in. Returns any that were staged for it.
#[boxed]
pub(super) async fn count_in(tx: &Tx, order: &mut Order) -> Result<Held> {
    let has_record = order.is_open() && !order.stock.is_empty();
    let record = if has_record { Staged::take_over(tx, order.checkout.to_string()).await? } else { None };
    order.hold = Some(if order.is_open() { hold_of(tx, order, record.as_ref()).await? } else { Hold::default() });
    order.settle_refunded_units(None);

    let placement = Placement::of(order);
    let mut moves = Vec::new();
    for variant in placement.variants() {
        let lines = order.goods.portions.iter().filter(|portion| order.lines[portion.line].variant == variant);
        let handed: u32 = lines.filter(|portion| portion.serials.is_some()).map(|portion| portion.quantity).sum();
        for (to, gone) in [(UnitState::Held, 0), (UnitState::Promised, 0), (UnitState::Owed, handed)] {
            let quantity = placement.quantity(variant, to).saturating_sub(gone);
            moves.extend((quantity > 0).then_some(Move { variant, quantity, from: UnitState::Uncounted, to }));
        }
    }
    let mut changes = Changes::of_moves(moves);
    // That version counted a sale in the job that delivers it.
    for product in order.products().into_iter().skip(order.goods.tallied) {
        changes.extend(placement.sold.get(&product).map(|sold| Changes::of_sale(product, *sold)));
    }
    let cause = inventory::cause(tx, Reason::Upgrade, Some(order.id));
    inventory::apply(tx, changes, &cause, Overdraft::Allowed).await?;
    Ok(record.map(|record| record.units).unwrap_or_default())
}

async fn hold_of(tx: &Tx, order: &Order, record: Option<&Staged>) -> Result<Hold> {
    let (listings, mut units) = (listings_of(tx, order).await?, record.map(Staged::uncounted).unwrap_or_default());
    units.retain(|variant, held| {
        let listing = listings.iter().find(|listing| listing.product.id == variant.product);
        listing.is_some_and(|listing| listing.product.is_counted(*variant) && held.stand(*variant, &listing.inventory))
    });
    let is_promise =
        order.capturing || matches!(order.status, OrderStatus::Processing | OrderStatus::WaitingForConfirmations);
    let until = match record {
        None if !order.stock.is_empty() => order.created_at,
        _ if is_promise || order.is_renewal() => order.payable_until,
        Some(record) => record.until,
        // Only a coupon's use is at stake, and a payment may have just begun.
        None => tx.now() + holds::usual_length(&settings::read(tx).await?),
    };
    Ok(Hold { units, until: Some(until), is_promise, is_needed: !order.stock.is_empty(), ..Hold::default() })
}

fn has_something_to_count(order: &Order) -> bool {
    let holds = order.is_open() && (!order.stock.is_empty() || order.redeemed_coupon);
    let is_owed = order.gives_access() && !order.owes_nothing();
    order.hold.is_none() && order.remote.is_none() && (holds || is_owed)
}

async fn count_order(tx: Tx, id: OrderId) -> Result<()> {
    match tx.get::<Order>(&id).await?.filter(|order| order.hold.is_none()) {
        Some(order) => store(&tx, &order).await,
        None => Ok(()),
    }
}

/// Steps may be taken twice, by a request and the job at once. Returns how far the shop has come.
#[boxed]
async fn step(tx: &Tx) -> Result<Upgrade> {
    let reading = tx.restart();
    let from = Upgrade::of(&reading).await?;
    if from.is_done {
        return Ok(from);
    }
    let request = PageRequest::new(Range::all().descending().after(from.after.clone()), ORDERS_IN_A_STEP);
    let page = reading.page_where::<Order>(request, has_something_to_count).await?;
    // One after another, as many of them are for the same product.
    for order in &page.items {
        tx.stage(|tx| count_order(tx, order.id)).await?;
    }
    let (from, next) = (&from, &page.next);
    tx.stage(|tx| async move {
        let stored = Upgrade::of(&tx).await?;
        if stored.is_done || stored.steps != from.steps {
            return Ok(stored);
        }
        let upgrade = Upgrade { after: next.clone(), steps: from.steps + 1, is_done: next.is_none() };
        if !upgrade.is_done && from.steps == 0 {
            tx.schedule_now(CountOlderOrders)?;
        }
        tx.put(&upgrade).map(|()| upgrade)
    })
    .await
}

/// For a request that shows or edits the stock of a product of version 0.1.0. If that changes any figure, the request
/// is run again. Returns whether the figures are whole.
pub async fn catch_up(tx: &Tx) -> Result<bool> {
    let mut upgrade = Upgrade::of(tx).await?;
    while !upgrade.is_done && upgrade.steps < STEPS_IN_A_REQUEST && tx.request().arrived.elapsed().as_secs() < 10 {
        upgrade = step(tx).await?;
        tx.outdate();
    }
    Ok(upgrade.is_done)
}

/// Whether the shop was there before orders were counted.
pub async fn is_needed(tx: &Tx) -> Result<bool> {
    Ok(tx.all::<Product>(1).await?.iter().any(|oldest| !oldest.counts_every_order))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct CountOlderOrders;

impl Job for CountOlderOrders {
    const KIND: &str = "inventory/upgrade";
    const RECURS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        "inventory/upgrade".into()
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        let is_done = step(&job.tx).await?.is_done;
        job.finish(|tx| async move { if is_done { Ok(()) } else { tx.schedule_now(Self) } }).await
    }
}

/// Progress of starting the job in every shop.
#[derive(Default, Serialize, Deserialize)]
struct Started(Backfill);

impl Record for Started {
    type Owner = Global;
    type Id = &'static str;
    const KIND: &str = "inventory-backfill";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        backfill::ID
    }
}

/// Starts the job for one batch of sellers in each sweep. The next sweep retries a batch that fails.
pub async fn start_missing(app: &App) {
    if let Err(error) = start_batch(&app.tx(Global)).await {
        tracing::warn!(%error, "shops were not searched for orders that their inventories lack");
    }
}

async fn start_batch(tx: &Tx<Global>) -> Result<()> {
    let Started(progress) = tx.get(&backfill::ID).await?.unwrap_or_default();
    let Some((channels, next)) = progress.next_batch(tx).await? else { return Ok(()) };
    let start = |tx: Tx| async move { if is_needed(&tx).await? { tx.schedule_now(CountOlderOrders) } else { Ok(()) } };
    for some in channels.chunks(backfill::CHANNELS_AT_ONCE) {
        try_join_all(Vec::from_iter(some.iter().map(|channel| async { tx.of(*channel).stage(start).await }))).await?;
    }
    let next = &Started(next);
    tx.stage(|tx| async move { tx.overwrite(next) }).await
}
