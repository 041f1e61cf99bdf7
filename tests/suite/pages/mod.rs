//! The hosted pages, over plain HTTP. `tests/browser` has them in a browser.

mod guards;
mod limits;
mod lookups;
pub mod pay;
mod portal;
mod portal_lists;
mod portal_support;
mod sessions;
pub mod shop;
mod sign_in;
