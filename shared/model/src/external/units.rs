//! What `*_cents` count. Commerce Layer has its own table of currencies, which is not always ISO 4217's.

use rust_decimal::Decimal;

use crate::money::{Amount, Currency};
use crate::{Error, Result};

/// Where the two tables differ, how many of Commerce Layer's cents make one major unit. ISO 4217 has 100 for each.
const CENTS_IN_MAJOR: [(&str, u32); 3] = [("HUF", 1), ("MGA", 5), ("MRU", 5)];

/// Converts between a document's cents and Tillgate's minor units, in one currency.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Units {
    pub currency: Currency,
    /// A cent is never finer than a minor unit, so reading one is always exact.
    minor_in_cent: u32,
}

impl Units {
    /// As Commerce Layer counts.
    pub fn of(currency: Currency) -> Self {
        let code = currency.to_string();
        match CENTS_IN_MAJOR.iter().find(|(listed, _)| *listed == code) {
            Some((_, cents)) => Self { currency, minor_in_cent: 10u32.pow(currency.exponent()) / cents },
            None => Self::iso(currency),
        }
    }

    /// A cent is a minor unit.
    pub fn iso(currency: Currency) -> Self {
        Self { currency, minor_in_cent: 1 }
    }

    pub fn is_iso(self) -> bool {
        self.minor_in_cent == 1
    }

    /// Converts cents to minor units.
    pub fn amount(self, cents: Amount) -> Result<Amount> {
        let too_large = || Error::invalid("amount_cents", format!("is over {}", self.currency.display(Amount::MAX)));
        cents.times(self.minor_in_cent).ok_or_else(too_large)
    }

    /// Converts minor units to cents, refusing to round. `what` names the amount in the error.
    pub fn cents(self, what: &str, amount: Amount) -> Result<Amount, String> {
        if amount.minor() % i64::from(self.minor_in_cent) == 0 {
            return Ok(self.nearest_cents(amount, 1));
        }
        let amount = self.currency.display(amount);
        let step = Decimal::new(self.minor_in_cent.into(), self.currency.exponent());
        Err(format!("{what} is {amount}, and Commerce Layer counts {} in steps of {step}", self.currency))
    }

    /// One of `parts` equal parts of a sum that has been worked out, in cents. It is rounded once, half up.
    pub fn nearest_cents(self, amount: Amount, parts: u32) -> Amount {
        amount.portion(Decimal::ONE, Decimal::from(self.minor_in_cent) * Decimal::from(parts))
    }

    /// Converts cents to major units.
    pub fn major(self, cents: Amount) -> Decimal {
        self.currency.major(cents) * Decimal::from(self.minor_in_cent)
    }
}
