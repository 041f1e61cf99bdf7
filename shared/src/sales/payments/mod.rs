//! Paying and refunding an order, through whichever gateway it chooses.

pub mod actions;
mod as_live;
pub mod charges;
mod choice;
pub mod dispute_polls;
pub(crate) mod function;
pub mod notices;
pub mod refunds;
pub mod unmatched;

pub use choice::{abandon, charge_renewal, choose, close_as_paid, pay_with};
