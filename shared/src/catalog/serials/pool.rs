//! The queues of a product's serials, and selling from them.
//!
//! During a rush the unsold positions are dealt to the inventory's shards, and the pools' own record stands still.

use std::collections::BTreeMap;

use futures::try_join;
use tillgate_model::catalog::{Cause, Move, Pools, Product, SerialClaim, Spans, StockKey, UnitState, VariantId};
use tillgate_model::id::ProductId;
use tillgate_model::{Code, Result};
use tillgate_platform::store::{Item, Patch, Sharded, decode_cursor, encode_cursor};
use tillgate_platform::{Tx, boxed};

use super::chunks;
use crate::catalog::inventory::{self, Changes};

/// On the inventory's main item while the shards have the positions: the pools' `edits` when they were dealt.
const DEALT_AT: &str = "serials_dealt_at";

fn name(pool: u32) -> String {
    format!("serials_{pool}")
}

fn positions_on(shard: &Item, pool: u32) -> Result<Spans> {
    Ok(shard.text(&name(pool)).map(serde_json::from_str).transpose()?.unwrap_or_default())
}

async fn stored(tx: &Tx, product: ProductId) -> Result<(Pools, Sharded)> {
    let (pools, counters) = try_join!(tx.get::<Pools>(&product), inventory::counters_of(tx, product))?;
    Ok((pools.unwrap_or(Pools { product, pools: BTreeMap::new(), edits: 0, filed: 0 }), counters))
}

fn are_dealt(pools: &Pools, counters: &Sharded) -> bool {
    counters.main().number(DEALT_AT) == Some(pools.edits as i64)
}

/// The pools as they stand, wherever their positions are.
#[boxed]
pub async fn pools(tx: &Tx, product: ProductId) -> Result<Pools> {
    let (mut pools, counters) = stored(tx, product).await?;
    if are_dealt(&pools, &counters) {
        for (number, pool) in &mut pools.pools {
            let hands = counters.shards().iter().map(|shard| positions_on(shard, *number));
            pool.set_open(&hands.collect::<Result<Vec<_>>>()?.iter().flat_map(Spans::iter).collect());
        }
    }
    Ok(pools)
}

/// For an inventory that is being stored as `whole` on `width` shards. Returns that item and the shards, with the
/// unsold positions dealt to them. If there are no shards, the pools' record gets them back.
pub async fn deal(tx: &Tx, product: &Product, whole: Item, width: usize) -> Result<(Item, Vec<Item>)> {
    let mut shards = vec![Item::default(); width];
    let are_dealt_now = width > 0 && product.has_serials();
    if !are_dealt_now && whole.number(DEALT_AT).is_none() {
        return Ok((whole, shards));
    }
    let pools = pools(tx, product.id).await?;
    if !are_dealt_now {
        if !pools.pools.is_empty() {
            tx.put(&pools)?;
        }
        return Ok((whole.without(DEALT_AT), shards));
    }
    tx.depend_on::<Pools>(&product.id);
    for (number, pool) in &pools.pools {
        for (shard, hand) in shards.iter_mut().zip(pool.open().deal(width)).filter(|(_, hand)| !hand.is_empty()) {
            *shard = std::mem::take(shard).with(&name(*number), serde_json::to_string(&hand)?.as_str());
        }
    }
    Ok((whole.with(DEALT_AT, pools.edits as i64), shards))
}

/// Serials of one pool, for a buyer of `variant` to whom they are owed.
pub struct Wanted {
    pub pool: StockKey,
    pub variant: VariantId,
    pub quantity: u32,
}

pub enum Taken {
    Serials(SerialClaim),
    TooFew,
    /// They lie on more shards than the transaction has `room` for.
    NoRoom,
}

/// Takes the next serials out of their pool, and out of the inventory.
#[boxed]
pub async fn take(tx: &Tx, wanted: Wanted, room: usize, cause: &Cause) -> Result<Taken> {
    let Wanted { pool: StockKey { product, number }, variant, quantity } = wanted;
    let (mut pools, counters) = stored(tx, product).await?;
    let are_dealt = are_dealt(&pools, &counters);
    if !are_dealt && counters.main().number(DEALT_AT).is_some() {
        // An edit came between the two reads.
        tx.outdate();
        return Ok(Taken::NoRoom);
    }
    let mut hands = Vec::new();
    if are_dealt {
        for (position, shard) in counters.shards_in_turn(tx) {
            hands.push((position, positions_on(shard, number)?));
        }
        hands.retain(|(_, hand)| !hand.is_empty());
        hands.sort_by_key(|(_, hand)| hand.size() < quantity);
    } else {
        hands.extend(pools.pools.get(&number).map(|pool| (0, pool.open())));
    }
    let (mut taken, mut missing) = (Vec::new(), quantity);
    hands.retain_mut(|(_, hand)| {
        let more = hand.take(missing);
        missing -= more.size();
        taken.extend(more.iter());
        !more.is_empty()
    });
    let Some(pool) = pools.pools.get_mut(&number).filter(|_| missing == 0) else {
        tx.depend_on::<Pools>(&product);
        return Ok(Taken::TooFew);
    };
    if tx.actions() + hands.len() > room {
        return Ok(Taken::NoRoom);
    }
    let claim = SerialClaim { runs: pool.at(&taken.into_iter().collect()) };
    if are_dealt {
        for (position, hand) in &hands {
            let left = serde_json::to_string(hand)?;
            counters.change_exactly(tx, *position, Patch::new().set(&name(number), left.as_str()));
        }
    } else {
        hands.iter().for_each(|(_, hand)| pool.set_open(hand));
        tx.put(&pools)?;
    }
    let handed = Move { variant, quantity, from: UnitState::Owed, to: UnitState::Shipped };
    inventory::apply_now(tx, Changes::new(product, vec![handed]), cause).await?;
    Ok(Taken::Serials(claim))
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

/// Unsold serials, in the order in which they were stocked.
pub async fn page(tx: &Tx, stock: StockKey, cursor: Option<&str>, limit: u32) -> Result<Page> {
    let (mut pools, list) = (pools(tx, stock.product).await?, format!("serials/{stock}"));
    let (edits, position) = cursor.map_or(Ok((pools.edits, 0)), |cursor| decode_cursor::<(u64, u32)>(&list, cursor))?;
    if edits != pools.edits {
        return Err(Code::Conflict.because("The serials were edited while they were being listed. Begin again."));
    }
    let pool = pools.pools.remove(&stock.number).unwrap_or_default();
    let mut rest = pool.open().starting_at(position);
    let serials = chunks::read(tx, &pool.at(&rest.take(limit))).await?;
    let cursor = rest.iter().next().map(|next| encode_cursor(&list, &(edits, next.start)));
    Ok(Page { serials, in_stock: pool.left(), cursor })
}
