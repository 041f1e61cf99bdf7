//! Countries and their regions, by code or by name. ISO 3166 comes from one crate, and everyday names from another.

mod country;
mod nesting;
mod postal;
mod region;
mod territories;
pub mod vat_id;

pub use country::Country;
pub use postal::PostalPattern;
pub use region::Region;
use serde::{Deserialize, Serialize};

use crate::words::fold;

/// As much of an address as decides its tax.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub country: Country,
    /// As it was written, so it may name no region.
    pub region: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub postal_code: Option<String>,
}

impl Place {
    pub fn new(country: Country, region: Option<&str>) -> Self {
        Self { country, region: filled(region), postal_code: None }
    }

    pub fn with_postal_code(self, code: Option<&str>) -> Self {
        Self { postal_code: filled(code).filter(|code| code.contains(char::is_alphanumeric)), ..self }
    }

    /// As addresses write it, or as it was written if it names no region.
    pub fn region_code(&self) -> Option<String> {
        let text = self.region.as_deref()?;
        Some(Region::read(&self.country, text).map_or(text, |region| region.local_code()).into())
    }
}

fn filled(text: Option<&str>) -> Option<String> {
    text.map(str::trim).filter(|text| !text.is_empty()).map(String::from)
}

/// A name without its case, accents, spaces and punctuation.
fn plain(name: &str) -> String {
    fold(&name.replace('&', "and")).chars().filter(|character| character.is_alphanumeric()).collect()
}
