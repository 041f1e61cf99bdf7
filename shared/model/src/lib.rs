//! Tillgate's values, records and pure rules. Nothing here does I/O.

pub mod accounts;
pub mod catalog;
pub mod customers;
pub mod error;
pub mod events;
pub mod external;
pub mod id;
pub mod import_export;
pub mod input;
pub mod integrations;
pub mod money;
pub mod places;
pub mod record;
pub mod sales;
pub mod schema;
pub mod secrets;
pub mod tenancy;
pub mod time;
pub mod visitor;
pub mod words;

pub use error::{Code, Error, Result};
