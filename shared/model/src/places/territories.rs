//! Territories that ISO 3166 lists twice: as a country, and as a region of another country.

use super::{Country, Place, Region};

/// The territory's code as a country, and as a region.
const TERRITORIES: [(&str, &str); 24] = [
    ("AS", "US-AS"),
    ("AW", "NL-AW"),
    ("AX", "FI-01"),
    ("BL", "FR-BL"),
    ("CW", "NL-CW"),
    ("GF", "FR-973"),
    ("GP", "FR-971"),
    ("GU", "US-GU"),
    ("HK", "CN-HK"),
    ("MF", "FR-MF"),
    ("MO", "CN-MO"),
    ("MP", "US-MP"),
    ("MQ", "FR-972"),
    ("NC", "FR-NC"),
    ("PF", "FR-PF"),
    ("PM", "FR-PM"),
    ("PR", "US-PR"),
    ("RE", "FR-974"),
    ("SX", "NL-SX"),
    ("TF", "FR-TF"),
    ("UM", "US-UM"),
    ("VI", "US-VI"),
    ("WF", "FR-WF"),
    ("YT", "FR-976"),
];

impl Place {
    /// For a place in such a territory: the whole territory as this place writes it, and as it can also be written.
    pub fn territory(&self) -> Option<[Self; 2]> {
        let country = |code: &str| Country::try_from(code.to_owned()).ok();
        if let Some((_, region)) = TERRITORIES.iter().find(|(own, _)| *own == self.country.code()) {
            let (around, local) = region.split_once('-')?;
            return Some([Self::new(self.country.clone(), None), Self::new(country(around)?, Some(local))]);
        }
        let region = Region::read(&self.country, self.region.as_deref()?)?;
        let (own, _) = TERRITORIES.iter().find(|(_, code)| *code == region.code)?;
        Some([self.clone(), Self::new(country(own)?, None)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_territory_is_found_from_both_sides() {
        for (code, _) in TERRITORIES {
            let as_country = Place::new(code.to_owned().try_into().unwrap(), None);
            let [_, as_region] = as_country.territory().unwrap();
            assert_eq!(as_region.territory(), Some([as_region.clone(), as_country]), "{code}");
        }
    }
}
