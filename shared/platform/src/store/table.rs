//! Calls to DynamoDB outside a transaction. Every read of an item is consistent.

use std::collections::HashMap;

use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::operation::update_item::UpdateItemError;
use aws_sdk_dynamodb::types::{
    DeleteRequest, KeysAndAttributes, PutRequest, ReturnValue, ReturnValuesOnConditionCheckFailure, WriteRequest,
};
use futures::{StreamExt, TryStreamExt, stream};
use tillgate_model::{Error, Result};

use super::commit::Retries;
use super::item::{Item, Key};
use super::patch::{Expressions, Patch};
use crate::aws::{SdkConfig, fault};
use crate::boxed;

/// The sparse index of jobs, by `due_shard` and `due_at`.
pub const DUE_INDEX: &str = "due";
const READ_BATCH: usize = 100;
const WRITE_BATCH: usize = 25;
const BATCHES_AT_ONCE: usize = 4;

#[derive(Clone)]
pub struct Table {
    pub(super) client: Client,
    pub(super) name: String,
}

pub enum Updated {
    /// The item after the patch.
    Applied(Item),
    /// The item that failed the condition.
    Refused(Item),
}

impl Table {
    pub fn new(config: &SdkConfig, name: String) -> Self {
        Self { client: Client::new(config), name }
    }

    #[boxed]
    pub async fn get(&self, key: &Key) -> Result<Item> {
        let read = self.client.get_item().table_name(&self.name).set_key(Some(key.attributes())).consistent_read(true);
        Ok(Item::from(read.send().await.map_err(fault)?.item.unwrap_or_default()))
    }

    /// The items that exist, in no order. `keys` must be distinct.
    #[boxed]
    pub(super) async fn get_many(&self, keys: &[Key]) -> Result<Vec<Item>> {
        if let [key] = keys {
            return Ok(Some(self.get(key).await?).into_iter().filter(Item::exists).collect());
        }
        let batches: Vec<_> = keys.chunks(READ_BATCH).map(|keys| self.get_batch(keys)).collect();
        stream::iter(batches).buffer_unordered(BATCHES_AT_ONCE).try_concat().await
    }

    async fn get_batch(&self, keys: &[Key]) -> Result<Vec<Item>> {
        let wanted = KeysAndAttributes::builder().set_keys(Some(keys.iter().map(Key::attributes).collect()));
        let mut wanted =
            HashMap::from([(self.name.clone(), wanted.consistent_read(true).build().map_err(Error::internal)?)]);
        let (mut items, mut retries) = (Vec::new(), Retries::default());
        loop {
            let answer = self.client.batch_get_item().set_request_items(Some(wanted)).send().await.map_err(fault)?;
            items.extend(answer.responses.into_iter().flat_map(HashMap::into_values).flatten().map(Item::from));
            wanted = answer.unprocessed_keys.unwrap_or_default();
            if wanted.values().all(|left| left.keys.is_empty()) {
                return Ok(items);
            }
            retries.wait().await?;
        }
    }

    /// Patches one item at once. The SDK may send the call twice, so a refusal can come from the caller's own success.
    pub async fn update(&self, key: &Key, patch: &Patch) -> Result<Updated> {
        self.send_update(key, patch, ReturnValue::AllNew).await
    }

    /// Like `update`, and also returns the item that the patch has replaced. After a refusal that one is empty.
    pub async fn exchange(&self, key: &Key, patch: &Patch) -> Result<(Item, Updated)> {
        Ok(match self.send_update(key, patch, ReturnValue::AllOld).await? {
            Updated::Applied(before) => (before.clone(), Updated::Applied(patch.applied_to(before))),
            refused => (Item::default(), refused),
        })
    }

    #[boxed]
    async fn send_update(&self, key: &Key, patch: &Patch, returned: ReturnValue) -> Result<Updated> {
        let mut expressions = Expressions::default();
        let update = (self.client.update_item().table_name(&self.name).set_key(Some(key.attributes())))
            .update_expression(expressions.update(patch))
            .set_condition_expression(patch.full_condition().map(|condition| expressions.condition(&condition)))
            .set_expression_attribute_names(expressions.names())
            .set_expression_attribute_values(expressions.values())
            .return_values(returned)
            .return_values_on_condition_check_failure(ReturnValuesOnConditionCheckFailure::AllOld);
        let mut retries = Retries::default();
        loop {
            let error = match update.clone().send().await {
                Ok(answer) => return Ok(Updated::Applied(Item::from(answer.attributes.unwrap_or_default()))),
                Err(error) => error,
            };
            match error.as_service_error() {
                Some(UpdateItemError::ConditionalCheckFailedException(refusal)) => {
                    return Ok(Updated::Refused(Item::from(refusal.item.clone().unwrap_or_default())));
                }
                Some(UpdateItemError::TransactionConflictException(_)) => retries.wait().await?,
                _ => return Err(fault(error)),
            }
        }
    }

    /// Writes items that hold nothing but their keys, with no atomicity.
    pub async fn put_keys(&self, keys: &[Key]) -> Result<()> {
        let put = |key: &Key| PutRequest::builder().set_item(Some(Item::new(key).into_attributes())).build();
        self.write_all(keys.iter().flat_map(put).map(|put| WriteRequest::builder().put_request(put).build()).collect())
            .await
    }

    pub async fn delete_keys(&self, keys: &[Key]) -> Result<()> {
        let delete = |key: &Key| DeleteRequest::builder().set_key(Some(key.attributes())).build();
        let requests =
            keys.iter().flat_map(delete).map(|delete| WriteRequest::builder().delete_request(delete).build());
        self.write_all(requests.collect()).await
    }

    #[boxed]
    async fn write_all(&self, requests: Vec<WriteRequest>) -> Result<()> {
        let batches: Vec<_> = requests.chunks(WRITE_BATCH).map(|batch| self.write_batch(batch.to_vec())).collect();
        stream::iter(batches).buffer_unordered(BATCHES_AT_ONCE).try_collect().await
    }

    async fn write_batch(&self, mut requests: Vec<WriteRequest>) -> Result<()> {
        let mut retries = Retries::default();
        loop {
            let answer =
                self.client.batch_write_item().request_items(&self.name, requests).send().await.map_err(fault)?;
            requests = answer.unprocessed_items.into_iter().flat_map(HashMap::into_values).flatten().collect();
            if requests.is_empty() {
                return Ok(());
            }
            retries.wait().await?;
        }
    }
}
