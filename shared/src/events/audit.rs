//! Who changed a seller's access, connections or money, and when. An entry commits with its change.

use tillgate_model::{
    Result,
    events::AuditEntry,
    id::{AuditId, SellerId},
    tenancy::Environment,
};
use tillgate_platform::Tx;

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
