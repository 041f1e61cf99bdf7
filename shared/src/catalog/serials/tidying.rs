//! Jobs that delete serials which no pool and no claim names.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    catalog::{Pools, Product, Run},
    id::{self, ProductId},
    time::{Duration, days, hours},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::Condition;

use super::{chunks, pool, sold};

/// Outlasts any request that is staging serials, or still reading those that an edit has replaced.
const DISCARD_AFTER: Duration = hours(1);
/// Outlasts any order that holds serials of a deleted product.
const RETIRE_AFTER: Duration = days(30);

fn discarding(runs: Vec<Run>) -> DiscardSerials {
    DiscardSerials { token: id::token(), runs }
}

/// Stages batches, with a job that deletes them again unless it is handed to `keep`.
pub(super) async fn stage(tx: &Tx, batches: &[(&str, &[String])]) -> Result<Option<DiscardSerials>> {
    let whole =
        |(batch, serials): &(&str, &[String])| Run { batch: (*batch).into(), from: 0, to: serials.len() as u32 };
    let runs = Vec::from_iter(batches.iter().map(whole).filter(|run| run.size() > 0));
    if runs.is_empty() || tx.is_rehearsal() {
        return Ok(None);
    }
    let undo = &discarding(runs);
    tx.stage(|staging| async move { staging.schedule(undo.clone(), staging.now() + DISCARD_AFTER) }).await?;
    chunks::stage(tx, batches).await?;
    Ok(Some(undo.clone()))
}

/// The commit fails if the job has begun to delete what was staged.
pub(super) fn keep(tx: &Tx, undo: Option<DiscardSerials>) {
    if let Some(undo) = undo {
        tx.guard(tx.key("job", undo.name()), Condition::exists("doc").and(Condition::missing("attempts")));
        tx.cancel(&undo);
    }
}

pub(super) fn discard_later(tx: &Tx, runs: Vec<Run>) -> Result<()> {
    if runs.is_empty() { Ok(()) } else { tx.schedule(discarding(runs), tx.now() + DISCARD_AFTER) }
}

/// The pools of a deleted product stay for a while, for the orders that hold some of their serials.
pub async fn dismantle(tx: &Tx, product: &Product) -> Result<()> {
    if tx.get::<Pools>(&product.id).await?.is_none() {
        return Ok(());
    }
    tx.schedule(RetirePools { product: product.id }, tx.now() + RETIRE_AFTER)
}

async fn retire(tx: Tx, product: ProductId) -> Result<()> {
    let pools = pool::pools(&tx, product).await?;
    tx.app().table.delete_keys(&sold::pages(&tx, &pools)).await?;
    tx.delete::<Pools>(&product);
    discard_later(&tx, pools.pools.values().flat_map(chunks::unclaimed).collect())
}

#[derive(Clone, Serialize, Deserialize)]
pub struct DiscardSerials {
    token: String,
    runs: Vec<Run>,
}

impl Job for DiscardSerials {
    const KIND: &str = "serials/discard";
    type Context = ();

    fn name(&self) -> String {
        format!("serials/discard/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        chunks::discard(&job.tx, &self.runs).await?;
        job.finish(async |_| Ok(())).await
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct RetirePools {
    product: ProductId,
}

impl Job for RetirePools {
    const KIND: &str = "serials/retire";
    type Context = ();

    fn name(&self) -> String {
        format!("serials/retire/{}", self.product)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| retire(tx, self.product)).await
    }
}
