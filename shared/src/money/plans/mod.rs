//! Billing sellers for their plans.

pub mod billing;
pub mod card;
pub mod renewal;
