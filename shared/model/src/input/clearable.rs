//! An optional number, id or code in an edit, where `null` already means "unchanged".

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

/// A value, or the empty string that removes it.
#[derive(Clone, Copy)]
pub struct Clearable<T>(pub Option<T>);

impl<'de, T: DeserializeOwned> Deserialize<'de> for Clearable<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Box::<RawValue>::deserialize(deserializer)?.get() {
            r#""""# => Ok(Self(None)),
            json => serde_json::from_str(json).map(|value| Self(Some(value))).map_err(D::Error::custom),
        }
    }
}

impl<T> From<Clearable<T>> for Option<T> {
    fn from(value: Clearable<T>) -> Self {
        value.0
    }
}

impl<T: JsonSchema> JsonSchema for Clearable<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        std::any::type_name::<Self>().into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let empty = json_schema!({ "description": "Removes it.", "type": "string", "enum": [""] });
        json_schema!({ "anyOf": [generator.subschema_for::<T>(), empty] })
    }
}
