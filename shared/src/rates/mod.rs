//! Exchange rates to USD: those that the operator sets, and under them those of the ECB's daily feed.

mod ecb;
mod feed;

use std::collections::BTreeMap;

pub use feed::{ECB_URL, Feed, FetchRates, start_feed, stop_feed};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    input::Number,
    money::Currency,
    record::{Layout, Record},
    tenancy::Global,
    time::{Duration, Timestamp, days},
};
use tillgate_platform::Tx;

/// Longer than any run of weekends and holidays on which the ECB publishes nothing.
const FETCHED_RATES_LAST: Duration = days(10);
/// A rate has at most 15 digits, so that a client which parses JSON into floats loses none.
const MAX_DECIMALS: u32 = 10;
const MAX_RATE: i64 = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Operator,
    Ecb,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Rate {
    /// For one major unit.
    pub usd: Decimal,
    pub source: Source,
    pub as_of: Timestamp,
}

/// One item, so that a rate takes one read. Its maps are by currency code.
#[derive(Default, Serialize, Deserialize)]
pub struct Rates {
    set: BTreeMap<String, Rate>,
    fetched: BTreeMap<String, Rate>,
    pub feed: Option<Feed>,
}

impl Record for Rates {
    type Owner = Global;
    type Id = &'static str;
    const KIND: &str = "exchange-rates";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        "-"
    }
}

impl Rates {
    pub async fn of(tx: &Tx<Global>) -> Result<Self> {
        Ok(tx.get(&"-").await?.unwrap_or_default())
    }

    /// The rates that an order placed at `now` gets.
    pub fn in_force(self, now: Timestamp) -> BTreeMap<String, Rate> {
        let fresh = self.fetched.into_iter().filter(|(_, rate)| now.duration_since(rate.as_of) < FETCHED_RATES_LAST);
        fresh.chain(self.set).collect()
    }
}

/// USD for one major unit, or `None` if nobody has said.
pub async fn usd_rate(tx: &Tx, currency: Currency) -> Result<Option<Decimal>> {
    if currency == Currency::USD {
        return Ok(Some(Decimal::ONE));
    }
    Ok(Rates::of(&tx.of(Global)).await?.in_force(tx.now()).get(&currency.to_string()).map(|rate| rate.usd))
}

fn is_plausible(usd: Decimal) -> bool {
    usd > Decimal::ZERO && usd <= MAX_RATE.into() && usd.scale() <= MAX_DECIMALS
}

/// Sets the operator's rate for a currency, or with `None` removes it.
pub async fn set(tx: &Tx<Global>, currency: &str, usd: Option<&str>) -> Result<Rates> {
    let currency: Currency = currency.parse().map_err(|problem| Error::invalid("currency", problem))?;
    if currency == Currency::USD {
        return Err(Error::invalid("currency", "must not be USD, whose rate is always 1"));
    }
    let mut rates = Rates::of(tx).await?;
    rates.set.remove(&currency.to_string());
    if let Some(usd) = usd {
        let usd = usd.trim().parse::<Number>().map_err(|problem| Error::invalid("usd", problem))?.0.normalize();
        if !is_plausible(usd) {
            let problem = format!("must be above 0 and at most {MAX_RATE}, with at most {MAX_DECIMALS} decimals");
            return Err(Error::invalid("usd", problem));
        }
        rates.set.insert(currency.to_string(), Rate { usd, source: Source::Operator, as_of: tx.now() });
    }
    tx.put(&rates)?;
    Ok(rates)
}
