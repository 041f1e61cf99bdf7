//! Commerce Layer's contract for external resources, which Tillgate both answers and calls.

pub mod callbacks;
pub mod function_results;
mod payments;
pub mod results;
mod steps;

pub use payments::authorize::authorize;
pub use payments::follow::{Instruction, capture, refund, void};
pub use steps::{carry_out, open_session, save_source};
