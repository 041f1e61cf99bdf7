//! The fields of a draft that describe goods: options, attributes, weight and metadata.

use std::collections::BTreeMap;

use serde::Deserialize;
use tillgate_model::catalog::{Attributes, ProductOption, options::is_same};
use tillgate_model::input::{Clearable, Prose, RawObject, Whole, at_most};
use tillgate_model::{Error, Result, sales::Metadata};

const MAX_OPTIONS: usize = 10;
const MAX_OPTION_VALUES: usize = 250;
const MAX_ATTRIBUTES: usize = 50;
/// Of all of a product's attributes together.
const MAX_ATTRIBUTE_VALUES: usize = 250;

pub(super) type Label = Prose<100>;
pub(super) type Weight = Clearable<Whole<0, 100_000_000>>;

#[derive(Deserialize, schemars::JsonSchema)]
pub(super) struct OptionDraft {
    name: Label,
    values: Vec<Label>,
}

pub(super) fn grams(weight: Weight) -> Option<u32> {
    weight.0.map(Whole::count)
}

pub(super) fn metadata(object: RawObject) -> Metadata {
    object.fields()
}

fn first_repeat<'a>(labels: &[&'a str]) -> Option<&'a str> {
    (1..labels.len()).find(|at| labels[..*at].iter().any(|earlier| is_same(earlier, labels[*at]))).map(|at| labels[at])
}

pub(super) fn options(drafts: Vec<OptionDraft>) -> Result<Vec<ProductOption>> {
    at_most("options", MAX_OPTIONS, &drafts)?;
    if let Some(name) = first_repeat(&Vec::from_iter(drafts.iter().map(|draft| draft.name.0.as_str()))) {
        return Err(Error::invalid("options", format!("has the name {name} twice")));
    }
    let read = |(index, OptionDraft { name, values }): (usize, OptionDraft)| {
        let field = format!("options[{index}].values");
        at_most(&field, MAX_OPTION_VALUES, &values)?;
        if values.is_empty() {
            return Err(Error::invalid(field, "must not be empty"));
        }
        if let Some(value) = first_repeat(&Vec::from_iter(values.iter().map(|value| value.0.as_str()))) {
            return Err(Error::invalid(field, format!("has {value} twice")));
        }
        Ok(ProductOption { name: name.0, values: values.into_iter().map(|value| value.0).collect() })
    };
    drafts.into_iter().enumerate().map(read).collect()
}

/// Repeated values, and names that have none, are dropped.
pub(super) fn attributes(given: BTreeMap<String, Vec<Label>>) -> Result<Attributes> {
    if given.len() > MAX_ATTRIBUTES || given.values().map(Vec::len).sum::<usize>() > MAX_ATTRIBUTE_VALUES {
        let limits = format!("may have at most {MAX_ATTRIBUTES} names, with {MAX_ATTRIBUTE_VALUES} values in all");
        return Err(Error::invalid("attributes", limits));
    }
    let mut attributes = Attributes::new();
    for (name, values) in given.into_iter().filter(|(_, values)| !values.is_empty()) {
        let name =
            Label::try_from(name).map_err(|why| Error::invalid("attributes", format!("has a name that {why}")))?;
        if name.0.contains(':') {
            return Err(Error::invalid("attributes", format!("has the name {}, and a name may have no colon", name.0)));
        }
        let known = attributes.keys().find(|known| is_same(known, &name.0)).cloned();
        let kept = attributes.entry(known.unwrap_or(name.0)).or_default();
        for Prose(value) in values {
            if !kept.iter().any(|kept| is_same(kept, &value)) {
                kept.push(value);
            }
        }
    }
    Ok(attributes)
}
