//! The taxes that goods of each category bear at one place.

use std::collections::BTreeSet;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{TaxCategory, TaxRule};
use crate::money::Amount;
use crate::places::{Country, Place};

pub const UNNAMED: &str = "Tax";

/// One tax, as an invoice and a report name it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Levy {
    pub name: String,
    pub rate: Decimal,
    /// None if a tax function taxed an order that has no address.
    pub country: Option<Country>,
    /// That of the rate, and so None for a tax of the whole country.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub region: Option<String>,
}

impl Levy {
    /// For a tax that comes from no rate of the shop's.
    pub fn unnamed(rate: Decimal, place: Option<&Place>) -> Self {
        let (country, region) = (place.map(|place| place.country.clone()), place.and_then(Place::region_code));
        Self { name: UNNAMED.into(), rate: rate.normalize(), country, region }
    }
}

#[derive(Clone)]
struct Entry {
    layer: u8,
    /// How closely its postal code matches, and then how far inside the country its region is.
    specificity: (usize, usize),
    category: TaxCategory,
    levy: Levy,
}

/// The default is that of a place with no tax.
#[derive(Clone, Default)]
pub struct TaxSchedule {
    pub place: Option<Place>,
    entries: Vec<Entry>,
    /// The buyer accounts for the tax in this country. The entries then only say how much a price includes.
    pub reverse_charged_to: Option<Country>,
}

impl TaxSchedule {
    /// `zones` are the rules of the whole country and of each region that the place is in, from the outside in.
    pub fn new(place: &Place, zones: Vec<(Option<String>, Vec<TaxRule>)>) -> Self {
        let mut entries = Vec::new();
        for (depth, (region, rules)) in zones.into_iter().enumerate() {
            for rule in rules {
                let closest = rule.postal_codes.iter().filter_map(|pattern| pattern.closeness(place)).max();
                let Some(closeness) = closest.or(rule.postal_codes.is_empty().then_some(0)) else { continue };
                let (country, region) = (Some(place.country.clone()), region.clone());
                let levy = Levy { name: rule.name().into(), rate: rule.rate.normalize(), country, region };
                entries.push(Entry {
                    layer: rule.layer,
                    specificity: (closeness, depth),
                    category: rule.category,
                    levy,
                });
            }
        }
        Self { place: Some(place.clone()), entries, reverse_charged_to: None }
    }

    /// One for each layer: that of the most specific place with a rate for the category or a standard one.
    pub fn levies(&self, category: &TaxCategory) -> Vec<(u8, &Levy)> {
        let applies = |entry: &&Entry| entry.category == *category || entry.category.is_standard();
        let in_layer = |layer: u8| {
            let entries = self.entries.iter().filter(|entry| entry.layer == layer).filter(applies);
            Some((layer, &entries.max_by_key(|entry| (entry.specificity, entry.category == *category))?.levy))
        };
        BTreeSet::from_iter(self.entries.iter().map(|entry| entry.layer)).into_iter().filter_map(in_layer).collect()
    }

    /// The sum of its layers.
    pub fn rate(&self, category: &TaxCategory) -> Decimal {
        self.levies(category).iter().map(|(_, levy)| levy.rate).sum()
    }

    /// An amount that includes these taxes, without them.
    pub fn net_of(&self, amount: Amount, category: &TaxCategory) -> Amount {
        amount.portion(Decimal::ONE, Decimal::ONE + self.rate(category))
    }

    pub fn all_levies(&self) -> impl Iterator<Item = &Levy> {
        self.entries.iter().map(|entry| &entry.levy)
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn has_categories(&self) -> bool {
        self.entries.iter().any(|entry| !entry.category.is_standard())
    }
}
