//! What a shop sells.

pub mod files;
mod groups;
mod inventory;
mod products;
mod ranking;
mod search;
mod serials;
mod slugs;
mod variants;
