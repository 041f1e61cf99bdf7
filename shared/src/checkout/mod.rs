//! Checkouts on the built-in store, and the one price calculation.

mod cart;
pub mod changes;
mod complete;
pub mod coupon_tries;
mod fulfillment;
mod functions;
pub mod invoice;
pub mod order_coupon;
mod people;
pub mod pricing;
mod quote;
mod shown;
pub mod tax;

pub use cart::{
    Attribution, Checkout, Fulfillment, FulfillmentMethod, Line, Problem, Renewal, Source, Status, Warning,
};
pub use complete::{complete, complete_and_charge};
pub use fulfillment::{Offered, fulfillment_methods};
pub use functions::{Metadata, store_metadata};
pub use people::{Address, Buyer};
pub use shown::total_changed;
