//! The fields that each of the protocol's objects must have. Each function names the first fault that it finds.

use Kind::*;
use serde_json::Value;

#[derive(Clone, Copy)]
enum Kind {
    Text,
    /// Not negative, as amounts in minor units and quantities are.
    Whole,
    Flag,
    OneOf(&'static [&'static str]),
    Object(Fields),
    List(Fields),
}

type Fields = &'static [(&'static str, Kind)];

const PRICE: Kind = Object(&[("amount", Whole), ("currency", Text)]);
const VARIANT: Fields =
    &[("id", Text), ("title", Text), ("price", PRICE), ("availability", Object(&[("available", Flag)]))];
const PRODUCT: Fields = &[
    ("id", Text),
    ("handle", Text),
    ("title", Text),
    ("price_range", Object(&[("min", PRICE), ("max", PRICE)])),
    ("variants", List(VARIANT)),
];
const TOTALS: Kind = List(&[("type", Text), ("amount", Whole)]);
const ITEM: Kind = Object(&[("id", Text), ("title", Text), ("price", Whole)]);
const STATUSES: &[&str] =
    &["incomplete", "requires_escalation", "ready_for_complete", "complete_in_progress", "completed", "canceled"];
const CHECKOUT: Fields = &[
    ("id", Text),
    ("status", OneOf(STATUSES)),
    ("currency", Text),
    ("line_items", List(&[("id", Text), ("item", ITEM), ("quantity", Whole), ("totals", TOTALS)])),
    ("totals", TOTALS),
];
const ORDER: Fields = &[
    ("id", Text),
    ("checkout_id", Text),
    ("permalink_url", Text),
    (
        "line_items",
        List(&[("id", Text), ("item", ITEM), ("quantity", Object(&[("total", Whole)])), ("totals", TOTALS)]),
    ),
    ("totals", TOTALS),
];
const METHOD: Fields = &[
    ("id", Text),
    ("name", Text),
    ("amount", Whole),
    ("currency", Text),
    ("method_type", OneOf(&["shipping", "pickup", "digital"])),
];

fn fault(path: &str, value: &Value, kind: Kind) -> Option<String> {
    let wanted = match (kind, value) {
        (Object(fields), Value::Object(_)) => {
            return fields.iter().find_map(|(name, kind)| fault(&format!("{path}.{name}"), &value[name], *kind));
        }
        (List(fields), Value::Array(entries)) => {
            return (entries.iter().enumerate())
                .find_map(|(index, entry)| fault(&format!("{path}[{index}]"), entry, Object(fields)));
        }
        (Text, Value::String(_)) | (Flag, Value::Bool(_)) => return None,
        (Whole, _) if value.is_u64() => return None,
        (OneOf(names), Value::String(name)) if names.contains(&name.as_str()) => return None,
        (Text, _) => "a string".into(),
        (Whole, _) => "a whole number".into(),
        (Flag, _) => "true or false".into(),
        (OneOf(names), _) => format!("one of {}", names.join(", ")),
        (Object(_), _) => "an object".into(),
        (List(_), _) => "an array".into(),
    };
    Some(format!("{path} must be {wanted}"))
}

pub fn page(data: &Value) -> Option<String> {
    fault("data", data, Object(&[("products", List(PRODUCT))]))
}

pub fn product(data: &Value) -> Option<String> {
    fault("data", data, Object(PRODUCT))
}

fn with_total(data: &Value, fields: Fields) -> Option<String> {
    let has_total = entries(&data["totals"]).iter().any(|total| total["type"] == "total");
    fault("data", data, Object(fields))
        .or_else(|| (!has_total).then(|| "data.totals must have an entry of type total".into()))
}

pub fn checkout(data: &Value) -> Option<String> {
    with_total(data, CHECKOUT)
}

pub fn order(data: &Value) -> Option<String> {
    with_total(data, ORDER)
}

pub fn orders(data: &Value) -> Option<String> {
    fault("data", data, List(ORDER))
        .or_else(|| (entries(data).len() > 100).then(|| "data may have at most 100 orders".into()))
}

pub fn methods(data: &Value) -> Option<String> {
    fault("data", data, List(METHOD))
}

pub fn entries(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// Unless `found` is `wanted`.
pub fn differs(what: &str, found: &Value, wanted: &Value) -> Option<String> {
    (found != wanted).then(|| format!("{what} is {found}, not {wanted}"))
}
