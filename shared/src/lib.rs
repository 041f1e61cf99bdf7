//! Tillgate's common crate. It holds the use cases, and stands on the `model` and `platform` crates.

// The futures of nested use cases are deeper than the default allows.
#![recursion_limit = "256"]

pub mod access;
pub mod backend;
pub mod calls;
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
pub mod http;
pub mod lambda;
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
pub mod resource;
pub mod serials;
pub mod sign_in;
pub mod submissions;
pub mod subscriptions;
pub mod transfers;
pub mod webhooks;
