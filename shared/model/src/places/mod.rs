//! Countries and their regions, by code or by name. ISO 3166 comes from one crate, and everyday names from another.

mod country;
mod nesting;
mod region;
mod territories;

pub use country::Country;
pub use region::Region;
use serde::{Deserialize, Serialize};

use crate::words::fold;

/// As much of an address as decides its tax.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub country: Country,
    /// As it was written, so it may name no region.
    pub region: Option<String>,
}

impl Place {
    pub fn new(country: Country, region: Option<&str>) -> Self {
        Self { country, region: region.map(str::trim).filter(|region| !region.is_empty()).map(String::from) }
    }
}

/// A name without its case, accents, spaces and punctuation.
fn plain(name: &str) -> String {
    fold(&name.replace('&', "and")).chars().filter(|character| character.is_alphanumeric()).collect()
}
