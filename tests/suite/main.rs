//! Black-box tests: each starts the real `tillgate` binary and uses it as a client does.

#![allow(clippy::unwrap_used, clippy::panic)]

mod accounts;
mod catalog;
mod cli;
mod customers;
mod events;
mod faults;
mod http;
mod import_export;
mod integrations;
mod layers;
#[cfg(target_os = "linux")]
mod limits;
mod money;
mod openapi;
mod operations;
mod pages;
mod properties;
mod sales;
mod script;
mod sellix_objects;
mod stored_data;
mod support;
