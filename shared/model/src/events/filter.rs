//! Which events an endpoint wants.

use serde::{Deserialize, Serialize};

use super::{EventType, Format};
use crate::{Error, Result, input::at_most};

const MAX_PATTERNS: usize = 100;
/// Sellix lists these among an endpoint's events, but sends them to a product's own URLs.
const SELLIX_PRODUCT_EVENTS: [&str; 6] = [
    "order:created:product",
    "order:updated:product",
    "order:partial:product",
    "order:paid:product",
    "order:cancelled:product",
    "order:disputed:product",
];

/// Names in the endpoint's format, and wildcards such as `order.*`. Empty for every event.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter(pub Vec<String>);

impl Filter {
    pub fn new(field: &str, format: Format, patterns: Vec<String>) -> Result<Self> {
        at_most(field, MAX_PATTERNS, &patterns)?;
        let mut kept = Vec::new();
        for pattern in patterns.iter().map(|pattern| pattern.trim()) {
            if !names(format).any(|name| matches(pattern, name)) {
                return Err(unknown(field, format, pattern));
            }
            if !kept.iter().any(|kept| kept == pattern) {
                kept.push(pattern.to_owned());
            }
        }
        Ok(Self(kept))
    }

    /// For searching the log, where events have their own names whatever an endpoint calls them.
    pub fn of_any_format(field: &str, patterns: Vec<String>) -> Result<Self> {
        let own_name = |pattern: String| EventType::named(pattern.trim()).map_or(pattern, |kind| kind.name().into());
        Self::new(field, Format::Sellub, patterns.into_iter().map(own_name).collect())
    }

    pub fn wants(&self, format: Format, kind: EventType) -> bool {
        format
            .name_of(kind)
            .is_some_and(|name| self.0.is_empty() || self.0.iter().any(|pattern| matches(pattern, name)))
    }
}

/// A type by its name in either format.
pub fn known_type(field: &str, name: &str) -> Result<EventType> {
    let format = if name.contains(':') { Format::Sellix } else { Format::Sellub };
    let name = name.trim();
    EventType::named(name.strip_suffix(":product").unwrap_or(name)).ok_or_else(|| unknown(field, format, name))
}

fn names(format: Format) -> impl Iterator<Item = &'static str> {
    let of_products = SELLIX_PRODUCT_EVENTS.into_iter().filter(move |_| format == Format::Sellix);
    EventType::ALL.iter().filter_map(move |kind| format.name_of(*kind)).chain(of_products)
}

fn matches(pattern: &str, name: &str) -> bool {
    match pattern.strip_suffix(".*").or(pattern.strip_suffix(":*")) {
        Some(subject) => name.strip_prefix(subject).is_some_and(|rest| rest.starts_with(['.', ':'])),
        None => pattern == "*" || pattern == name,
    }
}

fn unknown(field: &str, format: Format, pattern: &str) -> Error {
    let shown: String = pattern.chars().take(60).collect();
    let as_wildcard = |name: &str| name.find(['.', ':']).map_or(name.into(), |end| format!("{}*", &name[..=end]));
    let candidates = names(format).map(|name| if pattern.ends_with('*') { as_wildcard(name) } else { name.into() });
    let typed = shown.to_lowercase();
    // Ties go to the name that shares the longest prefix with the pattern.
    let alike = |name: &str| name.chars().zip(typed.chars()).take_while(|(one, other)| one == other).count();
    let distance = |name: &String| (strsim::damerau_levenshtein(name, &typed), std::cmp::Reverse(alike(name)));
    let translated = EventType::named(pattern).and_then(|kind| format.name_of(kind)).map(String::from);
    let nearest = translated.or_else(|| candidates.min_by_key(distance));
    Error::invalid(
        field,
        format!("names {shown}, which is no {format} event. Did you mean {}?", nearest.unwrap_or_default()),
    )
}
