//! Sends the messages that wake workers.

use aws_sdk_sqs::Client;
use aws_sdk_sqs::types::{QueueAttributeName, SendMessageBatchRequestEntry};
use futures::future::join_all;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tillgate_model::Result;
use tillgate_model::error::chain;
use tillgate_model::time::{Timestamp, seconds_until};

use crate::aws::{SdkConfig, fault};
use crate::boxed;
use crate::store::Key;

/// SQS's limits.
const MAX_DELAY_SECONDS: i64 = 900;
const BATCH: usize = 10;

/// Webhooks have a queue to themselves, so that a backlog of them delays nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Queue {
    Webhooks,
    Jobs,
}

impl Queue {
    pub const ALL: [Self; 2] = [Self::Webhooks, Self::Jobs];
}

#[derive(Clone)]
pub struct Wake {
    pub key: Key,
    pub queue: Queue,
    pub due: Timestamp,
}

pub struct Queues {
    client: Client,
    webhooks_url: String,
    jobs_url: String,
}

impl Queues {
    pub fn new(config: &SdkConfig, webhooks_url: String, jobs_url: String) -> Self {
        Self { client: Client::new(config), webhooks_url, jobs_url }
    }

    pub fn url(&self, queue: Queue) -> &str {
        match queue {
            Queue::Webhooks => &self.webhooks_url,
            Queue::Jobs => &self.jobs_url,
        }
    }

    /// Never fails: the sweep sends whatever is lost here, or is due too far ahead for SQS.
    #[boxed]
    pub async fn wake(&self, wakes: Vec<Wake>, now: Timestamp) {
        let mut batches = Vec::new();
        for queue in Queue::ALL {
            let soon =
                wakes.iter().filter(|wake| wake.queue == queue && seconds_until(wake.due, now) <= MAX_DELAY_SECONDS);
            let entries: Vec<_> = soon.enumerate().filter_map(|(index, wake)| entry(index, wake, now)).collect();
            batches.extend(entries.chunks(BATCH).map(|batch| self.send(queue, batch.to_vec())));
        }
        join_all(batches).await;
    }

    /// About how many messages wait in the queue, and in its dead-letter queue if it has one.
    pub async fn backlog(&self, queue: Queue) -> Result<(u64, Option<u64>)> {
        let url = self.url(queue);
        let (waiting, dead_url) = self.describe(url).await?;
        let Some(dead_url) = dead_url else { return Ok((waiting, None)) };
        Ok((waiting, Some(self.describe(&dead_url).await?.0)))
    }

    /// The messages that wait, and the URL of the dead-letter queue.
    #[boxed]
    async fn describe(&self, url: &str) -> Result<(u64, Option<String>)> {
        let request = self.client.get_queue_attributes().queue_url(url).attribute_names(QueueAttributeName::All);
        let attributes = request.send().await.map_err(fault)?.attributes.unwrap_or_default();
        let waiting = attributes.get(&QueueAttributeName::ApproximateNumberOfMessages);
        let dead_url = attributes.get(&QueueAttributeName::RedrivePolicy).and_then(|policy| {
            let policy: Value = serde_json::from_str(policy).ok()?;
            let name = policy["deadLetterTargetArn"].as_str()?.rsplit(':').next()?;
            Some(format!("{}/{name}", url.rsplit_once('/')?.0))
        });
        Ok((waiting.and_then(|count| count.parse().ok()).unwrap_or(0), dead_url))
    }

    async fn send(&self, queue: Queue, entries: Vec<SendMessageBatchRequestEntry>) {
        match self.client.send_message_batch().queue_url(self.url(queue)).set_entries(Some(entries)).send().await {
            Ok(answer) if answer.failed.is_empty() => {}
            Ok(answer) => tracing::warn!(%queue, failed = ?answer.failed, "messages left to the sweep"),
            Err(error) => tracing::warn!(%queue, error = chain(&error), "messages left to the sweep"),
        }
    }
}

/// The seller and environment that begin a message. Used as its group id, so that SQS shares workers fairly.
pub fn tenant_of(message: &str) -> String {
    message.split('/').take(2).collect::<Vec<_>>().join("/")
}

fn entry(index: usize, wake: &Wake, now: Timestamp) -> Option<SendMessageBatchRequestEntry> {
    let entry = SendMessageBatchRequestEntry::builder().id(index.to_string()).message_body(&wake.key.pk);
    entry.message_group_id(tenant_of(&wake.key.pk)).delay_seconds(seconds_until(wake.due, now) as i32).build().ok()
}
