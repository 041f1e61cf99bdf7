//! Payment providers: the connections to them, which one serves an order, and the notices that they send.

mod as_live;
pub mod base_urls;
pub mod btcpay;
mod choice;
pub mod connections;
mod holder;
mod manual;
mod name;
pub mod notices;
mod order_payment;
mod paypal;
pub mod polls;
mod provider;
mod routes;
pub mod stripe;

pub use choice::{abandon, charge_renewal, choose, close_as_paid, pay_with};
pub use holder::Holder;
pub use name::GatewayName;
pub use order_payment::{OrderPayment, Shown, adjustments, sellix_fields};
pub use provider::{Link, Provider, Spec};
pub(crate) use routes::connected;
pub use routes::{EXTERNAL, Offer, Route, SANDBOX};
