//! Customers, and whom a shop refuses.

pub mod fraud;
mod records;
