//! Vendure's scalars.

use serde::{Deserialize, Serialize};
use tillgate_model::time::Timestamp;

/// Minor units.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Money(pub i64);

/// An ISO 4217 code. It is an enum in Vendure, and reads the same in an answer.
#[derive(Clone, Serialize, Deserialize)]
pub struct CurrencyCode(pub String);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct DateTime(pub Timestamp);

#[derive(Clone, Serialize, Deserialize)]
pub struct Json(pub serde_json::Value);

async_graphql::scalar!(Money);
async_graphql::scalar!(CurrencyCode);
async_graphql::scalar!(DateTime);
async_graphql::scalar!(Json, "JSON");

/// A string field of a store's object. One that a backend left out is empty.
pub fn text(value: &serde_json::Value) -> String {
    value.as_str().unwrap_or_default().into()
}

pub fn entries(value: &serde_json::Value) -> &[serde_json::Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}
