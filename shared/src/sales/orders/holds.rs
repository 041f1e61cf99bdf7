//! Stock that has been taken from the inventory for an unpaid order, and goes back unless the order is paid.
//!
//! A hold always says exactly what has been taken, and always has a job to release it. That makes it safe to fill or
//! to empty in several transactions, which an order of very many products needs.

use std::collections::{BTreeMap, BTreeSet};

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    catalog::{Inventory, Product, StockKey},
    record::{Layout, Record},
    sales::{Line, Order, Units},
    tenancy::Channel,
    time::{Duration, Timestamp, mins},
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::{Tx, boxed};

use crate::catalog::inventory;

/// Counters that one transaction changes, leaving actions for the order, its payment, events and jobs.
const AT_ONCE: usize = 60;
/// How long stock stays taken for an order that was then never placed.
const STAGED_FOR: Duration = mins(2);

#[derive(Serialize, Deserialize)]
struct Hold {
    id: String,
    taken: Units,
    /// Counters from which nothing was taken, as they had become unlimited.
    waived: BTreeSet<StockKey>,
    /// How often the seller had recounted each counter when its units were taken. Absent means never.
    #[serde(default, rename = "eras")]
    recounts: BTreeMap<StockKey, i64>,
    until: Timestamp,
}

impl Record for Hold {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "hold";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.id.clone()
    }
}

pub async fn held(tx: &Tx, id: &String) -> Result<Units> {
    Ok(tx.get::<Hold>(id).await?.map(|hold| hold.taken).unwrap_or_default())
}

pub fn shortage(title: &str, left: u32) -> Error {
    Code::OutOfStock.because(match left {
        0 => format!("{title} is out of stock."),
        left => format!("{title} has only {left} left in stock."),
    })
}

/// Prefetches what securing the order's stock and announcing the order will read.
pub fn expect(tx: &Tx, order: &Order) {
    if !order.stock.is_empty() {
        tx.expect::<Hold>(&order.hold_id());
    }
    inventory::expect_listings(tx, &order.products());
}

/// Makes the order's hold cover exactly its stock, at least until `until`.
#[boxed]
pub async fn secure(tx: &Tx, order: &Order, until: Timestamp) -> Result<()> {
    expect(tx, order);
    ensure_still_sold(tx, order).await?;
    if order.stock.is_empty() {
        return Ok(());
    }
    let id = order.hold_id();
    while Hold::of(tx, order, until).await?.differences(&order.stock).len() > AT_ONCE {
        tx.stage(|staging| async move { adjust(&staging, order, staging.now() + STAGED_FOR).await }).await?;
        tx.reread::<Hold>(&id).await?;
    }
    adjust(tx, order, until).await
}

/// A product or a variant that has been deleted cannot be handed over, so nobody may pay for it.
async fn ensure_still_sold(tx: &Tx, order: &Order) -> Result<()> {
    let products: Vec<Product> = tx.get_many(&order.products()).await?;
    let is_sold = |line: &Line| {
        let product = products.iter().find(|product| product.id == line.variant.product);
        // What was bought before its product had variants is still that product.
        product.is_some_and(|product| line.variant.number == 0 || product.variant(line.variant).is_some())
    };
    match order.lines.iter().find(|line| line.product().is_some() && !is_sold(line)) {
        Some(line) => {
            Err(Code::Conflict.because(format!("{} is no longer sold, so the order cannot be paid.", line.title())))
        }
        None => Ok(()),
    }
}

impl Hold {
    /// The order's hold, or an empty one.
    async fn of(tx: &Tx, order: &Order, until: Timestamp) -> Result<Self> {
        let id = order.hold_id();
        let empty = Self { id, taken: Units::new(), waived: BTreeSet::new(), recounts: BTreeMap::new(), until };
        let mut hold = tx.get(&empty.id).await?.unwrap_or(empty);
        hold.forget_recounted(tx).await?;
        Ok(hold)
    }

    /// Forgets units that the seller has recounted since they were taken: releasing them must not add stock. Returns
    /// the inventories that it read.
    async fn forget_recounted(&mut self, tx: &Tx) -> Result<BTreeMap<StockKey, Inventory>> {
        let keys = Vec::from_iter(self.taken.keys().copied());
        let ids = Vec::from_iter(keys.iter().map(|key| key.product));
        let inventories = BTreeMap::from_iter(keys.into_iter().zip(inventory::read(tx, &ids).await?));
        self.taken.retain(|key, _| inventories[key].recount(*key) <= self.recounts.get(key).copied().unwrap_or(0));
        Ok(inventories)
    }

