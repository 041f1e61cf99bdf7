//! The queues of a product's serials, and selling from them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    id::ProductId,
    record::{Layout, Record},
    tenancy::Channel,
};
use tillgate_platform::{
    Tx,
    store::{decode_cursor, encode_cursor},
};

use super::chunks::{self, Run};
use crate::catalog::StockKey;

/// One record for all of a product's pools, so that an edit of 80 variants is still one action.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Pools {
    pub product: ProductId,
    /// By the number of the stock counter.
    pub pools: BTreeMap<u32, Pool>,
    /// While this stays the same, only sales have happened.
    pub edits: u64,
    /// How many fingerprints of sold serials have been filed.
    pub filed: u64,
}

impl Record for Pools {
    type Owner = Channel;
    type Id = ProductId;
    const KIND: &str = "serial-pools";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> ProductId {
        self.product
    }
}

impl Pools {
    pub async fn of(tx: &Tx, product: ProductId) -> Result<Self> {
        Ok(tx.get(&product).await?.unwrap_or(Self { product, pools: BTreeMap::new(), edits: 0, filed: 0 }))
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Pool {
    pub runs: Vec<Run>,
    /// How many serials at the front have been sold since the last edit.
    pub taken: u32,
    /// Of the serials in stock at the last edit.
    pub mean_length: u32,
}

impl Pool {
    fn end(&self) -> u32 {
        self.runs.iter().map(Run::size).sum()
    }

    pub fn left(&self) -> u32 {
        self.end() - self.taken
    }

    pub fn unsold(&self) -> Vec<Run> {
        self.slice(self.taken, self.left())
    }

    /// At most `count` serials, from the position `start`.
    fn slice(&self, mut start: u32, mut count: u32) -> Vec<Run> {
        let mut runs = Vec::new();
        for run in &self.runs {
            let skipped = start.min(run.size());
            let (from, size) = (run.from + skipped, count.min(run.size() - skipped));
            (start, count) = (start - skipped, count - size);
            runs.extend((size > 0).then(|| Run { batch: run.batch.clone(), from, to: from + size }));
        }
        runs
    }
}

/// Which serials one line of an order got. It outlasts the product.
#[derive(Clone, Serialize, Deserialize)]
pub struct Claim {
    runs: Vec<Run>,
}

/// Gives the next serials to a buyer whose units have already left the shelf's counter. `None` if too few are left.
pub async fn take(tx: &Tx, stock: StockKey, quantity: u32) -> Result<Option<Claim>> {
    let mut pools = Pools::of(tx, stock.product).await?;
    let Some(pool) = pools.pools.get_mut(&stock.number).filter(|pool| pool.left() >= quantity) else {
        tx.depend_on::<Pools>(&stock.product);
        return Ok(None);
    };
    let runs = pool.slice(pool.taken, quantity);
    pool.taken += quantity;
    tx.put(&pools)?;
    Ok(Some(Claim { runs }))
}

pub async fn read(tx: &Tx, claim: &Claim) -> Result<Vec<String>> {
    chunks::read(tx, &claim.runs).await
}

pub struct Page {
    pub serials: Vec<String>,
    /// In the whole pool, with those that unpaid orders hold.
    pub in_stock: u32,
    pub cursor: Option<String>,
}

/// Unsold serials, in the order in which they will be sold.
pub async fn page(tx: &Tx, stock: StockKey, cursor: Option<&str>, limit: u32) -> Result<Page> {
    let (mut pools, list) = (Pools::of(tx, stock.product).await?, format!("serials/{stock}"));
    let (edits, position) = cursor.map_or(Ok((pools.edits, 0)), |cursor| decode_cursor::<(u64, u32)>(&list, cursor))?;
    if edits != pools.edits {
        return Err(Code::Conflict.because("The serials were edited while they were being listed. Begin again."));
    }
    let pool = pools.pools.remove(&stock.number).unwrap_or_default();
    let start = position.max(pool.taken);
    let next = Some(start.saturating_add(limit)).filter(|next| *next < pool.end());
    let serials = chunks::read(tx, &pool.slice(start, limit)).await?;
    Ok(Page { serials, in_stock: pool.left(), cursor: next.map(|next| encode_cursor(&list, &(edits, next))) })
}
