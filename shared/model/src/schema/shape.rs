//! Describes an object that is built with `json!`. The tests hold real answers to it, field by field.

use schemars::{Schema, SchemaGenerator, json_schema};
use serde_json::{Map, Value, json};

use super::Describe;

/// Declares a type that stands for an object's schema. The document names it without its `Shape`.
///
/// ```text
/// shape! {
///     pub ParcelShape extends ItemShape {
///         /// Fields of one type can share a line.
///         created_at, updated_at: Seconds;
///         status: String ["shipped", "lost"];
///         carrier: Option<String> = "An example";
///     } sometimes {
///         secret: String;
///     }
/// }
/// ```
#[macro_export]
macro_rules! shape {
    (@fields $(
        $(#[doc = $note:literal])* $($name:ident),+ : $kind:ty $([$($word:literal),+])? $(= $example:literal)?;
    )*) => {
        &[$($crate::schema::Fields {
            names: &[$(stringify!($name)),+],
            note: concat!($($note),*),
            schema: schemars::SchemaGenerator::subschema_for::<$kind>,
            words: &[$($($word),+)?],
            example: concat!($(stringify!($example))?),
        }),*]
    };
    (
        $(#[doc = $note:literal])* $visibility:vis $name:ident $(extends $base:ty)?
        { $($always:tt)* } $(sometimes { $($sometimes:tt)* })?
    ) => {
        $(#[doc = $note])*
        $visibility enum $name {}

        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).trim_end_matches("Shape").into()
            }

            fn schema_id() -> std::borrow::Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
                #[allow(unused_imports)]
                use $crate::schema::prelude::*;
                $crate::schema::object(
                    generator,
                    concat!($($note),*),
                    &[$(schemars::SchemaGenerator::subschema_for::<$base>)?],
                    $crate::shape!(@fields $($always)*),
                    $crate::shape!(@fields $($($sometimes)*)?),
                )
            }
        }
    };
}

/// One line of a `shape!`.
pub struct Fields {
    pub names: &'static [&'static str],
    pub note: &'static str,
    pub schema: Describe,
    /// The only values of a string, if it has few.
    pub words: &'static [&'static str],
    /// As JSON.
    pub example: &'static str,
}

impl Fields {
    fn describe(&self, generator: &mut SchemaGenerator) -> Value {
        let mut schema = noted((self.schema)(generator), self.note);
        if !self.words.is_empty() {
            let null = schema.get("type").is_some_and(Value::is_array).then_some(Value::Null);
            schema.insert("enum".into(), self.words.iter().map(|word| json!(word)).chain(null).collect());
        }
        if let Ok(example) = serde_json::from_str::<Value>(self.example) {
            schema.insert("examples".into(), json!([example]));
        }
        schema.to_value()
    }
}

fn noted(mut schema: Schema, note: &str) -> Schema {
    if !note.is_empty() {
        schema.insert("description".into(), note.trim().into());
    }
    schema
}

pub fn object(
    generator: &mut SchemaGenerator,
    note: &str,
    bases: &[Describe],
    always: &[Fields],
    sometimes: &[Fields],
) -> Schema {
    let mut properties = Map::new();
    for fields in always.iter().chain(sometimes) {
        let schema = fields.describe(generator);
        properties.extend(fields.names.iter().map(|name| ((*name).to_owned(), schema.clone())));
    }
    let required = Vec::from_iter(always.iter().flat_map(|fields| fields.names));
    let mut schema = json_schema!({ "type": "object", "properties": properties, "required": required });
    if !bases.is_empty() {
        schema.insert("allOf".into(), bases.iter().map(|base| base(generator).to_value()).collect());
    }
    noted(schema, note)
}
