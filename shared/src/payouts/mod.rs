//! Payouts: sending sellers their available balance, on request or on a schedule.

mod lifecycle;
mod payout;
mod schedule;
pub mod settings;
mod transfer;

pub use lifecycle::{Awaited, Outcome, record_by_operator, request, retry};
pub use payout::{Method, Payout, PayoutShape, PayoutStatus, sample};
pub use schedule::{Schedule, ScheduledPayouts};
pub use transfer::SendPayout;
