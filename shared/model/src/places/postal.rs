//! Postal codes, and the patterns by which a tax rate names them.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::Place;

const MAX_CHARS: usize = 12;

/// Letters and digits in upper case. One that ends in `*` stands for every code that begins with it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct PostalPattern(String);

crate::schema::described!(PostalPattern => {
    "description": "A postal code, or its beginning and a `*`.", "type": "string", "examples": ["35*"],
});

fn parts_of(text: &str) -> Vec<String> {
    let text = String::from_iter(text.nfkc()).to_uppercase();
    text.split(|next: char| !next.is_alphanumeric()).filter(|part| !part.is_empty()).map(String::from).collect()
}

fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl TryFrom<String> for PostalPattern {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let (code, star) = text.trim().strip_suffix('*').map_or((text.trim(), ""), |prefix| (prefix, "*"));
        let parts = parts_of(code);
        let is_range =
            matches!(&parts[..], [from, to] if from.len() == to.len() && from.len() > 3 && is_number(&parts.concat()));
        let is_plain = code.chars().all(|next| next.is_ascii_alphanumeric() || " -".contains(next));
        if is_range || !is_plain || !(1..=MAX_CHARS).contains(&parts.concat().len()) {
            return Err("must be one postal code, or its beginning and a *, such as 10001 or 35*. A range will not do");
        }
        Ok(Self(parts.concat() + star))
    }
}

impl PostalPattern {
    /// None unless it matches. A whole code is closer than any beginning, and a longer one closer than a shorter.
    pub fn closeness(&self, place: &Place) -> Option<usize> {
        let mut parts = parts_of(place.postal_code.as_deref()?);
        // An old custom puts the country before a numeric code, as in E-35001.
        if parts.len() > 1 && parts[0].len() <= 3 && parts[0].chars().all(char::is_alphabetic) && is_number(&parts[1]) {
            parts.remove(0);
        }
        let whole = parts.concat();
        let whole = whole.strip_prefix(place.country.code()).filter(|rest| is_number(rest)).unwrap_or(&whole);
        let area = match place.country.code() {
            "US" => whole.get(..5),
            "GB" if whole.len() > 4 => whole.get(..whole.len() - 3),
            _ => parts.first().map(String::as_str),
        };
        match self.0.strip_suffix('*') {
            Some(prefix) => whole.starts_with(prefix).then_some(prefix.len()),
            None => (self.0 == whole || Some(self.0.as_str()) == area).then_some(MAX_CHARS + self.0.len()),
        }
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, country: &str, code: &str) -> bool {
        let place = Place::new(country.to_owned().try_into().unwrap(), None).with_postal_code(Some(code));
        PostalPattern::try_from(pattern.to_owned()).unwrap().closeness(&place).is_some()
    }

    #[test]
    fn a_code_matches_however_it_is_written() {
        for code in ["35001", " 35 001", "E-35001", "ES35001", "３５００１"] {
            assert!(matches("35*", "ES", code) && matches("35001", "ES", code), "{code}");
        }
        assert!(matches("10001", "US", "10001-2345") && matches("10001", "US", "100012345"));
        assert!(matches("bt*", "GB", "bt1 1aa") && matches("E1", "GB", "E16AN") && matches("V6B 1A1", "CA", "v6b1a1"));
        assert!(!matches("35*", "ES", "28035") && !matches("E1", "GB", "E14 5AB") && !matches("350", "ES", "35001"));
    }

    #[test]
    fn a_pattern_that_could_never_match_is_refused() {
        for pattern in ["*", "", "35000-35999", "35000...35999", "3*5", "35, 38"] {
            assert!(PostalPattern::try_from(pattern.to_owned()).is_err(), "{pattern}");
        }
    }
}
