//! Lists, in the forms that Sellix's clients send them.

use std::{fmt, marker::PhantomData};

use serde::de::value::{SeqAccessDeserializer, StrDeserializer};
use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// An array, or one text with commas between its entries. Repeats are dropped.
pub struct CommaList<T>(pub Vec<T>);

impl<T> From<CommaList<T>> for Vec<T> {
    fn from(list: CommaList<T>) -> Self {
        list.0
    }
}

pub const MAX_ENTRIES: usize = 50;

impl<'de, T: Deserialize<'de> + PartialEq> Deserialize<'de> for CommaList<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let entries: Vec<T> = deserializer.deserialize_any(Entries(PhantomData))?;
        if entries.len() > MAX_ENTRIES {
            return Err(D::Error::custom(format!("may have at most {MAX_ENTRIES} entries")));
        }
        let mut kept = Vec::new();
        for entry in entries {
            if !kept.contains(&entry) {
                kept.push(entry);
            }
        }
        Ok(Self(kept))
    }
}

struct Entries<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, entries: A) -> Result<Vec<T>, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(entries))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Vec<T>, E> {
        let entries = text.split(',').map(str::trim).filter(|entry| !entry.is_empty());
        entries.map(|entry| T::deserialize(StrDeserializer::new(entry))).collect()
    }
}
