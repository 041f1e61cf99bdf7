//! What the log keeps of an attempt's request. The body is the event's, so it is not stored again.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_platform::outbound::{Call, excerpt, without_query};

use super::{Endpoint, Format};
use crate::events::Event;

/// A delivery holds up to 100 of these in one item.
const MAX_URL_BYTES: usize = 300;

#[derive(Clone, Serialize, Deserialize)]
pub struct LoggedRequest {
    /// Without its query, which may hold a secret.
    pub url: String,
    headers: BTreeMap<String, String>,
    format: Format,
    of_product: bool,
}

impl LoggedRequest {
    pub(super) fn new(endpoint: &Endpoint, headers: &[(&str, String)]) -> Self {
        Self { of_product: endpoint.of_product, ..Self::to(&endpoint.url, headers, endpoint.format) }
    }

    pub(super) fn for_goods(call: &Call<'_>) -> Self {
        Self::to(call.url, &call.headers, Format::Sellix)
    }

    fn to(url: &str, headers: &[(&str, String)], format: Format) -> Self {
        Self {
            url: excerpt(without_query(url).as_bytes(), MAX_URL_BYTES),
            headers: headers.iter().map(|(name, value)| ((*name).to_owned(), value.clone())).collect(),
            format,
            of_product: false,
        }
    }

    /// The body is null once the event has expired.
    pub fn view(&self, event: Option<&Event>) -> Value {
        let message = event.and_then(|event| self.format.message(event));
        let body = message.map(|message| if self.of_product { message.for_a_product().body } else { message.body });
        json!({ "url": self.url, "headers": self.headers, "body": body })
    }
}
