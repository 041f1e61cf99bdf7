//! External resources: a seller's own functions, called in Commerce Layer's contract.

pub mod alerts;
pub mod call;
pub mod calls;
pub mod resources;

pub use call::{Outcome, Request, call};
pub use resources::Functions;
