//! Numbers and flags, which clients send as JSON values or as strings.

use std::str::FromStr;

use rust_decimal::{Decimal, prelude::ToPrimitive};
use serde::{Deserialize, Deserializer, de::Error as _};
use serde_json::value::RawValue;

/// Parses a value from its own text, so that a decimal never becomes a float.
pub(super) fn from_text<'de, D: Deserializer<'de>, T: FromStr<Err = String>>(deserializer: D) -> Result<T, D::Error> {
    let raw = Box::<RawValue>::deserialize(deserializer)?;
    let text = serde_json::from_str::<String>(raw.get()).unwrap_or_else(|_| raw.get().to_owned());
    text.trim().parse().map_err(D::Error::custom)
}

#[derive(Clone, Copy, Debug)]
pub struct Number(pub Decimal);

impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let decimal = match text.split_once(['e', 'E']) {
            _ if text.len() > 64 || text.contains('_') => None,
            // By itself, `from_scientific` rounds a long mantissa.
            Some((mantissa, _)) => Decimal::from_str_exact(mantissa).and_then(|_| Decimal::from_scientific(text)).ok(),
            None => Decimal::from_str_exact(text).ok(),
        };
        decimal.map(Self).ok_or_else(|| "must be a number, with a point before any decimals, such as 12.50".into())
    }
}

/// An integer from `MIN` to `MAX`.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Whole<const MIN: i64, const MAX: i64>(pub i64);

impl<const MIN: i64, const MAX: i64> Whole<MIN, MAX> {
    /// The value, or `None` for the -1 with which Sellix says "no limit".
    pub fn limit(self) -> Option<u32> {
        u32::try_from(self.0).ok()
    }

    pub fn count(self) -> u32 {
        self.limit().unwrap_or(0)
    }
}

impl<const MIN: i64, const MAX: i64> FromStr for Whole<MIN, MAX> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let whole = text.parse::<Number>().ok().filter(|number| number.0.is_integer());
        let in_range = whole.and_then(|number| number.0.to_i64()).filter(|value| (MIN..=MAX).contains(value));
        in_range.map(Self).ok_or_else(|| format!("must be a whole number from {MIN} to {MAX}"))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Flag(pub bool);

impl FromStr for Flag {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(Self(true)),
            "false" | "0" => Ok(Self(false)),
            _ => Err("must be true, false, 1 or 0".into()),
        }
    }
}

impl From<Flag> for bool {
    fn from(flag: Flag) -> Self {
        flag.0
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer)
    }
}

impl<'de, const MIN: i64, const MAX: i64> Deserialize<'de> for Whole<MIN, MAX> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer)
    }
}

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer)
    }
}
