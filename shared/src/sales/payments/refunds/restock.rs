//! Puts a refund's goods back into the inventory.

use serde::{Deserialize, Serialize};
use tillgate_model::catalog::{Product, ProductKind, StockKey};
use tillgate_model::sales::{Order, Refund, Units};
use tillgate_model::{Result, id};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};

use crate::catalog::inventory;

/// Counters that one transaction changes.
const AT_ONCE: usize = 30;

/// The refund's lines, or if it names none, every unit that no other refund has named.
pub(super) fn units(order: &Order, refund: &Refund) -> Units {
    let mut units = Units::new();
    for line in &order.lines {
        let named_by = |refund: &Refund| -> u32 {
            refund.lines.iter().filter(|part| part.id == line.id).map(|part| part.quantity).sum()
        };
        let unnamed = || line.quantity.saturating_sub(order.payment.refunded_units(&line.id));
        let quantity = if refund.lines.is_empty() { unnamed() } else { named_by(refund) };
        let counters: [StockKey; 2] = [line.variant, line.variant.product.into()];
        if let Some(counter) = counters.into_iter().find(|key| order.stock.contains_key(key) && quantity > 0) {
            *units.entry(counter).or_default() += quantity;
        }
    }
    units
}

/// Serials stay sold, as the buyer has seen them. What does not fit into this transaction follows in a job.
pub(super) async fn put_back(tx: &Tx, mut units: Units) -> Result<()> {
    let now = Vec::from_iter(std::iter::from_fn(|| units.pop_first()).take(AT_ONCE));
    let products: Vec<Product> = tx.get_many(&Vec::from_iter(now.iter().map(|(key, _)| key.product))).await?;
    for (key, quantity) in now {
        let product = products.iter().find(|product| product.id == key.product);
        if product.is_some_and(|product| product.delivered_as() != ProductKind::Serials && !product.is_unlimited(key)) {
            inventory::put_back(tx, key, quantity);
        }
    }
    if units.is_empty() { Ok(()) } else { tx.schedule_now(Restock(id::token(), units)) }
}

/// Puts back the units that did not fit the refund's own transaction. The text makes its name unique.
#[derive(Clone, Serialize, Deserialize)]
pub struct Restock(String, Units);

impl Job for Restock {
    const KIND: &str = "gateways/restock";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("gateways/restock/{}", self.0)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| async move { put_back(&tx, self.1.clone()).await }).await
    }
}
