//! A function of the seller's own, which is called in Commerce Layer's contract.

use serde::{Deserialize, Serialize};

use super::{Kind, Operation};
use crate::{
    id::ExternalResourceId,
    input::without_query,
    record::{Layout, Record},
    secrets::Sealed,
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct ExternalResource {
    pub id: ExternalResourceId,
    pub kind: Kind,
    pub url: String,
    pub secret: Sealed,
    /// False for a function that is only called through a callback.
    pub in_checkout: bool,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for ExternalResource {
    type Owner = Channel;
    type Id = ExternalResourceId;
    const KIND: &str = "external-resource";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> ExternalResourceId {
        self.id
    }
}

impl ExternalResource {
    pub fn url_of(&self, operation: Option<Operation>) -> String {
        let base = self.public_url();
        operation.map_or(self.url.clone(), |operation| {
            format!("{}/{operation}{}", base.trim_end_matches('/'), &self.url[base.len()..])
        })
    }

    /// For logs and mail. The query is left out, as it may hold a secret.
    pub fn public_url(&self) -> &str {
        without_query(&self.url)
    }
}
