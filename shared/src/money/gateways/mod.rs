//! Payment providers: the trait that each implements, the connections to them, and which one serves a name.

pub mod base_urls;
pub mod btcpay;
pub mod connections;
pub mod gateway;
mod manual;
pub mod paypal;
pub mod polls;
pub mod provider;
mod report;
pub mod routes;
pub mod sandbox;
pub mod stripe;

pub use gateway::{Ask, Called, DisputePage, Fault, Gateway, ListedDispute, Notice, Profile, SESSION_LABEL, Topic};
pub use provider::{ProviderClient, Spec};
pub use report::{RefundReport, Report};
pub(crate) use routes::connected;
pub use routes::{Offer, open, stock_hold_minutes, takes_new_payments};
