//! SKUs that are too many for their product's transaction.
//!
//! They are written first, as pointers, which count only once their product has the code. So what a refused request
//! leaves behind is in nobody's way. Whoever removes such a pointer also removes its product's claim. A request that is
//! about to commit with that pointer needs the claim, and is then run again.

use std::collections::BTreeSet;

use futures::{StreamExt, TryStreamExt, stream};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    catalog::{Product, Sku, sku::key},
    id::{self, ProductId},
    money::Currency,
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, hours},
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::MAX_ACTIONS;
use tillgate_platform::{Tx, boxed};

use super::{ensure_free, resolve};

const ABANDONED_AFTER: Duration = hours(1);
const TRANSACTIONS_AT_ONCE: usize = 4;
/// Each may need its product checked, and that product's claim removed.
const EVICTED_AT_ONCE: usize = MAX_ACTIONS / 3;

#[derive(Serialize, Deserialize)]
struct Claim {
    product: ProductId,
    until: Timestamp,
}

impl Record for Claim {
    type Owner = Channel;
    type Id = ProductId;
    const KIND: &str = "sku-claim";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> ProductId {
        self.product
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.until)
    }
}

/// Makes pointers of the SKUs that a product is dropping, changing or gaining.
#[boxed]
pub(super) async fn point(tx: &Tx, product: ProductId, skus: &[&Sku], drops_some: bool) -> Result<()> {
    tx.before_effect().await?;
    let tidy = &ReleaseSkus {
        token: id::token(),
        codes: skus.iter().map(|sku| sku.code.clone()).collect(),
        currencies: skus.iter().map(|sku| sku.currency).collect(),
    };
    tx.stage(|tx| async move {
        let until = tx.now() + ABANDONED_AFTER;
        if tx.get::<Claim>(&product).await?.is_none() {
            tx.overwrite(&Claim { product, until })?;
        }
        tx.schedule(tidy.clone(), until)
    })
    .await?;
    if tx.reread::<Claim>(&product).await?.is_none() {
        tx.outdate();
    }
    let batches = skus.chunks(MAX_ACTIONS).map(|batch| tx.stage(move |tx| write_pointers(tx, product, batch)));
    stream::iter(Vec::from_iter(batches)).buffer_unordered(TRANSACTIONS_AT_ONCE).try_collect::<()>().await?;

    tx.delete::<Claim>(&product);
    if drops_some {
        return tx.schedule_now(tidy.clone());
    }
    tx.cancel(tidy);
    Ok(())
}

async fn write_pointers(tx: Tx, product: ProductId, skus: &[&Sku]) -> Result<()> {
    let stored = ensure_free(&tx, product, &Vec::from_iter(skus.iter().map(|sku| sku.id()))).await?;
    let pointers = skus.iter().map(|sku| sku.pointer());
    pointers.filter(|pointer| !stored.contains(pointer)).try_for_each(|pointer| tx.put(&pointer))
}

/// Removes those of these pointers that their products do not agree with.
pub(super) async fn evict(tx: &Tx, keys: &[String]) -> Result<()> {
    for keys in keys.chunks(EVICTED_AT_ONCE) {
        tx.stage(|tx| async move {
            let stored: Vec<Sku> = tx.get_many(keys).await?;
            let standing = BTreeSet::from_iter(resolve(&tx, &stored).await?.iter().map(Sku::id));
            for stale in stored.iter().filter(|sku| !standing.contains(&sku.id())) {
                tx.delete::<Sku>(&stale.id());
                tx.erase::<Claim>(&stale.variant.product);
                tx.depend_on::<Product>(&stale.variant.product);
            }
            Ok(())
        })
        .await?;
    }
    Ok(())
}

/// Tidies away the pointers of an edit that dropped them, or that was never committed.
#[derive(Clone, Serialize, Deserialize)]
pub struct ReleaseSkus {
    token: String,
    codes: BTreeSet<String>,
    currencies: BTreeSet<Currency>,
}

impl Job for ReleaseSkus {
    const KIND: &str = "skus/release";
    type Context = ();

    fn name(&self) -> String {
        format!("skus/release/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        for currency in &self.currencies {
            evict(&job.tx, &Vec::from_iter(self.codes.iter().map(|code| key(*currency, code)))).await?;
        }
        job.finish(async |_| Ok(())).await
    }
}
