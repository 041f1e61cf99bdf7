//! Figures over time, for the console's overview. Each is a counter that commits with what it counts.

pub mod attempts;
mod daily;
pub mod sales;

pub use daily::{Days, MAX_DAYS};
