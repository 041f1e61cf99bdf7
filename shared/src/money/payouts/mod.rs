//! Payouts: sending sellers their available balance, on request or on a schedule.

mod lifecycle;
mod payout;
pub mod schedule;
pub mod settings;
mod transfer;

pub use lifecycle::{Awaited, Outcome, record_by_operator, request, retry};
pub use payout::sample;
pub use schedule::ScheduledPayouts;
pub use transfer::SendPayout;
