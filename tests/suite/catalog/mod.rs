//! What a shop sells.

pub mod files;
mod groups;
mod inventory;
mod products;
mod search;
mod serials;
