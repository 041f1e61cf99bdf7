//! The stack's health checks, and sample events for testing webhooks. Nothing here changes a shop's data.

pub mod health;
pub mod samples;
pub mod simulator;
