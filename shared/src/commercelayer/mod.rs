//! Commerce Layer's contract for external resources, which Tillgate both answers and calls.

pub mod callbacks;
