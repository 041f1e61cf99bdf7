//! Exchange rates to USD: those that the operator sets, and under them those of the ECB's daily feed.

mod ecb;
mod feed;

pub use feed::{ECB_URL, FetchRates, start_feed, stop_feed};
use rust_decimal::Decimal;
use tillgate_model::{
    Error, Result,
    input::Number,
    money::{Currency, ExchangeRate, ExchangeRates, RateSource},
    tenancy::Global,
};
use tillgate_platform::Tx;

/// A rate has at most 15 digits, so that a client which parses JSON into floats loses none.
const MAX_DECIMALS: u32 = 10;
const MAX_RATE: i64 = 10_000;

pub async fn read(tx: &Tx<Global>) -> Result<ExchangeRates> {
    Ok(tx.get(&"-").await?.unwrap_or_default())
}

/// USD for one major unit, or `None` if nobody has said.
pub async fn usd_rate(tx: &Tx, currency: Currency) -> Result<Option<Decimal>> {
    if currency == Currency::USD {
        return Ok(Some(Decimal::ONE));
    }
    Ok(read(&tx.of(Global)).await?.in_force(tx.now()).get(&currency.to_string()).map(|rate| rate.usd))
}

fn is_plausible(usd: Decimal) -> bool {
    usd > Decimal::ZERO && usd <= MAX_RATE.into() && usd.scale() <= MAX_DECIMALS
}

/// Sets the operator's rate for a currency, or with `None` removes it.
pub async fn set(tx: &Tx<Global>, currency: &str, usd: Option<&str>) -> Result<ExchangeRates> {
    let currency: Currency = currency.parse().map_err(|problem| Error::invalid("currency", problem))?;
    if currency == Currency::USD {
        return Err(Error::invalid("currency", "must not be USD, whose rate is always 1"));
    }
    let mut rates = read(tx).await?;
    rates.set.remove(&currency.to_string());
    if let Some(usd) = usd {
        let usd = usd.trim().parse::<Number>().map_err(|problem| Error::invalid("usd", problem))?.0.normalize();
        if !is_plausible(usd) {
            let problem = format!("must be above 0 and at most {MAX_RATE}, with at most {MAX_DECIMALS} decimals");
            return Err(Error::invalid("usd", problem));
        }
        rates.set.insert(currency.to_string(), ExchangeRate { usd, source: RateSource::Operator, as_of: tx.now() });
    }
    tx.put(&rates)?;
    Ok(rates)
}
