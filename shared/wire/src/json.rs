//! How an object is written: with its keys sorted, but for a client's own JSON, which is kept as the client wrote it.

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value, json};
use tillgate_model::{Result, input::RawObject};

pub trait ToJson {
    fn to_json(&self) -> Result<Box<RawValue>>;
}

impl<T: Serialize> ToJson for T {
    fn to_json(&self) -> Result<Box<RawValue>> {
        Ok(to_raw_value(&serde_json::to_value(self)?)?)
    }
}

/// Written in its own order, and with the digits of any raw JSON in it.
pub struct Verbatim<T>(pub T);

impl<T: Serialize> ToJson for Verbatim<T> {
    fn to_json(&self) -> Result<Box<RawValue>> {
        Ok(to_raw_value(&self.0)?)
    }
}

/// An object's sorted fields, and after them fields that are JSON already. It is not `Serialize`, so that those cannot
/// be parsed and sorted by mistake.
#[derive(Clone, Default)]
pub struct Document {
    sorted: Map<String, Value>,
    verbatim: Vec<(String, Box<RawValue>)>,
}

impl Document {
    pub fn new(object: &impl Serialize) -> Self {
        Self::default().overlaid(object)
    }

    /// `{key: value}`
    pub fn keyed(key: &str, value: &impl ToJson) -> Result<Self> {
        Self::default().with(key, value)
    }

    /// Adds a field at the end, in place of a sorted one of that name.
    pub fn with(mut self, name: &str, value: &impl ToJson) -> Result<Self> {
        self.sorted.remove(name);
        self.verbatim.push((name.into(), value.to_json()?));
        Ok(self)
    }

    pub(crate) fn with_custom_fields(self, fields: Option<RawObject>) -> Result<Self> {
        fields.into_iter().try_fold(self, |document, fields| document.with("custom_fields", &Verbatim(fields)))
    }

    /// The fields of `object` take the place of any that have their names.
    pub(crate) fn overlaid(mut self, object: &impl Serialize) -> Self {
        if let Value::Object(fields) = json!(object) {
            self.sorted.extend(fields);
        }
        self
    }

    /// Gives an order its place among its events.
    pub fn numbered(self, sequence: u64) -> Self {
        self.overlaid(&json!({ "sequence": sequence }))
    }

    /// Drops the largest sorted fields of an order that is too large to keep, and names them.
    pub fn trimmed(mut self, max_bytes: usize) -> Self {
        let size_of = |(name, value): (&String, &Value)| (name.len() + value.to_string().len() + 4, name.clone());
        let mut sizes = Vec::from_iter(self.sorted.iter().filter(|(name, _)| *name != "id").map(size_of));
        sizes.sort();
        let mut size: usize = sizes.iter().map(|(size, _)| size).sum();
        let mut omitted = Vec::new();
        while size > max_bytes
            && let Some((largest, name)) = sizes.pop()
        {
            size -= largest;
            self.sorted.remove(&name);
            omitted.push(name.chars().take(80).collect::<String>());
        }
        if !omitted.is_empty() {
            omitted.truncate(20);
            self.sorted.insert("omitted_fields".into(), json!(omitted));
        }
        self
    }

    pub fn into_sorted_fields(self) -> Value {
        self.sorted.into()
    }
}

impl ToJson for Document {
    fn to_json(&self) -> Result<Box<RawValue>> {
        #[derive(Serialize)]
        struct Fields<'a> {
            #[serde(flatten)]
            sorted: &'a Map<String, Value>,
            #[serde(flatten, serialize_with = "in_order")]
            verbatim: &'a [(String, Box<RawValue>)],
        }
        Ok(to_raw_value(&Fields { sorted: &self.sorted, verbatim: &self.verbatim })?)
    }
}

fn in_order<S: serde::Serializer>(fields: &[(String, Box<RawValue>)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(fields.iter().map(|(name, value)| (name, value)))
}
