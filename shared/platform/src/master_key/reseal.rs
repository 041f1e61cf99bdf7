//! A job that walks the whole table and seals every secret again under the first key, so that the others can go.
//!
//! It knows no kind of record. A secret is any string of a document that opens for an owner of the item.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result, id,
    record::{Layout, Record},
    tenancy::Global,
    time::Timestamp,
};

use super::KeyRing;
use crate::jobs::{Job, RunningJob};
use crate::store::{Condition, Item, Key, Patch, Retries, Updated};
use crate::{App, Tx, boxed};

/// Few enough for a job's lease, even if every one holds a secret.
const ITEMS_A_STEP: i32 = 250;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Running,
    Completed,
    /// A worker had another key first in its ring.
    Stopped,
}

/// The latest walk.
#[derive(Clone, Serialize, Deserialize)]
pub struct Reseal {
    pub status: Status,
    /// The fingerprint of the key that it seals under.
    pub key: String,
    pub started_at: Timestamp,
    pub examined: u64,
    pub resealed: u64,
    after: Option<(String, String)>,
}

impl Record for Reseal {
    type Owner = Global;
    type Id = &'static str;
    const KIND: &str = "reseal";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        "latest"
    }
}

pub async fn latest(tx: &Tx<Global>) -> Result<Option<Reseal>> {
    tx.get::<Reseal>(&"latest").await
}

/// Takes the place of a walk that is running.
pub async fn start(tx: &Tx<Global>) -> Result<Reseal> {
    let key = KeyRing::of(tx.app()).await?.fingerprint().to_owned();
    let walk = Reseal { status: Status::Running, key, started_at: tx.now(), examined: 0, resealed: 0, after: None };
    keep(tx, &walk)?;
    Ok(walk)
}

/// A new walk replaces the job, so a step of the old walk loses its lease and cannot overwrite this.
fn keep(tx: &Tx<Global>, walk: &Reseal) -> Result<()> {
    if walk.status == Status::Running {
        tx.stack_jobs().schedule_now(ResealSecrets)?;
    }
    tx.overwrite(walk)
}

#[boxed]
async fn step(job: &RunningJob) -> Result<()> {
    let Some(mut walk) = latest(&job.tx.of(Global)).await? else { return job.finish(async |_| Ok(())).await };
    let app = job.tx.app();
    let ring = KeyRing::of(app).await?;
    if ring.fingerprint() == walk.key {
        let after = walk.after.take().map(|(pk, sk)| Key { pk, sk });
        let (items, last) = app.table.documents(after.as_ref(), ITEMS_A_STEP).await?;
        for item in items {
            walk.examined += 1;
            walk.resealed += u64::from(reseal_item(app, &ring, item).await?);
        }
        walk.status = if last.is_some() { Status::Running } else { Status::Completed };
        walk.after = last.map(|key| (key.pk, key.sk));
    } else {
        walk.status = Status::Stopped;
    }
    job.finish(|tx| std::future::ready(keep(&tx.of(Global), &walk))).await
}

/// Whether the item had a secret under another key.
async fn reseal_item(app: &App, ring: &KeyRing, mut item: Item) -> Result<bool> {
    let (key, mut retries, mut was_stale) = (item.key(), Retries::default(), false);
    loop {
        let document = item.text("doc").unwrap_or_default();
        let Some(renewed) = resealed(ring, &key.pk, document)? else { return Ok(was_stale) };
        was_stale = true;
        let patch = Patch::new().set("doc", renewed.as_str()).when(Condition::equals("doc", document));
        // With a new revision, a transaction that has read the old document reads again and does not write it back.
        let patch = if item.text("rev").is_some() { patch.set("rev", id::token().as_str()) } else { patch };
        match app.table.update(&key, &patch).await? {
            Updated::Applied(_) => return Ok(true),
            Updated::Refused(changed) => item = changed,
        }
        retries.wait().await?;
    }
}

/// `None` if nothing in the document needs it. An item's key begins with its owner, and JSON leaves Base64 as it is.
fn resealed(ring: &KeyRing, pk: &str, document: &str) -> Result<Option<String>> {
    let mut renewed: Option<String> = None;
    for text in document.split(['"', '\\']) {
        let Ok(sealed) = STANDARD.decode(text) else { continue };
        let mut owners = pk.match_indices('/').map(|(end, _)| &pk[..end]);
        let found = owners.find_map(|owner| Some((owner, ring.open(owner, &sealed)?)));
        if let Some((owner, opened)) = found.filter(|(_, opened)| !opened.is_current) {
            let fresh = STANDARD.encode(ring.seal(owner, &opened.plain)?);
            renewed = Some(renewed.as_deref().unwrap_or(document).replace(text, &fresh));
        }
    }
    Ok(renewed)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ResealSecrets;

impl Job for ResealSecrets {
    const KIND: &str = "reseal";
    type Context = ();

    fn name(&self) -> String {
        "reseal".into()
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        step(job).await
    }
}
