//! Countries.

use std::{collections::HashMap, fmt, sync::LazyLock};

use serde::{Deserialize, Serialize};

use super::plain;

/// Kosovo has no ISO code, and carriers use this one.
const KOSOVO: &str = "XK";

/// Where ISO's name is not the one that people use.
const EVERYDAY_NAMES: [(&str, &str); 27] = [
    ("BN", "Brunei"),
    ("BO", "Bolivia"),
    ("CD", "Congo (Kinshasa)"),
    ("CG", "Congo (Brazzaville)"),
    ("FK", "Falkland Islands"),
    ("FM", "Micronesia"),
    ("GB", "United Kingdom"),
    ("IR", "Iran"),
    ("KP", "North Korea"),
    ("KR", "South Korea"),
    ("LA", "Laos"),
    ("MD", "Moldova"),
    ("MF", "Saint Martin"),
    ("NL", "Netherlands"),
    ("PS", "Palestine"),
    ("RU", "Russia"),
    ("SX", "Sint Maarten"),
    ("SY", "Syria"),
    ("TW", "Taiwan"),
    ("TZ", "Tanzania"),
    ("US", "United States"),
    ("VA", "Vatican City"),
    ("VE", "Venezuela"),
    ("VG", "British Virgin Islands"),
    ("VI", "U.S. Virgin Islands"),
    ("VN", "Vietnam"),
    (KOSOVO, "Kosovo"),
];

/// In use on addresses and in other shops' exports, and in neither crate.
const FURTHER_NAMES: [(&str, &str); 9] = [
    ("CD", "DR Congo"),
    ("CG", "Republic of the Congo"),
    ("GB", "Northern Ireland"),
    ("GB", "Scotland"),
    ("GB", "Wales"),
    ("HK", "Hong Kong SAR"),
    ("KR", "Republic of Korea"),
    ("MO", "Macao SAR"),
    ("MO", "Macau"),
];

/// Codes by plain name. It is built when the first name is read, as a code does not need it.
static BY_NAME: LazyLock<HashMap<String, &'static str>> = LazyLock::new(|| {
    // None for a name that two countries share.
    let mut unofficial: HashMap<String, Option<&'static str>> = HashMap::new();
    for iso in rust_iso3166::ALL {
        let Ok(country) = keshvar::Alpha2::try_from(iso.alpha2).map(|code| code.to_country()) else { continue };
        for name in country.unofficial_name_list().iter().chain(&[country.iso_short_name(), country.iso_long_name()]) {
            let code = unofficial.entry(plain(name)).or_insert(Some(iso.alpha2));
            *code = code.filter(|code| *code == iso.alpha2);
        }
    }
    let mut names = HashMap::from_iter(unofficial.into_iter().filter_map(|(name, code)| Some((name, code?))));
    let official = rust_iso3166::ALL.iter().map(|iso| (iso.alpha2, iso.name));
    names.extend(official.chain(EVERYDAY_NAMES).chain(FURTHER_NAMES).map(|(code, name)| (plain(name), code)));
    names
});

/// An ISO 3166-1 alpha-2 code. The alpha-3 code and the country's names are read too.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Country(String);

impl Country {
    pub fn code(&self) -> &str {
        &self.0
    }

    /// In English, as people say it.
    pub fn name(&self) -> &'static str {
        name_of(&self.0)
    }

    /// Every country's code and name, in the order of the names.
    pub fn all() -> Vec<(&'static str, &'static str)> {
        let codes = rust_iso3166::ALL.iter().map(|iso| iso.alpha2).chain([KOSOVO]);
        let mut countries = Vec::from_iter(codes.map(|code| (code, name_of(code))));
        countries.sort_by_cached_key(|(_, name)| plain(name));
        countries
    }
}

fn name_of(code: &str) -> &'static str {
    let everyday = EVERYDAY_NAMES.iter().find(|(own, _)| *own == code).map(|(_, name)| *name);
    everyday.or_else(|| rust_iso3166::from_alpha2(code).map(|iso| iso.name)).unwrap_or_default()
}

impl TryFrom<String> for Country {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let name = plain(&text);
        let code = name.to_uppercase();
        let by_code = rust_iso3166::from_alpha2(&code).or_else(|| rust_iso3166::from_alpha3(&code));
        let by_code = by_code.map(|iso| iso.alpha2).or((code == KOSOVO).then_some(KOSOVO));
        let found = by_code.or_else(|| BY_NAME.get(&name).copied());
        found.map(|code| Self(code.into())).ok_or_else(|| "must be an ISO 3166 country code, such as US".into())
    }
}

impl fmt::Display for Country {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<String> {
        Country::try_from(text.to_owned()).ok().map(|country| country.0)
    }

    #[test]
    fn every_name_that_is_shown_is_read() {
        for (code, name) in Country::all() {
            assert_eq!(read(name).as_deref(), Some(code), "{name}");
        }
    }

    #[test]
    fn official_everyday_and_former_names_are_read() {
        let names = [
            ("TURKIYE", "TR"),
            ("Turkey", "TR"),
            ("Viet Nam", "VN"),
            ("Korea, Republic of", "KR"),
            ("Taiwan, Province of China", "TW"),
            ("Czech Republic", "CZ"),
            ("Ivory Coast", "CI"),
            ("Bosnia & Herzegovina", "BA"),
            ("U.S.A.", "US"),
            ("uk", "GB"),
            ("Deutschland", "DE"),
        ];
        for (name, code) in names {
            assert_eq!(read(name).as_deref(), Some(code), "{name}");
        }
        for name in ["", "-", "Korea", "Atlantis", "ZZ"] {
            assert_eq!(read(name), None, "{name}");
        }
    }
}
