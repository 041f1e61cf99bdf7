//! A callback: a URL at which Commerce Layer asks one kind of question.

use serde::{Deserialize, Serialize};

use crate::{
    external::Kind,
    id::{CallbackId, ExternalResourceId},
    input::RawObject,
    record::{Layout, Record},
    secrets::Sealed,
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Callback {
    pub id: CallbackId,
    pub kind: Kind,
    /// The secret and its fingerprint. None at first: Commerce Layer issues it once it has the URL.
    pub secret: Option<(Sealed, String)>,
    /// The seller's function to which calls are forwarded.
    pub external_resource: Option<ExternalResourceId>,
    pub fallback: Option<RawObject>,
    /// Where a payment's later result is posted.
    pub webhook_endpoint_url: Option<String>,
    pub reference: Option<String>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Callback {
    type Owner = Channel;
    type Id = CallbackId;
    const KIND: &str = "callback";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> CallbackId {
        self.id
    }
}
