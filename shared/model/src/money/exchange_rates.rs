//! Exchange rates to USD, from the ECB's daily feed unless the operator has set them.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::record::{Layout, Record};
use crate::tenancy::Global;
use crate::time::{Duration, Timestamp, days};

/// Longer than any run of weekends and holidays on which the ECB publishes nothing.
const FETCHED_RATES_LAST: Duration = days(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RateSource {
    Operator,
    Ecb,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct ExchangeRate {
    /// For one major unit.
    pub usd: Decimal,
    pub source: RateSource,
    pub as_of: Timestamp,
}

/// One item, so that a rate takes one read. Its maps are by currency code.
#[derive(Default, Serialize, Deserialize)]
pub struct ExchangeRates {
    pub set: BTreeMap<String, ExchangeRate>,
    pub fetched: BTreeMap<String, ExchangeRate>,
    pub feed: Option<Feed>,
}

impl Record for ExchangeRates {
    type Owner = Global;
    type Id = &'static str;
    const KIND: &str = "exchange-rates";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        "-"
    }
}

impl ExchangeRates {
    /// The rates that an order placed at `now` gets.
    pub fn in_force(self, now: Timestamp) -> BTreeMap<String, ExchangeRate> {
        let fresh = self.fetched.into_iter().filter(|(_, rate)| now.duration_since(rate.as_of) < FETCHED_RATES_LAST);
        fresh.chain(self.set).collect()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Feed {
    pub url: String,
    pub fetched_at: Option<Timestamp>,
    /// Why the latest try failed, if it did.
    pub problem: Option<String>,
}
