//! The one mechanism for later. A job is an item with a due time; SQS only wakes a worker for it.
//!
//! A claim moves the due time to the end of the lease, so a job whose worker died simply falls due again.

mod failure;
mod heartbeat;
mod queues;
mod sweep;
mod task;
mod worker;

pub use heartbeat::{Heartbeat, OVERDUE_AFTER};
pub use queues::{Queue, Queues, Wake, tenant_of};
use serde::{Deserialize, Serialize};
pub use sweep::{SWEEP_EVERY, sweep};
pub use task::Task;
pub use worker::{Job, LEASE, consume};

use crate::{
    Result, Tx,
    id::{SellerId, ShopId},
    store::{Action, Condition, Item, Key, Patch},
    tenancy::{Channel, Environment, Global},
    time::Timestamp,
};

/// Partitions of the due index for each queue. It may grow, but never shrink.
const SHARDS: u8 = 16;

#[derive(Serialize, Deserialize)]
struct Document {
    channel: Channel,
    task: Task,
    /// The id of the request that caused it, directly or through other jobs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    request: Option<String>,
}

fn shard_name(queue: Queue, shard: u8) -> String {
    format!("{queue}/{shard}")
}

impl Tx<Global> {
    /// Every job belongs to a channel. The stack's own belong to one that no seller has.
    pub fn stack_jobs(&self) -> Tx {
        let (seller, shop) = (SellerId::first_at(Timestamp::UNIX_EPOCH), ShopId::first_at(Timestamp::UNIX_EPOCH));
        self.of(Channel { seller, shop, environment: Environment::Live })
    }
}

impl Tx {
    /// Runs `task` at `due`, in place of any job of the same name.
    pub fn schedule(&self, task: Task, due: Timestamp) -> Result<()> {
        let (key, queue) = (self.job_key(&task.name()), task.queue());
        let request = (!task.follows_the_calendar()).then(|| self.request().id.clone());
        let document = serde_json::to_string(&Document { channel: self.owner(), task, request })?;
        let item = Item::new(&key)
            .with("doc", document.as_str())
            .with("due_shard", shard_name(queue, rand::random_range(0..SHARDS)).as_str())
            .with("due_at", due);
        self.write(key.clone(), Action::Put(item));
        self.wake_after_commit(Wake { key, queue, due });
        Ok(())
    }

    pub fn schedule_now(&self, task: Task) -> Result<()> {
        self.schedule(task, self.now())
    }

    pub fn cancel(&self, task: &Task) {
        self.write(self.job_key(&task.name()), Action::Delete);
    }

    /// The task of that name which this transaction has scheduled.
    pub fn scheduled(&self, name: &str) -> Option<Task> {
        let item = self.pending(&self.job_key(name))?;
        serde_json::from_str::<Document>(item.text("doc")?).ok().map(|document| document.task)
    }

    /// The task of the job that has this name, if there is one.
    pub async fn stored_task(&self, name: &str) -> Result<Option<Task>> {
        let item = self.item(&self.job_key(name)).await?;
        let document = item.text("doc").map(serde_json::from_str::<Document>).transpose()?;
        Ok(document.map(|document| document.task))
    }

    /// Removes a job whose work this transaction does, on condition that it is still as it was read. A worker that
    /// holds it loses its lease, so this is only for work that has no effect outside the table.
    pub async fn take_over(&self, name: &str) -> Result<()> {
        let key = self.job_key(name);
        let item = self.item(&key).await?;
        self.guard(key.clone(), Condition::equals("doc", item.text("doc").unwrap_or_default()));
        self.write(key, Action::Delete);
        Ok(())
    }

    /// Makes a job due now, on condition that it exists and that no worker holds it.
    pub fn hasten(&self, name: &str, queue: Queue) {
        let (key, due) = (self.job_key(name), self.now());
        self.patch(
            key.clone(),
            Patch::new().set("due_at", due).when(Condition::exists("doc").and(Condition::missing("lease"))),
        );
        self.wake_after_commit(Wake { key, queue, due });
    }

    fn job_key(&self, name: &str) -> Key {
        self.key("job", name)
    }
}
