//! Serials. They lie in chunks that never change; a pool names the ranges that are in stock, and a claim those that a
//! buyer got. So a sale writes one small record, however many serials it takes or leaves.
//!
//! The inventory's counter is always a pool's size less what unpaid orders hold.

mod chunks;
mod editing;
mod pool;
mod products;
mod sold;
mod tidying;

pub use editing::{EditTerms, is_edited};
pub use pool::{page, read, take};
pub use products::{SerialsDraft, edit, in_stock, pool_named, stock};
pub use tidying::{DiscardSerials, RetirePools, dismantle};
