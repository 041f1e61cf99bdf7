//! Money as integer minor units. Nothing here goes through a float.

use std::{
    cmp::Ordering,
    fmt,
    iter::Sum,
    ops::{Add, Sub},
    str::FromStr,
};

use rust_decimal::{Decimal, RoundingStrategy, prelude::ToPrimitive};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// An ISO 4217 currency that has minor units, so not gold or a testing code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Currency(iso_currency::Currency);

impl Ord for Currency {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.code().cmp(other.0.code())
    }
}

impl PartialOrd for Currency {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Currency {
    pub const USD: Self = Self(iso_currency::Currency::USD);

    pub fn exponent(self) -> u32 {
        self.0.exponent().map_or(0, u32::from)
    }

    /// Reads a price in major units exactly. One that the currency cannot express is refused, never rounded.
    pub fn exact(self, field: &str, major: Decimal) -> Result<Amount> {
        let major = without_float_noise(major);
        if major.normalize().scale() > self.exponent() {
            return Err(Error::invalid(field, format!("may have at most {} decimals in {self}", self.exponent())));
        }
        let minor = major.checked_mul(self.unit()).and_then(|minor| minor.to_i64());
        minor
            .and_then(Amount::new)
            .ok_or_else(|| Error::invalid(field, format!("must be between 0 and {}", self.major(Amount::MAX))))
    }

    /// The nearest amount to a figure in major units.
    pub fn nearest(self, major: Decimal) -> Amount {
        Amount::rounded(major.saturating_mul(self.unit()))
    }

    pub fn major(self, amount: Amount) -> Decimal {
        Decimal::new(amount.0, self.exponent())
    }

    pub fn display(self, amount: Amount) -> String {
        format!("{} {self}", self.major(amount))
    }

    fn unit(self) -> Decimal {
        Decimal::from(10i64.pow(self.exponent()))
    }
}

/// The figure that a client meant, if it worked in floats and sent `0.30000000000000004`. Any other stays as it is.
pub fn without_float_noise(figure: Decimal) -> Decimal {
    let figure = figure.normalize();
    // A double prints with up to 17 digits, and nobody means that many.
    let digits = figure.mantissa().unsigned_abs().checked_ilog10().map_or(0, |log| log + 1);
    if !(15..=17).contains(&digits) {
        return figure;
    }
    // A sum's error scales with the result. A difference keeps its operands' larger error, hence the floor.
    let noise = (figure.abs() * Decimal::new(1, 15)).max(Decimal::new(1, 11)).min(Decimal::new(1, 6));
    let mut rounded = (0..=8).map(|decimals| figure.round_dp(decimals));
    rounded.find(|rounded| !rounded.is_zero() && (figure - rounded).abs() <= noise).unwrap_or(figure).normalize()
}

impl FromStr for Currency {
    type Err = &'static str;

    fn from_str(code: &str) -> Result<Self, Self::Err> {
        iso_currency::Currency::from_code(&code.trim().to_ascii_uppercase())
            .filter(|currency| currency.exponent().is_some())
            .map(Self)
            .ok_or("must be an ISO 4217 currency code, such as USD")
    }
}

impl TryFrom<String> for Currency {
    type Error = &'static str;

    fn try_from(code: String) -> Result<Self, Self::Error> {
        code.parse()
    }
}

impl From<Currency> for String {
    fn from(currency: Currency) -> Self {
        currency.to_string()
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.code())
    }
}

/// Minor units of a currency that is known from the context.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Amount(i64);

impl Amount {
    pub const ZERO: Self = Self(0);
    /// Low enough that sums cannot overflow, and that a client which parses JSON into floats loses no digit.
    pub const MAX: Self = Self(99_999_999_999_999);

    pub fn new(minor: i64) -> Option<Self> {
        (0..=Self::MAX.0).contains(&minor).then_some(Self(minor))
    }

    pub fn minor(self) -> i64 {
        self.0
    }

