//! An order as a seller's backend showed it. The protocol does not define its fields, so all of them are kept, and one
//! that is missing or of another type reads as absent.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::money::Amount;

#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct BackendOrder(Value);

/// The item's id, title and SKU are passed on as the backend wrote them.
pub struct BackendLine<'a> {
    pub item_id: &'a Value,
    pub title: &'a Value,
    pub sku: &'a Value,
    pub unit_price: Option<Amount>,
    pub quantity: Option<u64>,
}

impl BackendOrder {
    pub fn new(shown: Value) -> Self {
        Self(shown)
    }

    /// An answer without one was refused when it arrived.
    pub fn id(&self) -> &str {
        self.0["id"].as_str().unwrap_or_default()
    }

    pub fn permalink_url(&self) -> &str {
        self.0["permalink_url"].as_str().unwrap_or_default()
    }

    pub fn lines(&self) -> impl Iterator<Item = BackendLine<'_>> {
        self.0["line_items"].as_array().into_iter().flatten().map(BackendLine::from)
    }

    pub fn as_shown(&self) -> &Value {
        &self.0
    }
}

impl<'a> From<&'a Value> for BackendLine<'a> {
    fn from(line: &'a Value) -> Self {
        let (item, quantity) = (&line["item"], &line["quantity"]);
        Self {
            item_id: &item["id"],
            title: &item["title"],
            sku: &item["sku"],
            unit_price: item["price"].as_i64().and_then(Amount::new),
            // An order's quantity is an object, and a checkout's a number.
            quantity: quantity["total"].as_u64().or(quantity.as_u64()),
        }
    }
}
