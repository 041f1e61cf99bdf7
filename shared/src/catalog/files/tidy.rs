//! Removes uploads that were never attached, and files that have left their product without ever being sold.

use futures::future::try_join_all;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    catalog::StoredFile,
    id::{self, FileId},
    sales::Order,
    time::{Duration, Timestamp, days},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};

use super::{attach::held_by, downloads, file::object};

const ATTACH_WITHIN: Duration = days(1);
/// How long a detached file is kept. It outlasts a job's retries, so a pending `KeepFiles` runs first.
const GRACE: Duration = days(7);
const KEPT_AT_ONCE: usize = 50;

pub(super) fn unless_attached(tx: &Tx, file: FileId) -> Result<()> {
    tx.schedule(TidyFiles { token: id::token(), files: vec![file] }, tx.now() + ATTACH_WITHIN)
}

pub(super) fn unless_sold(tx: &Tx, files: Vec<FileId>) -> Result<()> {
    if files.is_empty() {
        return Ok(());
    }
    tx.schedule(TidyFiles { token: id::token(), files }, tx.now() + GRACE)
}

pub(super) fn erase_at(tx: &Tx, objects: Vec<String>, due: Timestamp) -> Result<()> {
    if objects.is_empty() {
        return Ok(());
    }
    tx.schedule(EraseObjects { token: id::token(), objects }, due)
}

/// Keeps the order's files for good. It takes one action at most, and none after a file's first sale.
pub async fn keep(tx: &Tx, order: &Order) -> Result<()> {
    keep_later(tx, &Vec::from_iter(downloads::files_of(order))).await
}

async fn keep_later(tx: &Tx, files: &[FileId]) -> Result<()> {
    let files = Vec::from_iter(unsold(tx, files).await?.iter().map(|file| file.id));
    if files.is_empty() {
        return Ok(());
    }
    tx.schedule_now(KeepFiles { token: id::token(), files })
}

async fn unsold(tx: &Tx, files: &[FileId]) -> Result<Vec<StoredFile>> {
    Ok(tx.get_many::<StoredFile>(files).await?.into_iter().filter(|file| !file.sold).collect())
}

async fn note_sold(tx: Tx, files: &[FileId]) -> Result<()> {
    let (now, later) = files.split_at(files.len().min(KEPT_AT_ONCE));
    for file in unsold(&tx, now).await? {
        tx.put(&StoredFile { sold: true, ..file })?;
    }
    keep_later(&tx, later).await
}

/// The records go first, so that nothing can be attached while its object is being deleted.
async fn forget_unneeded(tx: Tx, files: &[FileId]) -> Result<()> {
    let mut objects = Vec::new();
    for file in unsold(&tx, files).await? {
        if !is_needed(&tx, &file).await? {
            tx.delete::<StoredFile>(&file.id);
            objects.push(file.id.to_string());
            objects.extend(file.mark.map(|mark| mark.copy));
        }
    }
    erase_at(&tx, objects, tx.now())
}

async fn is_needed(tx: &Tx, file: &StoredFile) -> Result<bool> {
    let Some(attachment) = file.attachment else { return Ok(false) };
    // Attached again since this job was scheduled. If it was also detached again, that scheduled another job.
    if tx.now() < attachment.at + GRACE {
        return Ok(true);
    }
    Ok(held_by(tx, attachment.owner).await?.contains(&file.id))
}

async fn erase(job: &RunningJob, objects: &[String]) -> Result<()> {
    let keys = Vec::from_iter(objects.iter().map(|name| object(&job.tx, name)));
    try_join_all(keys.iter().map(|key| job.tx.app().files.delete(key))).await?;
    job.finish(async |_| Ok(())).await
}

/// Notes that buyers have been given these files.
#[derive(Clone, Serialize, Deserialize)]
pub struct KeepFiles {
    token: String,
    files: Vec<FileId>,
}

impl Job for KeepFiles {
    const KIND: &str = "files/keep";
    type Context = ();

    fn name(&self) -> String {
        format!("files/keep/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| note_sold(tx, &self.files)).await
    }
}

/// Forgets those of these files that no product and no buyer has.
#[derive(Clone, Serialize, Deserialize)]
pub struct TidyFiles {
    token: String,
    files: Vec<FileId>,
}

impl Job for TidyFiles {
    const KIND: &str = "files/tidy";
    type Context = ();

    fn name(&self) -> String {
        format!("files/tidy/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| forget_unneeded(tx, &self.files)).await
    }
}

/// Deletes objects that no record names any more.
#[derive(Clone, Serialize, Deserialize)]
pub struct EraseObjects {
    token: String,
    objects: Vec<String>,
}

impl Job for EraseObjects {
    const KIND: &str = "files/erase";
    type Context = ();

    fn name(&self) -> String {
        format!("files/erase/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        erase(job, &self.objects).await
    }
}
