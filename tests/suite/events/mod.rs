//! Webhooks.

mod endpoints;
mod faults;
mod formats;
mod log;
mod ordering;
mod own_secrets;
mod receivers;
mod recovery;
mod requests;
mod slot_shards;
mod slots;
