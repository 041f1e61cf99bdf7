//! The form of a VAT identification number in each state of the European Union. Whether one exists is not checked.

use regex_lite::Regex;

use super::Country;

/// A member state, and what follows its prefix.
const FORMS: [(&str, &str); 27] = [
    ("AT", r"U\d{8}"),
    ("BE", r"[01]\d{9}"),
    ("BG", r"\d{9,10}"),
    ("CY", r"\d{8}[A-Z]"),
    ("CZ", r"\d{8,10}"),
    ("DE", r"\d{9}"),
    ("DK", r"\d{8}"),
    ("EE", r"\d{9}"),
    ("ES", r"[A-Z]\d{7}[A-Z0-9]|\d{8}[A-Z]"),
    ("FI", r"\d{8}"),
    ("FR", r"[A-Z0-9]{2}\d{9}"),
    ("GR", r"\d{9}"),
    ("HR", r"\d{11}"),
    ("HU", r"\d{8}"),
    ("IE", r"\d{7}[A-Z]{1,2}|\d[A-Z+*]\d{5}[A-Z]"),
    ("IT", r"\d{11}"),
    ("LT", r"\d{9}|\d{12}"),
    ("LU", r"\d{8}"),
    ("LV", r"\d{11}"),
    ("MT", r"\d{8}"),
    ("NL", r"[A-Z0-9+*]{9}B\d{2}"),
    ("PL", r"\d{10}"),
    ("PT", r"\d{9}"),
    ("RO", r"\d{2,10}"),
    ("SE", r"\d{10}01"),
    ("SI", r"\d{8}"),
    ("SK", r"\d{10}"),
];

/// The prefixes of the Union's neighbours, whose numbers are real and earn no reverse charge.
const NEIGHBOURS: &str = r"^(GB|XI|CHE|NO)\d{9}";

impl Country {
    pub fn is_in_eu(&self) -> bool {
        FORMS.iter().any(|(state, _)| *state == self.code())
    }
}

#[derive(Debug, PartialEq)]
pub enum Issuer {
    /// By its ISO code.
    MemberState(&'static str),
    Neighbour,
}

/// None if the text has no such form. Spaces, points and hyphens do not count.
pub fn issuer_of(text: &str) -> Option<Issuer> {
    let id = text.to_uppercase().replace(|next: char| next.is_whitespace() || ".-".contains(next), "");
    let has_form = |form: &str| Regex::new(form).is_ok_and(|form| form.is_match(&id));
    // Greece's prefix is not its ISO code.
    let prefix = id.get(..2).map(|prefix| if prefix == "EL" { "GR" } else { prefix })?;
    match FORMS.iter().find(|(state, _)| *state == prefix) {
        Some((state, form)) => has_form(&format!("^..({form})$")).then_some(Issuer::MemberState(state)),
        None => has_form(NEIGHBOURS).then_some(Issuer::Neighbour),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_needs_its_states_prefix_and_form() {
        for (id, state) in [("fr 40 303 265 045", "FR"), ("EL094259216", "GR"), ("NL8534.56.789.B01", "NL")] {
            assert_eq!(issuer_of(id), Some(Issuer::MemberState(state)));
        }
        assert_eq!(issuer_of("GB 123 4567 89"), Some(Issuer::Neighbour));
        for id in ["123456789", "DE12345678", "DE1234567890", "FR", "none", "é"] {
            assert_eq!(issuer_of(id), None, "{id}");
        }
    }
}
