//! Payment providers: the connections to them, which one serves an order, and the notices that they send.

mod as_live;
pub mod base_urls;
pub mod btcpay;
mod choice;
pub mod connections;
mod manual;
pub mod notices;
mod paypal;
pub mod polls;
mod provider;
mod routes;
pub mod stripe;

pub use choice::{abandon, charge_renewal, choose, close_as_paid, pay_with};
pub use provider::{Link, Spec};
pub(crate) use routes::connected;
pub use routes::{Offer, gateway_of, takes_new_payments};
