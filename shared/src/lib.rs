//! Tillgate's common crate. Dependencies run one way: values and pure rules, then storage, then use cases, then HTTP.

// The futures of nested use cases are deeper than the default allows.
#![recursion_limit = "256"]

// Values
pub mod error;
pub mod id;
pub mod input;
pub mod money;
pub mod places;
pub mod schema;
pub mod tenancy;
pub mod time;

// Mechanisms
pub mod app;
pub mod aws;
pub mod calls;
pub mod circuit;
pub mod jobs;
pub mod logs;
pub mod master_key;
pub mod memory;
pub mod metrics;
pub mod outbound;
pub mod resource;
pub mod secrets;
pub mod store;
pub mod submissions;
pub mod throttle;

// Subjects
pub mod access;
pub mod backend;
pub mod catalog;
pub mod checkout;
pub mod commercelayer;
pub mod customers;
pub mod disputes;
pub mod events;
pub mod external;
pub mod feedback;
pub mod figures;
pub mod files;
pub mod fraud;
pub mod gateways;
pub mod goods;
pub mod health;
pub mod ledger;
pub mod licences;
pub mod lists;
pub mod mail;
pub mod orders;
pub mod payments;
pub mod payouts;
pub mod purchases;
pub mod queries;
pub mod rates;
pub mod serials;
pub mod sign_in;
pub mod subscriptions;
pub mod transfers;
pub mod webhooks;

// Doors
pub mod http;
pub mod lambda;
pub mod wire;

pub use app::App;
/// Gives an async function a boxed future. The compiler otherwise checks and generates a future's whole call tree again
/// for each handler that awaits it, so calls to AWS and the larger use cases have this.
pub(crate) use async_recursion::async_recursion as boxed;
pub use error::{Code, Error, Result};
pub use store::Tx;
