//! The queues of a product's serials, and selling from them.

use std::collections::BTreeMap;

use tillgate_model::catalog::{Pools, SerialClaim, StockKey};
use tillgate_model::id::ProductId;
use tillgate_model::{Code, Result};
use tillgate_platform::Tx;
use tillgate_platform::store::{decode_cursor, encode_cursor};

use super::chunks;

pub async fn pools(tx: &Tx, product: ProductId) -> Result<Pools> {
    Ok(tx.get(&product).await?.unwrap_or(Pools { product, pools: BTreeMap::new(), edits: 0, filed: 0 }))
}

/// Gives the next serials to a buyer whose units have already left the inventory's counter. `None` if too few are left.
pub async fn take(tx: &Tx, stock: StockKey, quantity: u32) -> Result<Option<SerialClaim>> {
    let mut pools = pools(tx, stock.product).await?;
    let Some(pool) = pools.pools.get_mut(&stock.number).filter(|pool| pool.left() >= quantity) else {
        tx.depend_on::<Pools>(&stock.product);
        return Ok(None);
    };
    let runs = pool.slice(pool.taken, quantity);
    pool.taken += quantity;
    tx.put(&pools)?;
    Ok(Some(SerialClaim { runs }))
}

pub async fn read(tx: &Tx, claim: &SerialClaim) -> Result<Vec<String>> {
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
    let (mut pools, list) = (pools(tx, stock.product).await?, format!("serials/{stock}"));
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
