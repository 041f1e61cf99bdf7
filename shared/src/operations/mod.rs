//! What an operator or a seller asks of the stack itself: its health, and samples of its events. It changes no shop's data.

pub mod health;
pub mod samples;
pub mod simulator;
