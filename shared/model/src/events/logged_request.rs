//! What the log keeps of an attempt's request. The body is the event's, so it is not stored again.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Format;

#[derive(Clone, Serialize, Deserialize)]
pub struct LoggedRequest {
    /// Without its query, which may hold a secret.
    pub url: String,
    pub headers: BTreeMap<String, String>,
    pub format: Format,
    pub of_product: bool,
}
