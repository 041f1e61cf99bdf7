//! An order's refunds. Each is stored on the order before its call is made, and counts against what can be refunded
//! from then on, so that refunds asked for at once never exceed the payment.

pub mod awaited;
mod calls;
mod request;
mod restock;
mod settle;

pub use calls::{ListRefunds, TendRefund, once, resume};
pub use request::{RefundRequest, Resolution, create, resolve, resolve_for_operator};
pub use restock::Restock;
