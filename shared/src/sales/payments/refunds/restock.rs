//! The job that version 0.1.0 left to put back a large refund's goods. Today, storing the order does that.

use serde::{Deserialize, Serialize};
use tillgate_model::Result;
use tillgate_model::catalog::{Move, Product, Reason, UnitState};
use tillgate_model::sales::Units;
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};

use crate::catalog::inventory::{self, Changes, Overdraft};

async fn put_back(tx: Tx, units: &Units) -> Result<()> {
    let products: Vec<Product> = tx.get_many(&Vec::from_iter(units.keys().map(|key| key.product))).await?;
    let moves = units.iter().filter_map(|(&variant, &quantity)| {
        let product = products.iter().find(|product| product.id == variant.product)?;
        let moved = Move { variant, quantity, from: UnitState::Shipped, to: UnitState::ForSale };
        (product.is_counted(variant) && !product.has_serials()).then_some(moved)
    });
    let cause = inventory::cause(&tx, Reason::Refunded, None);
    inventory::apply(&tx, Changes::of_moves(moves), &cause, Overdraft::Allowed).await
}

/// The text makes its name unique.
#[derive(Clone, Serialize, Deserialize)]
pub struct Restock(String, Units);

impl Job for Restock {
    const KIND: &str = "gateways/restock";
    type Context = ();

    fn name(&self) -> String {
        format!("gateways/restock/{}", self.0)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| put_back(tx, &self.1)).await
    }
}
