//! Commands that talk to a running stack, local or deployed, through its public API.

pub mod adapter;
pub mod commercelayer;
mod connection;
pub mod doctor;
pub mod geoip;
pub mod import_export;
pub mod ledger;
pub mod listen;
pub mod operator;
pub mod output;
pub mod reseal;
pub mod trigger;