    fn differences(&self, wanted: &Units) -> Vec<StockKey> {
        let keys = BTreeSet::from_iter(self.taken.keys().chain(wanted.keys()).copied());
        keys.difference(&self.waived).copied().filter(|key| self.taken.get(key) != wanted.get(key)).collect()
    }
}

/// Checks that every counter has enough stock before adjusting any, then adjusts the first `AT_ONCE`.
async fn adjust(tx: &Tx, order: &Order, until: Timestamp) -> Result<()> {
    let mut hold = Hold::of(tx, order, until).await?;
    let keys = hold.differences(&order.stock);
    let ids: Vec<_> = keys.iter().map(|key| key.product).collect();
    let (products, inventories) = try_join!(tx.get_many::<Product>(&ids), inventory::read(tx, &ids))?;
    let units = |of: &Units, key: StockKey| of.get(&key).copied().unwrap_or(0);
    // The seller may have made the stock unlimited since the order was placed.
    let unlimited =
        |key: StockKey| products.iter().any(|product| product.id == key.product && product.is_unlimited(key));
    for (&key, inventory) in keys.iter().zip(&inventories) {
        let left = units(&hold.taken, key) + inventory.available(key);
        if units(&order.stock, key) > left && !unlimited(key) {
            let line = order.lines.iter().find(|line| line.variant == key || key == line.variant.product.into());
            return Err(shortage(&line.map(|line| line.title()).unwrap_or_default(), left));
        }
    }
    for (key, inventory) in keys.into_iter().zip(&inventories).take(AT_ONCE) {
        let (taken, wanted) = (units(&hold.taken, key), units(&order.stock, key));
        match wanted.checked_sub(taken) {
            _ if unlimited(key) => {
                hold.waived.insert(key);
                continue;
            }
            Some(more) => inventory::take(tx, key, more),
            None => inventory::put_back(tx, key, taken - wanted),
        }
        inventory::depend_on_recounts(tx, key.product, inventory);
        hold.taken.insert(key, wanted);
        hold.recounts.extend(Some((key, inventory.recount(key))).filter(|(_, recount)| *recount > 0));
    }
    hold.taken.retain(|_, units| *units > 0);
    hold.until = hold.until.max(until);
    keep(tx, &hold)
}

fn keep(tx: &Tx, hold: &Hold) -> Result<()> {
    tx.put(hold)?;
    tx.schedule(ReleaseHold { hold: hold.id.clone() }, hold.until)
}

fn end(tx: &Tx, id: String) {
    tx.delete::<Hold>(&id);
    tx.cancel(&ReleaseHold { hold: id });
}

/// Ends the hold without returning its stock. `secure` must have been called in the same transaction.
pub(super) fn consume(tx: &Tx, order: &Order) {
    if !order.stock.is_empty() {
        end(tx, order.hold_id());
    }
}

/// Puts the stock back. What does not fit into this transaction follows at once, through the hold's job.
#[boxed]
pub async fn release(tx: &Tx, id: &String) -> Result<()> {
    let Some(mut hold) = tx.get::<Hold>(id).await? else { return Ok(()) };
    let inventories = hold.forget_recounted(tx).await?;
    for (key, units) in std::iter::from_fn(|| hold.taken.pop_first()).take(AT_ONCE) {
        inventory::depend_on_recounts(tx, key.product, &inventories[&key]);
        inventory::put_back(tx, key, units);
    }
    if hold.taken.is_empty() {
        end(tx, hold.id);
        return Ok(());
    }
    keep(tx, &Hold { until: tx.now(), ..hold })
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ReleaseHold {
    hold: String,
}

impl Job for ReleaseHold {
    const KIND: &str = "release_hold";
    /// A hold's id is its checkout's, and anyone who knows that id can use the checkout.
    const SECRET_AFTER: Option<&str> = Some("release-hold/");
    type Context = ();

    fn name(&self) -> String {
        format!("release-hold/{}", self.hold)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| async move { release(&tx, &self.hold).await }).await
    }
}
