//! Deferred work. A job is an item with a due time; SQS only wakes a worker for it.
//!
//! A claim moves the due time to the end of the lease, so a job whose worker died simply falls due again.

mod failure;
mod handlers;
mod heartbeat;
mod job;
mod queues;
mod sweep;
mod worker;

pub use handlers::Handlers;
pub use heartbeat::{Heartbeat, OVERDUE_AFTER};
pub use job::Job;
pub use queues::{Queue, Queues, Wake, tenant_of};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
pub use sweep::{SWEEP_EVERY, sweep};
use tillgate_model::{
    Result,
    id::{SellerId, ShopId},
    tenancy::{Channel, Environment, Global},
    time::Timestamp,
};
pub use worker::{LEASE, RunningJob, consume};

use crate::Tx;
use crate::store::{Action, Condition, Item, Key, Patch};

/// Partitions of the due index for each queue. It may grow, but never shrink.
const SHARDS: u8 = 16;

#[derive(Serialize, Deserialize)]
struct Document {
    channel: Channel,
    task: Box<RawValue>,
    /// The id of the request that caused it, directly or through other jobs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    request: Option<String>,
}

/// The job that an item holds, if it holds one of this kind.
fn job_in<J: Job>(item: &Item) -> Result<Option<J>> {
    let Some(document) = item.text("doc") else { return Ok(None) };
    let Document { task, .. } = serde_json::from_str(document)?;
    Ok(job::fields_of(J::KIND, &task).map(|fields| serde_json::from_str(fields.get())).transpose()?)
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
    /// Runs `job` at `due`, in place of any job of the same name.
    pub fn schedule<J: Job>(&self, job: J, due: Timestamp) -> Result<()> {
        self.put_job(&job.name(), job.queue(), job::tagged(&job)?, J::RECURS, due)
    }

    /// Not generic, so that it is compiled once.
    fn put_job(&self, name: &str, queue: Queue, task: Box<RawValue>, recurs: bool, due: Timestamp) -> Result<()> {
        let key = self.job_key(name);
        let request = (!recurs).then(|| self.request().id.clone());
        let document = serde_json::to_string(&Document { channel: self.owner(), task, request })?;
        let item = Item::new(&key)
            .with("doc", document.as_str())
            .with("due_shard", shard_name(queue, rand::random_range(0..SHARDS)).as_str())
            .with("due_at", due);
        self.write(key.clone(), Action::Put(item));
        self.wake_after_commit(Wake { key, queue, due });
        Ok(())
    }

    pub fn schedule_now(&self, job: impl Job) -> Result<()> {
        self.schedule(job, self.now())
    }

    pub fn cancel(&self, job: &impl Job) {
        self.write(self.job_key(&job.name()), Action::Delete);
    }

    /// The job of that name which this transaction has scheduled.
    pub fn scheduled<J: Job>(&self, name: &str) -> Option<J> {
        job_in(&self.pending(&self.job_key(name))?).ok()?
    }

    /// The stored job that has this name, if there is one.
    pub async fn stored_job<J: Job>(&self, name: &str) -> Result<Option<J>> {
        job_in(&self.item(&self.job_key(name)).await?)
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
