//! Serials. They lie in chunks that never change; a pool names the ranges that are in stock, and a claim those that a
//! buyer got. So a sale writes one small record, however many serials it takes or leaves.
//!
//! A pool's size is always its `on_hand` in the inventory.

mod chunks;
mod editing;
mod pool;
mod products;
mod sold;
mod tidying;

pub use editing::{EditTerms, is_edited};
pub(super) use pool::deal;
pub use pool::{Taken, Wanted, page, read, take};
pub(super) use products::stock;
pub use products::{SerialsDraft, edit, in_stock, pool_named};
pub use tidying::{DiscardSerials, RetirePools, dismantle};
