//! PayPal's currencies, and its way of writing an amount.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use tillgate_model::money::{Amount, Currency};
use tillgate_model::{Error, Result};

use crate::money::gateways::{Called, Fault};

const OFFERED: [&str; 25] = [
    "AUD", "BRL", "CAD", "CHF", "CNY", "CZK", "DKK", "EUR", "GBP", "HKD", "HUF", "ILS", "JPY", "MXN", "MYR", "NOK",
    "NZD", "PHP", "PLN", "RUB", "SEK", "SGD", "THB", "TWD", "USD",
];
/// PayPal takes no decimals in these, though ISO 4217 gives HUF and TWD two.
const WHOLE: [&str; 3] = ["HUF", "JPY", "TWD"];

#[derive(Serialize, Deserialize)]
pub struct Money {
    pub currency_code: Currency,
    pub value: String,
}

impl Money {
    /// An amount that PayPal cannot express is refused, never rounded.
    pub fn exact(amount: Amount, currency: Currency) -> Result<Self> {
        let (code, major) = (currency.to_string(), currency.major(amount));
        if !OFFERED.contains(&code.as_str()) {
            return Err(Error::invalid("currency", format!("{code} is not offered by PayPal")));
        }
        let whole = WHOLE.contains(&code.as_str());
        if whole && !major.fract().is_zero() {
            return Err(Error::invalid("amount", format!("must be whole {code} for PayPal, and is {major}")));
        }
        Ok(Self { currency_code: currency, value: if whole { major.normalize() } else { major }.to_string() })
    }

    pub fn to_send(amount: Amount, currency: Currency) -> Called<Self> {
        Self::exact(amount, currency).map_err(|error| Fault::Refused(format!("The {}.", error.message)))
    }

    /// Without its sign, as PayPal writes some reversals as negative.
    pub fn amount(&self) -> Called<Amount> {
        let major = self.value.parse::<Decimal>().ok();
        major
            .and_then(|major| self.currency_code.exact("value", major.abs()).ok())
            .ok_or_else(|| Fault::Unclear("it gave an amount that cannot be read".into()))
    }

    pub fn amount_in(&self, currency: Currency) -> Called<Amount> {
        if self.currency_code != currency {
            return Err(Fault::Unclear(format!("it gave an amount in {}, not {currency}", self.currency_code)));
        }
        self.amount()
    }
}
