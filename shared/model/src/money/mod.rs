//! Amounts and currencies, payment providers, the ledger, payouts and exchange rates.

mod amount;
pub mod audit;
pub mod commission;
pub mod connection;
pub mod entry;
pub mod exchange_rates;
pub mod gateway_name;
#[cfg(test)]
mod ledger_properties;
pub mod payout;
pub mod payout_settings;
pub mod progress;
pub mod route;
pub mod takings;
pub mod tally;
pub mod terms;

pub use amount::{Amount, Currency, without_float_noise};
pub use commission::Commission;
pub use connection::{Connection, Connections, Holder};
pub use entry::{Book, EntryKind, EntrySubject, LedgerEntry, Movement, Posting};
pub use exchange_rates::{ExchangeRate, ExchangeRates, Feed, RateSource};
pub use gateway_name::GatewayName;
pub use payout::{Awaits, Payout, PayoutMethod, PayoutStatus};
pub use payout_settings::{Destination, PayoutSettings, Schedule};
pub use progress::{Decision, Handle, PaymentStep, Progress};
pub use route::{Provider, Route};
pub use takings::{Collector, Takings};
pub use tally::{Balance, Tally};
pub use terms::{Basis, CommissionRate, Defaults, Overrides, PlanRates};
