//! Checkouts on the built-in store, and the one price calculation.

pub mod changes;
mod complete;
pub mod coupon_tries;
mod coupons;
mod fulfillment;
mod functions;
pub mod invoice;
mod lines;
pub mod order_coupon;
mod quote;
mod shown;
pub mod tax;
mod terms;

pub use complete::{complete, complete_and_charge};
pub use fulfillment::{Offered, fulfillment_methods};
pub use functions::store_metadata;
pub use shown::total_changed;
