//! Payment providers, the ledger, payouts, exchange rates and plans.

pub mod gateways;
pub mod ledger;
mod plans;
mod rates;
