//! Tillgate's use cases, in groups. A group may use only those after it in this list, and `tests/suite/layers.rs` checks
//! that: http, operations, import_export, integrations, sales, money, customers, catalog, external, accounts, events.

// The futures of nested use cases are deeper than the default allows.
#![recursion_limit = "256"]

pub mod accounts;
pub mod catalog;
pub mod customers;
pub mod events;
pub mod external;
pub mod http;
pub mod import_export;
pub mod integrations;
pub mod money;
pub mod operations;
pub mod sales;
