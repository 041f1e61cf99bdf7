//! The schemas of plain values. Each states the usual form, though the parser may also read others.

use std::{any::type_name, borrow::Cow, marker::PhantomData};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use super::described;
use crate::input::{CommaList, Email, Flag, Link, MAX_ENTRIES, Moment, Name, Number, Prose, RawObject, Text, Whole};
use crate::money::{Amount, Currency};
use crate::places::Country;

/// The greatest integer that every JSON parser reads exactly.
const MAX_SAFE: i64 = (1 << 53) - 1;

/// An object with any fields.
pub enum Object {}
pub struct Either<A, B>(PhantomData<(A, B)>);

described!(Object => { "type": "object", "additionalProperties": true });
described!(RawObject => { "type": "object", "additionalProperties": true });
described!(Flag => { "type": "boolean" });
described!(Name => { "type": "string", "minLength": 1, "maxLength": 255 });
described!(for [const MAX: usize] Text<MAX> => { "type": "string", "maxLength": MAX });
described!(for [const MAX: usize] Prose<MAX> => { "type": "string", "minLength": 1, "maxLength": MAX });
described!(for [const MIN: i64, const MAX: i64] Whole<MIN, MAX> => {
    "type": "integer", "minimum": MIN, "maximum": MAX.min(MAX_SAFE),
});
described!(named Number => {
    "description": "A decimal, which is read exactly. A price is in major units.",
    "type": ["number", "string"], "examples": ["12.50"],
});
described!(named Moment => {
    "description": "Unix seconds, an RFC 3339 time, or a date. Without an offset it is in the shop's time zone, and a date is that whole day.",
    "type": ["integer", "string"], "examples": ["2030-01-31T12:00:00Z"],
});
described!(named Link => {
    "description": "An http or https URL that a browser is sent to. An empty one clears the field.",
    "type": "string", "maxLength": 2048, "examples": ["https://shop.example.com/thanks"],
});
described!(named Email => { "type": "string", "format": "idn-email", "examples": ["ann@example.com"] });
described!(named Country => {
    "description": "An ISO 3166-1 alpha-2 code.", "type": "string", "pattern": "^[A-Z]{2}$", "examples": ["US"],
});
described!(named Currency => {
    "description": "An ISO 4217 code.", "type": "string", "pattern": "^[A-Z]{3}$", "examples": ["USD"],
});
described!(named Amount => { "description": "In minor units, such as cents.", "type": "integer", "examples": [1250] });

impl<T: JsonSchema> JsonSchema for CommaList<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        type_name::<Self>().into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "array", "items": generator.subschema_for::<T>(), "maxItems": MAX_ENTRIES })
    }
}

impl<A: JsonSchema, B: JsonSchema> JsonSchema for Either<A, B> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        type_name::<Self>().into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [generator.subschema_for::<A>(), generator.subschema_for::<B>()] })
    }
}
