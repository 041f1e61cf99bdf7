//! A seller's backend, and the endpoints at which the built-in store answers another gateway.

use serde::{Deserialize, Serialize};

use crate::{
    id::{BackendId, MerchantEndpointId},
    input::without_query,
    record::{Layout, Record},
    secrets::RotatingSecret,
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Backend {
    pub id: BackendId,
    pub endpoint_url: String,
    pub timeout_ms: u32,
    pub retries: u32,
    /// Whether the call log also gets the calls that went well, each at the cost of a write.
    pub log_all_calls: bool,
    pub secret: RotatingSecret,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Backend {
    type Owner = Channel;
    type Id = &'static str;
    const KIND: &str = "backend";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        "-"
    }
}

impl Backend {
    /// For logs and mail. The query is left out, as it may hold a secret.
    pub fn address(&self) -> &str {
        without_query(&self.endpoint_url)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct MerchantEndpoint {
    pub id: MerchantEndpointId,
    pub description: Option<String>,
    pub enabled: bool,
    pub secret: RotatingSecret,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for MerchantEndpoint {
    type Owner = Channel;
    type Id = MerchantEndpointId;
    const KIND: &str = "merchant-endpoint";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> MerchantEndpointId {
        self.id
    }
}
