//! Checkouts and orders, paying and refunding them, and all that follows from a sale. These change together in one
//! transaction, so they are one group.

pub mod checkout;
pub mod disputes;
pub mod feedback;
pub mod goods;
pub mod invoicing;
pub mod licences;
pub mod orders;
pub mod payments;
pub mod purchases;
pub mod subscriptions;
pub mod tickets;
