//! JSON Schemas for the OpenAPI document. Each derives from the type that parses a request or writes an answer. Only
//! `tillgate openapi` calls any of this.

mod values;

pub use values::{Either, Object};

/// Gives a type's schema, or a reference to it.
pub type Describe = fn(&mut schemars::SchemaGenerator) -> schemars::Schema;

/// What follows the prefix of an id in an example.
pub const EXAMPLE_ID: &str = "01JBX7M2Q9T4V6W8Y0Z3A5C7DE";

/// States the schema of a type that is parsed by hand. With a name, the document has it once and refers to it.
#[macro_export]
macro_rules! described {
    (for [$($generics:tt)*] $kind:ty => $schema:tt) => {
        impl<$($generics)*> schemars::JsonSchema for $kind {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    };
    (named $kind:ident => $schema:tt) => {
        $crate::schema::described!($kind, named stringify!($kind) => $schema);
    };
    ($kind:ident, named $name:expr => $schema:tt) => {
        impl schemars::JsonSchema for $kind {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                $name.into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    };
    ($kind:ident => $schema:tt) => {
        $crate::schema::described!(for [] $kind => $schema);
    };
}
pub use described;
