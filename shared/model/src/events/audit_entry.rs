//! One line of a seller's audit log.

use serde::{Deserialize, Serialize};

use crate::{
    id::{AuditId, SellerId},
    record::{Layout, Record},
    tenancy::Environment,
    time::Timestamp,
};

#[derive(Serialize, Deserialize)]
pub struct AuditEntry {
    pub id: AuditId,
    pub at: Timestamp,
    /// `operator`, `seller` (in the console), `system`, or the id of an API key.
    pub actor: String,
    pub action: String,
    /// The id of what was changed.
    pub subject: String,
    pub environment: Option<Environment>,
    pub detail: String,
}

impl Record for AuditEntry {
    type Owner = SellerId;
    type Id = AuditId;
    const KIND: &str = "audit";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> AuditId {
        self.id
    }
}
