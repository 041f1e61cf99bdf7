//! Unknown fields that must not be ignored, because whoever sent them meant to limit something.

use crate::{Error, Result};

/// Words that put a condition on a rule.
const CONDITIONS: [&str; 66] = [
    "active",
    "address",
    "after",
    "applies",
    "area",
    "before",
    "begin",
    "category",
    "categories",
    "cities",
    "city",
    "class",
    "collection",
    "condition",
    "countries",
    "country",
    "county",
    "currencies",
    "customer",
    "disabled",
    "district",
    "email",
    "enabled",
    "end",
    "except",
    "exclude",
    "excluded",
    "exempt",
    "expiration",
    "expire",
    "expiry",
    "first",
    "from",
    "gateway",
    "limit",
    "locality",
    "max",
    "maximum",
    "min",
    "minimum",
    "municipality",
    "once",
    "only",
    "over",
    "per",
    "postal",
    "postcode",
    "product",
    "province",
    "region",
    "require",
    "restriction",
    "single",
    "sku",
    "start",
    "state",
    "subdivision",
    "threshold",
    "town",
    "until",
    "usage",
    "valid",
    "variant",
    "weight",
    "zip",
    "zone",
];

/// Which unknown fields are refused for one kind of record.
#[derive(Clone, Copy)]
pub struct Narrowing {
    /// The known fields that set a limit. A misspelling of one is refused.
    pub fields: &'static [&'static str],
    /// The record decides an amount, so any field that reads like a condition is refused too.
    pub is_rule: bool,
    /// Fields that Tillgate shows and does not read, which a client may send back.
    pub shown: &'static [&'static str],
}

impl Narrowing {
    pub const NONE: Self = Self { fields: &[], is_rule: false, shown: &[] };

    pub fn check(&self, unknown: &[String]) -> Result<()> {
        let Some(name) = unknown.iter().find(|name| self.would_narrow(name)) else { return Ok(()) };
        let fields = self.fields.join(", ");
        let problem = format!("is not supported, and to ignore it would drop a limit. The limits that exist: {fields}");
        Err(Error::invalid(String::from_iter(name.chars().take(80)), problem))
    }

    fn would_narrow(&self, name: &str) -> bool {
        let words = words_of_name(name);
        let joined = words.join("_");
        let is_misspelling =
            |field: &&str| strsim::damerau_levenshtein(field, &joined) <= if field.len() > 5 { 2 } else { 1 };
        let is_condition = |word: &String| {
            let stem = word.strip_suffix('s').or(word.strip_suffix("code")).unwrap_or(word);
            CONDITIONS.contains(&word.as_str()) || CONDITIONS.contains(&stem)
        };
        !self.shown.contains(&joined.as_str())
            && (self.fields.iter().any(is_misspelling) || self.is_rule && words.iter().any(is_condition))
    }
}

/// Splits a name such as `postal_code`, `postalCode` or `Postal Code`.
pub fn words_of_name(name: &str) -> Vec<String> {
    let (mut spaced, mut follows_lower) = (String::new(), false);
    for character in name.chars().take(80) {
        if follows_lower && character.is_uppercase() {
            spaced.push(' ');
        }
        follows_lower = character.is_lowercase();
        spaced.extend(character.to_lowercase());
    }
    spaced.split(|next: char| !next.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_and_misspellings_narrow_and_labels_do_not() {
        let rule = Narrowing { fields: &["region"], is_rule: true, shown: &["products_count"] };
        for name in ["city", "regoin", "Region", "postalCode", "ZIP Codes", "zipcode", "starts_at", "tax_class"] {
            assert!(rule.would_narrow(name), "{name}");
        }
        for name in ["name", "note", "uniqid", "created_at", "colour", "products_count"] {
            assert!(!rule.would_narrow(name), "{name}");
        }
    }
}
