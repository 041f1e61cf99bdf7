//! A seller's own backend, and Commerce Layer.

pub mod backend;
pub mod commercelayer;
