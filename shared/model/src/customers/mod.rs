//! Customers, blacklists and whitelists, and the risk of a buyer.

pub mod customer;
pub mod list_entry;
pub mod network;
pub mod score;
pub mod screening;

pub use customer::Customer;
pub use list_entry::{Blacklist, ListEntry, ListedBy, Whitelist};
pub use network::Network;
pub use score::Signal;
pub use screening::{ListStanding, Screening};
