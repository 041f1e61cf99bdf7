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

pub use gateway::{Ask, Called, DisputePage, Fault, Gateway, ListedDispute, Notice, Profile, Topic};
pub use payment::{Instruction, authorize, capture, refund, void};
pub use report::{RefundReport, Report};
pub use steps::{SESSION_LABEL, carry_out, open_session, save_source};