    pub fn times(self, quantity: u32) -> Option<Self> {
        Self::new(self.0.checked_mul(quantity.into())?)
    }

    /// This amount times `numerator / denominator`, rounded once, half up.
    pub fn portion(self, numerator: Decimal, denominator: Decimal) -> Self {
        Self::rounded(Decimal::from(self.0).saturating_mul(numerator).checked_div(denominator).unwrap_or_default())
    }

    /// Half up.
    pub fn rounded(minor: Decimal) -> Self {
        let whole = minor.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero);
        Self(whole.to_i64().unwrap_or(Self::MAX.0).clamp(0, Self::MAX.0))
    }

    /// Splits this amount in proportion to `weights`. The units left over go to the largest remainders.
    pub fn share(self, weights: &[Self]) -> Vec<Self> {
        let whole: i128 = weights.iter().map(|weight| i128::from(weight.0)).sum();
        if whole == 0 {
            return vec![Self::ZERO; weights.len()];
        }
        let scaled = |index: usize| i128::from(self.0) * i128::from(weights[index].0);
        let mut shares: Vec<Self> = (0..weights.len()).map(|index| Self((scaled(index) / whole) as i64)).collect();
        let left_over = self - shares.iter().copied().sum();
        let mut by_remainder: Vec<usize> = (0..weights.len()).collect();
        by_remainder.sort_by_key(|index| -(scaled(*index) % whole));
        for index in by_remainder.into_iter().take(left_over.0 as usize) {
            shares[index].0 += 1;
        }
        shares
    }
}

impl Add for Amount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Amount {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Sum for Amount {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn read(major: &str, currency: &str) -> Result<i64> {
        currency.parse::<Currency>().unwrap().exact("price", major.parse().unwrap()).map(Amount::minor)
    }

    #[test]
    fn each_currency_has_its_own_exponent() {
        assert_eq!(read("80", "JPY").unwrap(), 80);
        assert_eq!(read("19.99", "usd").unwrap(), 1999);
        assert_eq!(read("1.234", "KWD").unwrap(), 1234);
        assert_eq!(read("80.00", "JPY").unwrap(), 80);
    }

    #[test]
    fn a_price_that_would_need_rounding_or_is_out_of_range_is_refused() {
        for (major, currency) in
            [("12.505", "EUR"), ("0.5", "JPY"), ("-1", "USD"), ("9999999999999999999999999999", "USD")]
        {
            assert!(read(major, currency).unwrap_err().is_about("price"), "{major}");
        }
    }

    #[test]
    fn the_noise_of_a_float_is_dropped_and_a_real_fraction_is_not() {
        for (sum, minor) in
            [(0.1 + 0.2, 30), (19.99 * 3.0, 5997), (100.1 - 100.0, 10), (1.1 * 1_000_001.0, 110_000_110)]
        {
            assert_eq!(read(&f64::to_string(&sum), "USD").unwrap(), minor, "{sum}");
        }
        for major in ["0.3333333333333333", "12.504999999999999", "0.300000001", "999999999999.991"] {
            assert!(read(major, "USD").is_err(), "{major}");
        }
    }

    #[test]
    fn a_half_rounds_up() {
        assert_eq!(Amount(25).portion(10.into(), 100.into()), Amount(3));
        assert_eq!(Amount(24).portion(10.into(), 100.into()), Amount(2));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn shares_add_up_and_none_exceeds_its_weight(
            weights in prop::collection::vec((0..1_000_000_000_000i64).prop_map(Amount), 1..100),
            percent in 0..=100u8,
        ) {
            let total = weights.iter().copied().sum::<Amount>().portion(percent.into(), 100.into());
            let shares = total.share(&weights);
            prop_assert_eq!(shares.iter().copied().sum::<Amount>(), total);
            prop_assert!(shares.iter().zip(&weights).all(|(share, weight)| share <= weight));
        }
    }
}
