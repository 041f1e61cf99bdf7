//! Black-box tests: each starts the real `tillgate` binary and goes through its front door.

#![allow(clippy::unwrap_used, clippy::panic)]

mod access;
mod backends;
mod capacity;
mod catalog;
mod checkout;
mod cli;
mod commercelayer;
mod commercelayer_cli;
mod edge;
mod faults;
mod files;
mod fraud;
mod gateways;
mod goods;
mod idempotency;
mod lambda_events;
mod layers;
mod ledger;
#[cfg(target_os = "linux")]
mod limits;
mod local_stack;
mod openapi;
mod operating;
mod orders;
mod overview;
mod pages;
mod payments;
mod people;
mod plans;
mod prices;
mod properties;
mod rates;
mod round_trips;
mod script;
mod search;
mod sellix_objects;
mod serials;
mod shop_api;
mod stored_data;
mod subscriptions;
mod sums;
mod support;
mod transfers;
mod webhooks;
