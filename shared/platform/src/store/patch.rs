//! Changes to single attributes, for counters and leases that many writers share, and conditions on writes.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use aws_sdk_dynamodb::types::AttributeValue;

use super::item::{FORMAT_VERSION, Item, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Exists(String),
    Missing(String),
    Compare(String, &'static str, AttributeValue),
    /// The first attribute is less than the second.
    Below(&'static str, &'static str),
    Either(Box<Self>, Box<Self>),
    Both(Box<Self>, Box<Self>),
}

impl Condition {
    pub fn exists(name: &str) -> Self {
        Self::Exists(name.into())
    }

    pub fn missing(name: &str) -> Self {
        Self::Missing(name.into())
    }

    pub fn equals(name: &str, value: impl Value) -> Self {
        Self::Compare(name.into(), "=", value.into_value())
    }

    pub fn above(name: &str, value: impl Value) -> Self {
        Self::Compare(name.into(), ">", value.into_value())
    }

    pub fn at_most(name: &str, value: impl Value) -> Self {
        Self::Compare(name.into(), "<=", value.into_value())
    }

    pub fn or(self, other: Self) -> Self {
        Self::Either(Box::new(self), Box::new(other))
    }

    pub fn and(self, other: Self) -> Self {
        Self::Both(Box::new(self), Box::new(other))
    }
}

#[derive(Clone, Debug)]
enum Change {
    Set(AttributeValue),
    Remove,
    Add { delta: i64, bounds: Option<RangeInclusive<i64>> },
}

#[derive(Clone, Debug, Default)]
pub struct Patch {
    changes: BTreeMap<String, Change>,
    conditions: Vec<Condition>,
}

impl Patch {
    pub fn new() -> Self {
        Self::default().set("v", FORMAT_VERSION)
    }

    pub fn adding(amounts: &BTreeMap<String, i64>) -> Self {
        amounts.iter().fold(Self::new(), |patch, (name, delta)| patch.add(name, *delta))
    }

    pub fn set(self, name: &str, value: impl Value) -> Self {
        self.change(name.into(), Change::Set(value.into_value()))
    }

    pub fn remove(self, name: &str) -> Self {
        self.change(name.into(), Change::Remove)
    }

    /// A missing attribute counts as 0.
    pub fn add(self, name: &str, delta: i64) -> Self {
        self.change(name.into(), Change::Add { delta, bounds: None })
    }

    /// Adds, on condition that the result is within `bounds`.
    pub fn add_within(self, name: &str, delta: i64, bounds: RangeInclusive<i64>) -> Self {
        self.change(name.into(), Change::Add { delta, bounds: Some(bounds) })
    }

    pub fn when(mut self, condition: Condition) -> Self {
        if !self.conditions.contains(&condition) {
            self.conditions.push(condition);
        }
        self
    }

    /// One patch with the effect of both, since a transaction may touch an item only once.
    pub(super) fn then(self, later: Self) -> Self {
        let merged = later.changes.into_iter().fold(self, |patch, (name, change)| patch.change(name, change));
        later.conditions.into_iter().fold(merged, Self::when)
    }

    fn change(mut self, name: String, change: Change) -> Self {
        let change = match (self.changes.remove(&name), change) {
            (Some(Change::Add { delta: first, bounds: earlier }), Change::Add { delta, bounds }) => {
                Change::Add { delta: first + delta, bounds: bounds.or(earlier) }
            }
            (Some(Change::Set(AttributeValue::N(first))), Change::Add { delta, .. }) => {
                Change::Set((first.parse().unwrap_or(0) + delta).into_value())
            }
            (Some(Change::Remove), Change::Add { delta, .. }) => Change::Set(delta.into_value()),
            (_, change) => change,
        };
        self.changes.insert(name, change);
        self
    }

    /// What the item will be once the patch is committed.
    pub(super) fn applied_to(&self, item: Item) -> Item {
        self.changes.iter().fold(item, |item, (name, change)| match change {
            Change::Set(value) => item.with(name, value.clone()),
            Change::Remove => item.without(name),
            Change::Add { delta, .. } => {
                let sum = item.number(name).unwrap_or(0) + delta;
                item.with(name, sum)
            }
        })
    }

    pub(super) fn full_condition(&self) -> Option<Condition> {
        let bounded = self.changes.iter().filter_map(|(name, change)| match change {
            Change::Add { delta, bounds: Some(bounds) } => {
                let too_low = bounds.start().saturating_sub(*delta).saturating_sub(1);
                let mut within = Condition::above(name, too_low);
                // An expression may have only 4 KB and 300 operators, so a bound that cannot be passed is left out.
                if *bounds.end() < i64::MAX {
                    within = within.and(Condition::at_most(name, bounds.end().saturating_sub(*delta)));
                }
                Some(if bounds.contains(delta) { Condition::missing(name).or(within) } else { within })
            }
            _ => None,
        });
        self.conditions.iter().cloned().chain(bounded).reduce(Condition::and)
    }
}

/// Writes expressions. Every name and value goes through a placeholder, so none can be read as syntax.
#[derive(Default)]
pub(super) struct Expressions {
    names: HashMap<String, String>,
    values: HashMap<String, AttributeValue>,
}

impl Expressions {
    fn name(&mut self, name: &str) -> String {
        let placeholder = format!("#n{}", self.names.len());
        self.names.insert(placeholder.clone(), name.into());
        placeholder
    }

    fn value(&mut self, value: AttributeValue) -> String {
        let placeholder = format!(":v{}", self.values.len());
        self.values.insert(placeholder.clone(), value);
        placeholder
    }

    pub fn condition(&mut self, condition: &Condition) -> String {
        match condition {
            Condition::Exists(name) => format!("attribute_exists({})", self.name(name)),
            Condition::Missing(name) => format!("attribute_not_exists({})", self.name(name)),
            Condition::Compare(name, operator, value) => {
                format!("{} {operator} {}", self.name(name), self.value(value.clone()))
            }
            Condition::Below(one, other) => format!("{} < {}", self.name(one), self.name(other)),
            Condition::Either(one, other) => format!("({} OR {})", self.condition(one), self.condition(other)),
            Condition::Both(one, other) => format!("{} AND {}", self.condition(one), self.condition(other)),
        }
    }

    pub fn update(&mut self, patch: &Patch) -> String {
        let mut clauses: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for (name, change) in &patch.changes {
            let name = self.name(name);
            let (verb, action) = match change {
                Change::Set(value) => ("SET", format!("{name} = {}", self.value(value.clone()))),
                Change::Remove => ("REMOVE", name),
                Change::Add { delta, .. } => ("ADD", format!("{name} {}", self.value(delta.into_value()))),
            };
            clauses.entry(verb).or_default().push(action);
        }
        clauses.iter().map(|(verb, actions)| format!("{verb} {}", actions.join(", "))).collect::<Vec<_>>().join(" ")
    }

    /// DynamoDB refuses an empty map.
    pub fn names(&self) -> Option<HashMap<String, String>> {
        Some(self.names.clone()).filter(|names| !names.is_empty())
    }

    pub fn values(&self) -> Option<HashMap<String, AttributeValue>> {
        Some(self.values.clone()).filter(|values| !values.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_takings_from_one_counter_are_bounded_by_their_sum() {
        let take = |n: i64| Patch::new().add_within("stock", -n, 0..=i64::MAX);
        let mut expressions = Expressions::default();

        let condition = expressions.condition(&take(2).then(take(3)).full_condition().unwrap());

        assert_eq!(condition, "#n0 > :v0");
        assert_eq!(expressions.values[":v0"], 4.into_value());
    }
}
