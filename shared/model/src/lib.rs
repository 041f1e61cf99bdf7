//! Tillgate's values, records and pure rules. Nothing here does I/O.

pub mod error;
pub mod id;
pub mod input;
pub mod money;
pub mod places;
pub mod record;
pub mod schema;
pub mod secrets;
pub mod tenancy;
pub mod time;
pub mod visitor;
pub mod words;

pub use error::{Code, Error, Result};
