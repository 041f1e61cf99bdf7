//! A seller's backend, and Commerce Layer.

pub mod backends;
mod commercelayer;
mod commercelayer_cli;
