//! A rate of tax: where it applies, to which goods, and on top of which others.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::tax_schedule::UNNAMED;
use crate::{
    id::TaxRateId,
    input::Text,
    places::{Country, Place, PostalPattern},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

const STANDARD: &str = "standard";

/// The seller's own word for goods that are taxed alike, in lower case.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct TaxCategory(String);

impl Default for TaxCategory {
    fn default() -> Self {
        Self(STANDARD.into())
    }
}

impl TryFrom<String> for TaxCategory {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Ok(Text::<64>::try_from(text.to_lowercase())?.filled().map(Self).unwrap_or_default())
    }
}

impl TaxCategory {
    pub fn is_standard(&self) -> bool {
        self.0 == STANDARD
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

crate::schema::described!(named TaxCategory => {
    "description": "The shop's own word for goods that are taxed alike, such as `books`.",
    "type": "string", "maxLength": 64, "examples": ["standard"],
});

/// A rate apart from its country and region.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct TaxRule {
    /// A fraction.
    pub rate: Decimal,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(default, skip_serializing_if = "TaxCategory::is_standard")]
    pub category: TaxCategory,
    /// Empty for the whole of its place.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub postal_codes: Vec<PostalPattern>,
    /// Rates of different layers add up.
    #[serde(default = "first_layer")]
    pub layer: u8,
}

fn first_layer() -> u8 {
    1
}

impl TaxRule {
    pub fn plain(rate: Decimal) -> Self {
        Self { rate, name: None, category: TaxCategory::default(), postal_codes: Vec::new(), layer: first_layer() }
    }

    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or(UNNAMED)
    }

    /// Whether, in one place, neither would be more specific than the other for some address.
    pub fn rivals(&self, other: &Self) -> bool {
        let shares_a_code = self.postal_codes.iter().any(|code| other.postal_codes.contains(code));
        let are_everywhere = self.postal_codes.is_empty() && other.postal_codes.is_empty();
        self.layer == other.layer && self.category == other.category && (shares_a_code || are_everywhere)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct TaxRate {
    pub id: TaxRateId,
    pub country: Country,
    /// As the seller wrote it. In an older record it may match no known region.
    pub region: Option<String>,
    #[serde(flatten)]
    pub rule: TaxRule,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for TaxRate {
    type Owner = Channel;
    type Id = TaxRateId;
    const KIND: &str = "tax-rate";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> TaxRateId {
        self.id
    }
}

impl TaxRate {
    pub fn place(&self) -> Place {
        Place::new(self.country.clone(), self.region.as_deref())
    }
}
