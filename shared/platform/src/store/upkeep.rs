//! What only the operator's tools ask of the table: its settings, and all of its documents.

use aws_sdk_dynamodb::error::ProvideErrorMetadata;
use aws_sdk_dynamodb::types::{PointInTimeRecoveryStatus, TimeToLiveStatus};
use tillgate_model::Result;

use super::{Item, Key, Table};
use crate::{aws::fault, boxed};

impl Table {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether TTL is on, for the attribute that `Item::kept_until` sets.
    #[boxed]
    pub async fn expires_items(&self) -> Result<bool> {
        let answer = self.client.describe_time_to_live().table_name(&self.name).send().await.map_err(fault)?;
        Ok(answer.time_to_live_description.is_some_and(|ttl| {
            matches!(ttl.time_to_live_status, Some(TimeToLiveStatus::Enabled | TimeToLiveStatus::Enabling))
                && ttl.attribute_name.as_deref() == Some("ttl")
        }))
    }

    /// Whether point-in-time recovery is on. `None` from an emulator that has no such thing.
    #[boxed]
    pub async fn has_backups(&self) -> Result<Option<bool>> {
        let answer = match self.client.describe_continuous_backups().table_name(&self.name).send().await {
            Err(error) if error.code() == Some("UnknownOperationException") => return Ok(None),
            answer => answer.map_err(fault)?,
        };
        let recovery = answer.continuous_backups_description.and_then(|all| all.point_in_time_recovery_description);
        let status = recovery.and_then(|recovery| recovery.point_in_time_recovery_status);
        Ok(Some(status == Some(PointInTimeRecoveryStatus::Enabled)))
    }

    /// One page of every owner's items, with only their documents and revisions, and where the next begins.
    #[boxed]
    pub async fn documents(&self, after: Option<&Key>, limit: i32) -> Result<(Vec<Item>, Option<Key>)> {
        let scan = (self.client.scan().table_name(&self.name).consistent_read(true).limit(limit))
            .projection_expression("pk, sk, #doc, #rev")
            .expression_attribute_names("#doc", "doc")
            .expression_attribute_names("#rev", "rev")
            .set_exclusive_start_key(after.map(Key::attributes));
        let page = scan.send().await.map_err(fault)?;
        Ok((
            page.items.into_iter().flatten().map(Item::from).collect(),
            page.last_evaluated_key.map(|key| Item::from(key).key()),
        ))
    }
}
