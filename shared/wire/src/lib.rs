//! The objects that Tillgate's APIs and events carry. Each is one struct, which derives its JSON and its schema and is
//! built from the model's records. Nothing here does I/O.

pub mod commercelayer;
pub mod events;
mod json;
pub mod native;
pub mod sellix;
pub mod ucp;
mod values;

pub use json::{Document, ToJson, Verbatim};
pub use values::{Rfc3339, Seconds, Times, number};
