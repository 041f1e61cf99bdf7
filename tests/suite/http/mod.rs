//! What every API shares: the envelope, idempotency, lists and the events of Lambda.

mod collections;
mod edge;
mod idempotency;
mod lambda_events;
