//! Moving money: the gateway trait, an order's charges and refunds, and the payments that Commerce Layer asks for.

pub mod actions;
pub mod charges;
pub(crate) mod function;
mod gateway;
mod payment;
pub mod refunds;
mod report;
pub mod results;
pub(crate) mod sandbox;
mod steps;
pub mod unmatched;

pub use gateway::{Ask, Called, DisputePage, Fault, Gateway, Handle, ListedDispute, Notice, Profile, Topic};
pub use payment::{Instruction, Payment, Receipt, Status, authorize, capture, refund, void};
pub use report::{Decision, Progress, RefundReport, Report, Step};
pub use steps::{SESSION_LABEL, carry_out, open_session, save_source};
use tillgate_model::time::{Duration, Timestamp, hours, secs};

/// When to ask a provider again: often while a shopper may be watching, and then ever more seldom.
fn next_look(since: Timestamp, now: Timestamp) -> Timestamp {
    now + secs(now.duration_since(since).as_secs() / 4).clamp(SOONEST_LOOK, LATEST_LOOK)
}

const SOONEST_LOOK: Duration = secs(5);
const LATEST_LOOK: Duration = hours(1);
