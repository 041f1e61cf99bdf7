//! What a shop sells.

pub mod files;
mod groups;
mod products;
mod search;
mod serials;
