//! A product's options, such as size and colour, and the values that each variant has of them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

#[derive(Clone, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct ProductOption {
    #[schemars(example = &"Size")]
    pub name: String,
    pub values: Vec<String>,
}

/// A value for each option's name.
pub type OptionValues = BTreeMap<String, String>;

pub fn is_same(one: &str, other: &str) -> bool {
    one.to_lowercase() == other.to_lowercase()
}

/// Checks a variant's values against the options, and spells them as the options do.
pub fn resolve(field: &str, options: &[ProductOption], given: &OptionValues) -> Result<OptionValues> {
    if let Some(name) = given.keys().find(|name| !options.iter().any(|option| is_same(&option.name, name))) {
        return Err(Error::invalid(field, format!("names {name}, which is not among the product's options")));
    }
    let value_of = |ProductOption { name, values }: &ProductOption| {
        let chosen = given.iter().find(|(given, _)| is_same(given, name)).map(|(_, value)| value);
        let value = values.iter().find(|value| chosen.is_some_and(|chosen| is_same(chosen, value)));
        let unknown = || Error::invalid(format!("{field}.{name}"), format!("must be one of: {}", values.join(", ")));
        Ok((name.clone(), value.ok_or_else(unknown)?.clone()))
    };
    options.iter().map(value_of).collect()
}

/// The values in the order of their options, such as `M / Navy`.
pub fn title_for(options: &[ProductOption], values: &OptionValues) -> String {
    Vec::from_iter(options.iter().filter_map(|option| values.get(&option.name)).map(String::as_str)).join(" / ")
}

pub fn count_combinations(options: &[ProductOption]) -> usize {
    options.iter().map(|option| option.values.len()).fold(1, usize::saturating_mul)
}

/// The last option's values change fastest.
pub fn combinations(options: &[ProductOption]) -> Vec<OptionValues> {
    let mut all = vec![OptionValues::new()];
    for ProductOption { name, values } in options {
        let with = |earlier: &OptionValues, value: &String| {
            let mut combination = earlier.clone();
            combination.insert(name.clone(), value.clone());
            combination
        };
        all = all.iter().flat_map(|earlier| values.iter().map(move |value| with(earlier, value))).collect();
    }
    all
}
