//! Keys and raw items.

use std::{collections::HashMap, sync::Arc};

use aws_sdk_dynamodb::{primitives::Blob, types::AttributeValue};
use tillgate_model::tenancy::Owner;
use tillgate_model::time::{Timestamp, from_millis};

/// The version of the stored format, which every item carries as `v`.
pub(super) const FORMAT_VERSION: i64 = 1;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub pk: String,
    pub sk: String,
}

impl Key {
    /// An item that has a partition to itself.
    pub fn alone(owner: &impl Owner, kind: &str, id: impl std::fmt::Display) -> Self {
        Self::from_partition(format!("{}/{kind}/{id}", owner.prefix()))
    }

    pub fn from_partition(pk: String) -> Self {
        Self { pk, sk: "-".into() }
    }

    /// Another item in the same partition.
    pub fn beside(&self, sk: impl Into<String>) -> Self {
        Self { pk: self.pk.clone(), sk: sk.into() }
    }

    pub(super) fn attributes(&self) -> HashMap<String, AttributeValue> {
        HashMap::from([("pk".into(), self.pk.as_str().into_value()), ("sk".into(), self.sk.as_str().into_value())])
    }
}

/// What can be stored in an attribute. Times are milliseconds, so that conditions can compare them.
pub trait Value {
    fn into_value(self) -> AttributeValue;
}

impl Value for AttributeValue {
    fn into_value(self) -> AttributeValue {
        self
    }
}

impl Value for i64 {
    fn into_value(self) -> AttributeValue {
        AttributeValue::N(self.to_string())
    }
}

impl Value for Timestamp {
    fn into_value(self) -> AttributeValue {
        self.as_millisecond().into_value()
    }
}

impl Value for &str {
    fn into_value(self) -> AttributeValue {
        AttributeValue::S(self.to_owned())
    }
}

impl Value for &[u8] {
    fn into_value(self) -> AttributeValue {
        AttributeValue::B(Blob::new(self))
    }
}

/// An item's attributes. One that does not exist has none. Copies share them until one is changed.
#[derive(Clone, Debug, Default)]
pub struct Item(Arc<Attributes>);

type Attributes = HashMap<String, AttributeValue>;

impl From<Attributes> for Item {
    fn from(attributes: Attributes) -> Self {
        Self(Arc::new(attributes))
    }
}

impl Item {
    pub fn new(key: &Key) -> Self {
        Self::from(key.attributes()).with("v", FORMAT_VERSION)
    }

    pub fn with(mut self, name: &str, value: impl Value) -> Self {
        Arc::make_mut(&mut self.0).insert(name.to_owned(), value.into_value());
        self
    }

    pub(super) fn into_attributes(self) -> Attributes {
        Arc::unwrap_or_clone(self.0)
    }

    pub fn without(mut self, name: &str) -> Self {
        Arc::make_mut(&mut self.0).remove(name);
        self
    }

    /// The same attributes, under `key`.
    pub(super) fn at(mut self, key: &Key) -> Self {
        Arc::make_mut(&mut self.0).extend(Self::new(key).into_attributes());
        self
    }

    /// Lets DynamoDB tidy the item away some time after `time`.
    pub fn kept_until(self, time: Timestamp) -> Self {
        self.with("ttl", time.as_second() + 1)
    }

    pub fn key(&self) -> Key {
        Key { pk: self.text("pk").unwrap_or_default().into(), sk: self.sort_key().into() }
    }

    pub fn sort_key(&self) -> &str {
        self.text("sk").unwrap_or_default()
    }

    pub fn exists(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name)?.as_s().ok().map(String::as_str)
    }

    pub fn bytes(&self, name: &str) -> Option<&[u8]> {
        self.0.get(name)?.as_b().ok().map(AsRef::as_ref)
    }

    pub fn number(&self, name: &str) -> Option<i64> {
        self.0.get(name)?.as_n().ok()?.parse().ok()
    }

    pub fn time(&self, name: &str) -> Option<Timestamp> {
        self.number(name).map(from_millis)
    }

    pub fn names_with<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.keys().map(String::as_str).filter(move |name| name.starts_with(prefix))
    }

    /// Roughly what the item counts for against DynamoDB's size limits.
    pub(super) fn size(&self) -> usize {
        let size_of = |name: &String| self.text(name).map(str::len).or(self.bytes(name).map(<[u8]>::len)).unwrap_or(21);
        self.0.keys().map(|name| name.len() + size_of(name)).sum()
    }
}
