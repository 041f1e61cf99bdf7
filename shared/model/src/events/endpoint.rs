//! Where a shop's webhooks go.

use serde::{Deserialize, Serialize};

use super::{Event, EventType, Filter, Format, Message};
use crate::{
    Code, Result,
    id::EndpointId,
    input::without_query,
    record::{Layout, Record},
    secrets::RotatingSecret,
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Endpoint {
    pub id: EndpointId,
    pub url: String,
    pub description: Option<String>,
    pub format: Format,
    pub events: Filter,
    pub secret: RotatingSecret,
    /// A product's URL, where the names of order events end in `:product`.
    #[serde(skip)]
    pub of_product: bool,
    pub disabled: Option<(Disabled, Timestamp)>,
    /// The first failed attempt since the last good one.
    pub failing_since: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "DisabledReason")]
pub enum Disabled {
    ByRequest,
    /// It answered 410.
    Gone,
    Failing,
}

impl Record for Endpoint {
    type Owner = Channel;
    type Id = EndpointId;
    const KIND: &str = "webhook";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> EndpointId {
        self.id
    }
}

impl Endpoint {
    pub fn wants(&self, kind: EventType) -> bool {
        self.disabled.is_none() && self.events.wants(self.format, kind)
    }

    pub fn message<'a>(&self, event: &'a Event) -> Option<Message<'a>> {
        let message = self.format.message(event)?;
        Some(if self.of_product { message.for_a_product() } else { message })
    }

    pub fn ensure_enabled(&self) -> Result<()> {
        match self.disabled {
            Some(_) => {
                Err(Code::Conflict.because("The endpoint is disabled. PATCH it with {\"enabled\": true} first."))
            }
            None => Ok(()),
        }
    }

    /// For logs and mail. The query is left out, as it may hold a secret.
    pub fn address(&self) -> &str {
        without_query(&self.url)
    }
}
