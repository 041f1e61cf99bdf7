//! Values from clients, checked as they are parsed and read as they were meant.

mod clearable;
mod json;
mod lists;
mod moment;
mod narrowing;
mod raw_object;
mod scalars;
mod text;

pub use clearable::Clearable;
pub use json::{body_text, parse_json};
pub use lists::{CommaList, MAX_ENTRIES};
pub use moment::Moment;
pub use narrowing::{Narrowing, words_of_name};
pub use raw_object::RawObject;
pub use scalars::{Flag, Number, Whole};
pub use text::{Email, Link, Name, Prose, Text, quoted, without_query};

use crate::{Error, Result};

/// A field that must be in the draft, or already in the object that the draft edits.
pub fn required<T>(field: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| Error::invalid(field, "is required"))
}

pub fn at_most<T>(field: &str, limit: usize, list: &[T]) -> Result<()> {
    if list.len() > limit {
        return Err(Error::invalid(field, format!("may have at most {limit} entries")));
    }
    Ok(())
}

/// Changes `target` if the draft has a value for it.
pub fn assign<T>(target: &mut T, value: Option<impl Into<T>>) {
    if let Some(value) = value {
        *target = value.into();
    }
}

/// Reads an enum from its variant's name in any letter case, with an error that lists the names.
#[macro_export]
macro_rules! read_by_name {
    ($kind:ty, $problem:literal) => {
        impl TryFrom<String> for $kind {
            type Error = &'static str;

            fn try_from(name: String) -> std::result::Result<Self, Self::Error> {
                name.trim().parse().map_err(|_| $problem)
            }
        }
    };
}
pub use read_by_name;
