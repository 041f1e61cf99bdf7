//! Commission, and the double-entry ledger that says what the operator and each seller owe one another.

pub mod balances;
mod commission;
pub mod statement;
pub mod terms;

pub use commission::{
    book_capture, book_refund, coins_accepted, commission_for, dispute_lost, dispute_won_back, paid, refund_failed,
    refunded, reserve_for_disputes,
};
