//! The states, provinces and other subdivisions of ISO 3166-2.

use rust_iso3166::iso3166_2::SUBDIVISION_COUNTRY_MAP;

use super::{Country, nesting, plain};

/// The US Postal Service writes these in place of a state. ISO has no code for them.
const MILITARY_POST: [Region; 3] = [
    Region { code: "US-AA", name: "Armed Forces Americas" },
    Region { code: "US-AE", name: "Armed Forces Europe" },
    Region { code: "US-AP", name: "Armed Forces Pacific" },
];

const FURTHER_NAMES: [(&str, &str); 6] = [
    ("CA-PE", "PEI"),
    ("GB-LND", "City of London"),
    ("MX-CMX", "CDMX"),
    ("MX-CMX", "Mexico City"),
    ("US-DC", "Washington DC"),
    ("US-VI", "Virgin Islands"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    /// With the country prefix, as in `US-FL`.
    pub code: &'static str,
    pub name: &'static str,
}

impl Region {
    pub fn all_of(country: &Country) -> impl Iterator<Item = Self> {
        Self::under(country.code())
    }

    fn under(country: &str) -> impl Iterator<Item = Self> + use<> {
        let iso = SUBDIVISION_COUNTRY_MAP.get(country).copied().unwrap_or_default();
        let military = if country == "US" { &MILITARY_POST[..] } else { &[] };
        iso.iter().map(|region| Self { code: region.code, name: region.name }).chain(military.iter().copied())
    }

    /// By its code, or else by its name in ISO 3166-2, or else by another name. None if two regions have that name.
    pub fn read(country: &Country, text: &str) -> Option<Self> {
        let text = Some(plain(text)).filter(|text| !text.is_empty())?;
        let matching = |is_it: &dyn Fn(&Self) -> bool| Vec::from_iter(Self::all_of(country).filter(is_it));
        let mut found = matching(&|region| region.has_plain_code(&text));
        if found.is_empty() {
            found = matching(&|region| forms(region.name).contains(&text));
        }
        if found.is_empty() {
            let codes = codes_by_other_name(country, &text);
            found = matching(&|region| codes.iter().any(|code| code == region.code));
        }
        // A province may be named like the region around it.
        let innermost = found.iter().find(|inner| found.iter().all(|outer| outer.contains(**inner)))?;
        // A region's only subdivision is read as the region itself.
        Some(innermost.parent().filter(|parent| parent.children().count() == 1).unwrap_or(*innermost))
    }

    /// As addresses write it: `FL`.
    pub fn local_code(self) -> &'static str {
        self.code.split_once('-').map_or(self.code, |(_, local)| local)
    }

    pub fn has_code(self, text: &str) -> bool {
        self.has_plain_code(&plain(text))
    }

    fn has_plain_code(self, text: &str) -> bool {
        let (country, local) = (self.country_code(), self.local_code());
        let has_prefix = text.get(..country.len()).is_some_and(|start| start.eq_ignore_ascii_case(country));
        text.eq_ignore_ascii_case(local) || has_prefix && text[country.len()..].eq_ignore_ascii_case(local)
    }

    fn country_code(self) -> &'static str {
        self.code.split_once('-').map_or(self.code, |(country, _)| country)
    }

    pub fn parent(self) -> Option<Self> {
        let code = nesting::parent_of(self.country_code(), self.local_code())?;
        Self::under(self.country_code()).find(|region| region.local_code() == code)
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let country = self.country_code();
        Self::under(country)
            .filter(move |region| nesting::parent_of(country, region.local_code()) == Some(self.local_code()))
    }

    /// Itself, and then the regions around it.
    pub fn outwards(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |region| region.parent())
    }

    /// Also true of itself.
    pub fn contains(self, other: Self) -> bool {
        other.outwards().any(|around| around == self)
    }
}

/// A listed name, as people write it. Lists have notes in brackets, two languages, and forms like `Palmas, Las`.
fn forms(listed: &str) -> Vec<String> {
    let without_note = listed.split(['(', '[']).next().unwrap_or(listed);
    let turned = |name: &str| name.split_once(',').map(|(main, front)| format!("{front} {main}"));
    let names = without_note.split('/').flat_map(|name| [Some(name.to_owned()), turned(name)]).flatten();
    names.chain([listed.to_owned()]).map(|name| plain(&name)).collect()
}

fn codes_by_other_name(country: &Country, name: &str) -> Vec<String> {
    let is_it = |listed: &str| forms(listed).iter().any(|form| form == name);
    let regions = keshvar::Alpha2::try_from(country.code()).map(|code| code.to_subdivisions()).unwrap_or_default();
    let known = regions
        .values()
        .filter(|region| is_it(region.name()) || region.unofficial_name_list().iter().any(|other| is_it(other)));
    let further = FURTHER_NAMES.iter().filter(|(_, other)| is_it(other)).map(|(code, _)| (*code).to_owned());
    known.map(|region| format!("{country}-{}", region.code())).chain(further).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn country(code: &str) -> Country {
        code.to_owned().try_into().unwrap()
    }

    fn read(code: &str, text: &str) -> Option<&'static str> {
        Region::read(&country(code), text).map(|region| region.code)
    }

    #[test]
    fn a_region_is_read_by_any_code_or_name() {
        let spellings = [
            ("US-FL", &["FL", "fl", "us-fl", " Florida ", "FLORIDA"][..]),
            ("US-NY", &["N.Y.", "new  york", "NewYork"]),
            ("US-DC", &["D.C.", "Washington, DC", "District of Columbia"]),
            ("US-WA", &["Washington"]),
            ("US-AE", &["AE"]),
            ("CA-QC", &["Québec", "quebec", "Que\u{301}bec"]),
            ("CA-NL", &["Newfoundland & Labrador", "Terre-Neuve-et-Labrador"]),
            ("DE-BY", &["Bayern", "Bavaria"]),
            ("ES-CN", &["Canarias", "Canary Islands"]),
            ("ES-MD", &["Madrid", "M", "Comunidad de Madrid"]),
            ("BR-SP", &["Sao Paulo"]),
            ("IN-MH", &["Maharashtra"]),
            ("MX-CMX", &["Ciudad de Mexico", "CDMX", "Mexico City"]),
            ("GB-WLS", &["Wales"]),
        ];
        for (code, texts) in spellings {
            texts.iter().for_each(|text| assert_eq!(read(&code[..2], text), Some(code), "{text}"));
        }
    }

    #[test]
    fn what_names_no_region_of_the_country_is_not_guessed() {
        for text in ["Fla.", "Flordia", "Ontario", "CA-ON", "US", "", "-", "é"] {
            assert_eq!(read("US", text), None, "{text}");
        }
    }

    #[test]
    fn every_code_is_read_as_a_region_that_contains_it() {
        for (code, _) in Country::all() {
            for region in Region::all_of(&country(code)) {
                assert!(
                    Region::read(&country(code), region.code).is_some_and(|read| read.contains(region)),
                    "{region:?}"
                );
            }
        }
    }

    #[test]
    fn a_province_lies_in_its_region() {
        let outwards = |code: &str, text: &str| {
            Vec::from_iter(Region::read(&country(code), text).unwrap().outwards().map(|region| region.code))
        };
        assert_eq!(outwards("ES", "Las Palmas"), ["ES-GC", "ES-CN"]);
        assert_eq!(outwards("GB", "Kent"), ["GB-KEN", "GB-ENG"]);
        assert_eq!(outwards("FR", "67"), ["FR-67", "FR-6AE", "FR-GES"]);
        assert_eq!(outwards("GB", "England"), ["GB-ENG"]);
    }
}
