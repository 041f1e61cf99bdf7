//! What an import does to one record, as its preview shows it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ImportAction")]
pub enum Action {
    Create,
    Update,
}

#[derive(Clone, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "ImportChange")]
pub struct Change {
    pub row: u32,
    pub action: Action,
    pub name: String,
    /// `{from, to}` for each column that changes.
    pub fields: BTreeMap<String, Value>,
    /// What an edit would say of it, such as the stock that it destroys.
    #[serde(default)]
    pub message: Option<String>,
}
