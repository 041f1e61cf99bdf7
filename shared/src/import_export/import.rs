//! Starts an import, and resumes it in a job.
//!
//! The file and a job are stored first, so an import finishes even if the request or a worker dies.

use std::time::Duration as Wait;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    id::ImportExportId,
    import_export::{Change, Counts, Import, ImportStatus, Layout as FileLayout, Options, Subject, export::KEPT},
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};
use tillgate_platform::Tx;
use tillgate_platform::file_store::{Area, ObjectKey, UploadLink};
use tillgate_platform::jobs::{Job, LEASE, RunningJob};
use tillgate_wire::native;
use tokio::time::Instant;

use super::{JOB_TURN, steps, work::Workload};
use crate::catalog::settings;

const MAX_FILE_BYTES: u64 = 20 * 1024 * 1024;
/// When a request stops beginning new steps, and leaves the rest to the job.
const REQUEST_TURN: Wait = Wait::from_secs(18);
/// Leaves the import days in which to finish before the file store deletes its file.
const UPLOAD_USABLE: Duration = days(1);

/// The first changes that checking found. Kept out of the import's record, which every step rewrites.
#[derive(Serialize, Deserialize)]
pub(super) struct Preview {
    pub import: ImportExportId,
    pub changes: Vec<Change>,
    pub bytes: usize,
}

impl Record for Preview {
    type Owner = Channel;
    type Id = ImportExportId;
    const KIND: &str = "import-preview";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> ImportExportId {
        self.import
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.import.time() + KEPT)
    }
}

/// Maps a request to its import, so that a retried request does not start a second one.
#[derive(Serialize, Deserialize)]
struct Begun {
    request: String,
    import: ImportExportId,
}

impl Record for Begun {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "import-request";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.request.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.import.time() + days(1))
    }
}

pub(super) fn job_of(import: &Import) -> ResumeImport {
    ResumeImport(import.id)
}

pub async fn show(tx: &Tx, import: &Import) -> Result<native::Import> {
    let id = (import.status == ImportStatus::Completed).then_some(import.id);
    let changes = tx.follow::<Preview>(id).await?.map(|preview| preview.changes).unwrap_or_default();
    Ok(native::Import { summary: import.into(), changes })
}

fn file_key(tx: &Tx, file: ImportExportId) -> ObjectKey {
    ObjectKey::new(Area::ImportExport, &tx.owner(), format!("import-{file}"))
}

/// Where a file that is too large for a request's body can be put.
pub fn upload(tx: &Tx, size: u64) -> Result<(ImportExportId, UploadLink)> {
    if size > MAX_FILE_BYTES {
        return Err(Code::TooLarge.because("A file may have at most 20 MiB. Split it."));
    }
    let id = ImportExportId::new(tx.now());
    Ok((id, tx.app().files.upload_link(&file_key(tx, id), size)?))
}

fn new(tx: &Tx, shop: &Shop, subject: Subject, options: Options) -> Import {
    let id = ImportExportId::new(tx.now());
    Import {
        id,
        subject,
        shop: shop.clone(),
        actor: Some(tx.actor().into()),
        file: options.upload.unwrap_or(id),
        options,
        status: ImportStatus::Checking,
        position: 0,
        counts: Counts::default(),
        rows: None,
        encoding: None,
        encoding_samples: Vec::new(),
        layout: FileLayout::default(),
        ignored_columns: Vec::new(),
        warnings: Vec::new(),
        problems: Vec::new(),
        error: None,
    }
}

/// Imports `body` for as long as the request may last, or leaves an upload to a job.
pub async fn begin(tx: &Tx, shop: &Shop, subject: Subject, mut options: Options, body: &[u8]) -> Result<Import> {
    if subject == Subject::Products && options.currency.is_none() {
        // Settled now, as a shop's first product decides its currency.
        options.currency = Some(settings::shop_currency(tx, &settings::read(tx).await?).await?);
    }
    let import = new(tx, shop, subject, options);
    let Some(upload) = import.options.upload else { return begin_at_once(tx, import, body).await };
    if !body.is_empty() {
        return Err(Error::invalid("body", "must be empty when upload names the file"));
    }
    if upload.time() < tx.now() - UPLOAD_USABLE || tx.app().files.size(&file_key(tx, upload)).await?.is_none() {
        return Err(Error::invalid("upload", "must name a file that this shop has uploaded within a day"));
    }
    tx.put(&import)?;
    tx.schedule_now(job_of(&import))?;
    Ok(import)
}

async fn begin_at_once(tx: &Tx, import: Import, body: &[u8]) -> Result<Import> {
    let work = Workload::read(tx, &import, body).await?;
    work.check_columns()?;
    tx.before_effect().await?;
    tx.app().files.put(&file_key(tx, import.file), body.to_vec()).await?;
    let id = tx.stage(|staging| register(staging, &import)).await?;

    // An error must not fail the request: the import has begun, and its job will finish it.
    if let Err(error) = steps::advance(tx, id, &work, tx.request().arrived + REQUEST_TURN).await {
        tracing::warn!(%error, "an import is left to its job");
    }
    let import = tx.get::<Import>(&id).await?.unwrap_or(import);
    if import.is_running() {
        tx.schedule_now(job_of(&import))?;
    }
    import.error.clone().map_or(Ok(import), |why| Err(Code::ValidationFailed.because(why)))
}

async fn register(tx: Tx, import: &Import) -> Result<ImportExportId> {
    let request = sha256_hex(&tx.request().identity);
    if let Some(begun) = tx.get::<Begun>(&request).await? {
        return Ok(begun.import);
    }
    tx.put(&Begun { request, import: import.id })?;
    tx.put(import)?;
    tx.schedule(job_of(import), tx.now() + LEASE)?;
    Ok(import.id)
}

/// One turn of an import's job.
async fn resume(job: &RunningJob, id: ImportExportId) -> Result<()> {
    let (tx, until) = (&job.tx, Instant::now() + JOB_TURN);
    let Some(import) = &tx.get::<Import>(&id).await?.filter(Import::is_running) else {
        return job.finish(async |_| Ok(())).await;
    };
    let file = tx.app().files.get(&file_key(tx, import.file), MAX_FILE_BYTES).await?;
    let file = file.ok_or_else(|| Error::internal(format!("the file of {id} is missing")))?;
    let work = Workload::read(tx, import, &file).await;
    let is_checking = import.status == ImportStatus::Checking;
    match work.and_then(|work| if is_checking { work.check_columns().map(|()| work) } else { Ok(work) }) {
        Ok(work) => {
            // The last step cancels the job, and then this commits nothing.
            steps::advance(&tx.on_behalf_of(import.actor.clone()), id, &work, until).await?;
            job.finish(|tx| async move { tx.schedule_now(job_of(import)) }).await
        }
        Err(error) if error.status() < 500 && is_checking => {
            let mut failed = import.clone();
            failed.fail(error.message);
            let failed = &failed;
            job.finish(|tx| async move { tx.overwrite(failed) }).await
        }
        Err(error) => Err(error),
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ResumeImport(ImportExportId);

impl Job for ResumeImport {
    const KIND: &str = "transfers/import";
    type Context = ();

    fn name(&self) -> String {
        format!("transfers/{}", self.0)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        Box::pin(resume(job, self.0)).await
    }
}
