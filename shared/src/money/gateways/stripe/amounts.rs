//! Stripe's units of money, which are not always ISO 4217's.

use rust_decimal::Decimal;
use serde_json::Value;
use tillgate_model::money::{Amount, Currency};
use tillgate_model::{Error, Result};

/// The least that Stripe charges, in its units. It judges other currencies by the account's own.
const MINIMUMS: [(&str, i64); 4] = [("USD", 50), ("EUR", 50), ("GBP", 30), ("JPY", 50)];

fn exponent(currency: Currency) -> u32 {
    match currency.to_string().as_str() {
        "ISK" | "UGX" => 2,
        "MGA" => 0,
        _ => currency.exponent(),
    }
}

/// An amount that Stripe cannot express is refused, never rounded.
pub fn units(amount: Amount, currency: Currency) -> Result<i64> {
    let (major, exponent) = (currency.major(amount).normalize(), exponent(currency));
    // With three decimals, the last must be 0.
    let decimals = exponent.min(2);
    if major.scale() > decimals {
        let problem = format!("is {}, and Stripe takes {currency} with {decimals} decimals", currency.display(amount));
        return Err(Error::invalid("amount", problem));
    }
    i64::try_from(major * Decimal::from(10i64.pow(exponent))).map_err(Error::internal)
}

pub(super) fn chargeable(amount: Amount, currency: Currency) -> Result<i64> {
    let units = units(amount, currency)?;
    match MINIMUMS.iter().find(|(code, least)| *code == currency.to_string() && units < *least) {
        Some((_, least)) => {
            let least = Decimal::new(*least, exponent(currency));
            Err(Error::invalid("amount", format!("must be at least {least} {currency} to be paid through Stripe")))
        }
        None => Ok(units),
    }
}

pub(super) fn amount_of(units: &Value, currency: Currency) -> Option<Amount> {
    currency.exact("amount", Decimal::new(units.as_i64()?, exponent(currency))).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sent(minor: i64, currency: &str) -> Result<i64> {
        chargeable(Amount::new(minor).unwrap(), currency.parse().unwrap())
    }

    #[test]
    fn each_currency_goes_in_stripes_units_and_comes_back_the_same() {
        let table = [
            (80, "JPY", 80),
            (1999, "USD", 1999),
            (1230, "KWD", 1230),
            (500, "ISK", 50_000),
            (17_550, "HUF", 17_550),
            (500_000, "MGA", 5000),
        ];
        for (minor, currency, units) in table {
            assert_eq!(sent(minor, currency).unwrap(), units, "{currency}");
            assert_eq!(amount_of(&units.into(), currency.parse().unwrap()), Amount::new(minor), "{currency}");
        }
    }

    #[test]
    fn what_stripe_cannot_express_or_finds_too_small_is_refused() {
        for (minor, currency) in [(1234, "KWD"), (150, "MGA"), (49, "USD"), (29, "GBP"), (49, "JPY")] {
            assert!(sent(minor, currency).is_err(), "{minor} {currency}");
        }
    }
}
