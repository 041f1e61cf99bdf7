//! What a coupon or a volume discount takes off.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::money::{Amount, Currency, without_float_noise};
use crate::{Error, Result};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct VolumeDiscount {
    /// The least quantity of the product, over all its variants, that earns it.
    pub quantity: u32,
    pub reduction: Reduction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE", try_from = "String")]
#[strum(ascii_case_insensitive)]
#[schemars(!try_from)]
pub enum ReductionKind {
    Percentage,
    Fixed,
}

crate::input::read_by_name!(ReductionKind, "must be PERCENTAGE or FIXED");

/// So many percent, or so many major units, off an amount.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reduction {
    pub kind: ReductionKind,
    pub value: Decimal,
}

impl Reduction {
    pub const NONE: Self = Self { kind: ReductionKind::Percentage, value: Decimal::ZERO };

    pub fn new(field: &str, kind: ReductionKind, value: Decimal, currency: Option<Currency>) -> Result<Self> {
        let value = without_float_noise(value);
        let most = if kind == ReductionKind::Percentage { 100 } else { 1_000_000_000i64 };
        if value <= Decimal::ZERO || value > most.into() || value.scale() > 4 {
            return Err(Error::invalid(field, format!("must be above 0 and at most {most}, with at most 4 decimals")));
        }
        if let (ReductionKind::Fixed, Some(currency)) = (kind, currency) {
            currency.exact(field, value)?;
        }
        Ok(Self { kind, value })
    }

    /// Never more than `amount` itself.
    pub fn off(self, amount: Amount, currency: Currency) -> Amount {
        match self.kind {
            ReductionKind::Percentage => amount.portion(self.value, Decimal::ONE_HUNDRED),
            ReductionKind::Fixed => currency.nearest(self.value).min(amount),
        }
    }
}
