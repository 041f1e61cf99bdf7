//! Who changed a seller's access, connections or money, and when. An entry commits with its change.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::{AuditId, SellerId},
    record::{Layout, Record},
    tenancy::Environment,
    time::Timestamp,
};
use tillgate_platform::Tx;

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

pub fn record(
    tx: &Tx<SellerId>,
    action: &str,
    subject: impl ToString,
    environment: Option<Environment>,
    detail: String,
) -> Result<()> {
    let at = tx.now();
    let (actor, action, subject) = (tx.actor().to_owned(), action.to_owned(), subject.to_string());
    tx.put(&AuditEntry { id: AuditId::new(at), at, actor, action, subject, environment, detail })
}
