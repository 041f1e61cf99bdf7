//! Commission, and the double-entry ledger that says what the operator and each seller owe one another.

pub mod audit;
pub mod balances;
mod commission;
mod entry;
#[cfg(test)]
mod properties;
pub mod statement;
mod takings;
mod tally;
pub mod terms;

pub use commission::{
    Commission, CommissionShape, coins_accepted, commission_for, dispute_lost, dispute_won_back, paid, refund_failed,
    refunded, reserve_for_disputes, sellix_fields,
};
pub use entry::{Book, Entry, Kind, Movement, Posting, Subject};
pub use takings::Collector;
pub use tally::{Balance, Tally};
