//! The times and numbers inside objects.

use rust_decimal::Decimal;
use schemars::{JsonSchema, Schema};
use serde::{Serialize, Serializer};
use serde_json::{Number, Value, json};
use tillgate_model::{schema::described, time::Timestamp};

#[derive(Clone, Copy)]
pub struct Seconds(pub Timestamp);

impl Serialize for Seconds {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_second().serialize(serializer)
    }
}

#[derive(Serialize)]
pub struct Rfc3339(pub Timestamp);

described!(named Seconds => { "description": "Unix seconds.", "type": "integer", "examples": [1_767_225_600] });
described!(Rfc3339 => { "type": "string", "format": "date-time", "examples": ["2026-01-01T00:00:00Z"] });

#[derive(Clone, Serialize, JsonSchema)]
pub struct Times {
    created_at: Seconds,
    updated_at: Option<Seconds>,
}

impl Times {
    pub fn new(created_at: Timestamp, updated_at: Option<Timestamp>) -> Self {
        Self { created_at: Seconds(created_at), updated_at: updated_at.map(Seconds) }
    }
}

/// A decimal as a JSON number. Ours have at most 15 digits, so the number is written with exactly those.
pub fn number(decimal: Decimal) -> Number {
    decimal.normalize().to_string().parse().unwrap_or_else(|_| 0.into())
}

/// For the schema of an object whose optional fields are left out, and so are never null.
pub(crate) fn absent_not_null(schema: &mut Schema) {
    let required = schema.get("required").and_then(Value::as_array).cloned().unwrap_or_default();
    let fields = schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten();
    for (_, field) in fields.filter(|(name, _)| !required.contains(&json!(name))) {
        let Value::Object(field) = field else { continue };
        if let Some(Value::Array(choices)) = field.remove("anyOf") {
            field.extend(choices[0].as_object().cloned().unwrap_or_default());
        }
        if let Some(Value::Array(types)) = field.get("type") {
            field.insert("type".into(), types[0].clone());
        }
        if let Some(Value::Array(words)) = field.get_mut("enum") {
            words.retain(|word| !word.is_null());
        }
    }
}
