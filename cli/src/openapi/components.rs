//! What the document states once and refers to.

use anyhow::{Result, ensure};
use schemars::{Schema, SchemaGenerator, generate::SchemaSettings, transform::RecursiveTransform};
use serde_json::{Map, Value, json};
use tillgate_model::schema::Describe;

use super::common;

/// A type can require other fields when it is read than when it is written, so each direction has a generator.
pub struct Components {
    read: SchemaGenerator,
    written: SchemaGenerator,
    named: Value,
}

impl Components {
    pub fn new() -> Self {
        let settings = SchemaSettings::draft2020_12()
            .with(|settings| settings.definitions_path = "/components/schemas".into())
            .with_transform(RecursiveTransform(simplify));
        let read = settings.clone().for_deserialize().into_generator();
        Self { read, written: settings.for_serialize().into_generator(), named: common::components() }
    }

    pub fn input(&mut self, schema: Describe) -> Value {
        schema(&mut self.read).to_value()
    }

    pub fn output(&mut self, schema: Describe) -> Value {
        schema(&mut self.written).to_value()
    }

    /// A reference to `value`, or `value` itself if something else already has that name.
    pub fn share(&mut self, kind: &str, name: &str, value: Value) -> Value {
        let known = &mut self.named[kind][name];
        if !known.is_null() && *known != value {
            return value;
        }
        *known = value;
        reference(kind, name)
    }

    pub fn finish(mut self) -> Result<Value> {
        for (name, schema) in self.read.take_definitions(true).into_iter().chain(self.written.take_definitions(true)) {
            // schemars numbers the second type of a name, and generated clients would take that name.
            let is_numbered = name.ends_with(|last: char| last.is_ascii_digit());
            let known = &mut self.named["schemas"][&name];
            ensure!(!is_numbered && (known.is_null() || *known == schema), "two schemas share the name {name}");
            *known = schema;
        }
        Ok(self.named)
    }
}

pub fn reference(kind: &str, name: &str) -> Value {
    json!({ "$ref": format!("#/components/{kind}/{name}") })
}

/// An object that has all of these fields.
pub fn object(fields: Value) -> Value {
    let required = Vec::from_iter(fields.as_object().into_iter().flat_map(Map::keys));
    json!({ "type": "object", "properties": fields, "required": required })
}

/// Drops what is true only of Rust, and makes one `enum` of an enum whose variants have comments.
fn simplify(schema: &mut Schema) {
    if schema.get("format").and_then(Value::as_str).is_some_and(|name| name.contains("int") || name == "double") {
        schema.remove("format");
    }
    let Some(variants) = schema.get("oneOf").and_then(Value::as_array).cloned() else { return };
    if variants.iter().any(|variant| variant["type"] != "string") {
        return;
    }
    let mut words = Vec::new();
    let mut notes = Vec::from_iter(schema.get("description").and_then(Value::as_str).map(String::from));
    for variant in &variants {
        words.extend(variant["enum"].as_array().into_iter().flatten().chain(variant.get("const")).cloned());
        let noted = variant["const"].as_str().zip(variant["description"].as_str());
        notes.extend(noted.map(|(word, note)| format!("`{word}`: {note}")));
    }
    *schema = schemars::json_schema!({ "type": "string", "enum": words, "description": notes.join("\n\n") });
}
