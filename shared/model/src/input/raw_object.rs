//! JSON objects that are kept as a client wrote them, such as an order's custom fields.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, de::Error as _};
use serde_json::{Value, value::RawValue};

use super::json::characters;
use crate::{Error, Result};

const MAX_RAW_OBJECT_BYTES: usize = 16 * 1024;

/// A client's own JSON object, compacted but otherwise as written: key order and digits are kept.
#[derive(Clone, Debug, Serialize)]
pub struct RawObject(Box<RawValue>);

impl RawObject {
    /// A value that only raw text can hold, such as `1e999`, is given as that text.
    pub fn fields(&self) -> serde_json::Map<String, Value> {
        let raw: BTreeMap<String, &RawValue> = serde_json::from_str(self.0.get()).unwrap_or_default();
        let read = |raw: &RawValue| serde_json::from_str(raw.get()).unwrap_or_else(|_| raw.get().into());
        raw.into_iter().map(|(name, raw)| (name, read(raw))).collect()
    }

    /// The object with these fields set. Its other values keep their text.
    pub fn updated(object: Option<&Self>, fields: &serde_json::Map<String, Value>) -> serde_json::Result<Self> {
        let mut all: BTreeMap<String, Box<RawValue>> =
            serde_json::from_str(object.map_or("{}", |object| object.0.get()))?;
        for (name, value) in fields {
            all.insert(name.clone(), serde_json::value::to_raw_value(value)?);
        }
        serde_json::from_str(&serde_json::to_string(&all)?)
    }

    /// The object with one more field at its end.
    pub fn with(object: Option<&Self>, name: &str, value: &Value) -> Result<Self> {
        let open = object.and_then(|object| object.0.get().strip_suffix('}')).unwrap_or("{");
        let comma = if open == "{" { "" } else { "," };
        serde_json::from_str(&format!("{open}{comma}{}:{value}}}", Value::from(name))).map_err(|_| {
            Error::invalid(
                "custom_fields",
                format!("may have at most {MAX_RAW_OBJECT_BYTES} bytes with their defaults"),
            )
        })
    }
}

impl Default for RawObject {
    fn default() -> Self {
        Self(RawValue::from_string("{}".into()).unwrap_or_default())
    }
}

impl<'de> Deserialize<'de> for RawObject {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        let kept = characters(raw.get()).filter(|(character, quoted)| *quoted || !character.is_whitespace());
        let compact: String = kept.map(|(character, _)| character).collect();
        // Splitting first keeps an escaped backslash from being taken for the escape of a slash.
        let compact = compact.split(r"\\").map(|part| part.replace(r"\/", "/")).collect::<Vec<_>>().join(r"\\");
        if !compact.starts_with('{') || compact.len() > MAX_RAW_OBJECT_BYTES {
            return Err(D::Error::custom(format!("must be an object of at most {MAX_RAW_OBJECT_BYTES} bytes")));
        }
        RawValue::from_string(compact).map(Self).map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_raw_object_loses_only_spaces_and_escapes_of_slashes() {
        let raw: RawObject = serde_json::from_str(r#"{ "z": 1.10, "a \" b": "x\/y \\/ z" }"#).unwrap();
        assert_eq!(raw.0.get(), r#"{"z":1.10,"a \" b":"x/y \\/ z"}"#);
    }
}
