//! Checkouts and orders, and all that follows from a sale.

mod checkout;
mod disputes;
mod feedback;
mod goods;
mod invoices;
mod licences;
mod orders;
mod payments;
mod prices;
mod shop_api;
mod subscriptions;
mod sums;
mod tickets;
