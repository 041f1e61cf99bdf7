//! Payment providers, the ledger, payouts, exchange rates and the billing of sellers' plans.

pub mod gateways;
pub mod ledger;
pub mod payouts;
pub mod plans;
pub mod rates;
