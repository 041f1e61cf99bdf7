//! Keys and shops.

mod keys;
mod shops;
