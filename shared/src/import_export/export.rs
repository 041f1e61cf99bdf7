//! Exports: a small one as an answer, and a large one by a job that writes it to the file store in parts.

use std::time::Duration as Wait;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    id::{self, ImportExportId},
    import_export::{
        Export, Filter, Subject,
        export::{ExportStatus, Part},
    },
};
use tillgate_platform::{
    Tx,
    csv::{CONTENT_TYPE, Writer},
    file_store::{Area, ObjectKey, Shown},
    jobs::{Job, RunningJob},
};
use tillgate_wire::native;
use tokio::time::Instant;

use super::{JOB_TURN, columns, subjects};

/// Inside Lambda's 6 MB, even in base64.
const MAX_ANSWER_BYTES: usize = 4_000_000;
const REQUEST_TURN: Wait = Wait::from_secs(20);
const PART_BYTES: usize = 4_000_000;
/// The parts are joined in memory.
const MAX_FILE_BYTES: usize = 100_000_000;

/// Rows from `after` on, until they end or `is_full` says so of their size. The first part has the header.
async fn part(tx: &Tx, export: &Export, is_full: impl Fn(usize) -> bool) -> Result<Part> {
    let Export { subject, shop, filter, after, .. } = export;
    let names = Vec::from_iter(columns::written(subjects::columns_of(*subject)).map(|column| column.name));
    let mut writer = if after.is_none() { Writer::new(&names)? } else { Writer::after(Vec::new()) };
    subjects::catch_up(tx, *subject).await?;
    let (mut rows, mut after) = (0, after.clone());
    loop {
        let (page, next) = subjects::rows_of(tx, *subject, shop, filter, after).await?;
        rows += page.len();
        page.into_iter().try_for_each(|cells| writer.row(cells))?;
        if next.is_none() || is_full(writer.size()) {
            return Ok(Part { csv: writer.finish()?, rows, next });
        }
        after = next;
    }
}

pub fn begin(tx: &Tx, shop: Shop, subject: Subject, filter: Filter) -> Result<Export> {
    if filter.since.or(filter.until).is_some() && subject != Subject::Orders {
        return Err(Error::invalid("since", "and until are for orders only"));
    }
    if filter.product.is_some() && subject != Subject::Serials {
        return Err(Error::invalid("product", "is for serials only"));
    }
    let (id, status) = (ImportExportId::new(tx.now()), ExportStatus::Exporting);
    Ok(Export { id, subject, shop, filter, status, parts: Vec::new(), after: None, rows: 0, bytes: 0, error: None })
}

/// The whole file, if it fits an answer.
pub async fn at_once(tx: &Tx, export: &Export) -> Result<Vec<u8>> {
    let until = tx.request().arrived + REQUEST_TURN;
    let Part { csv, next, .. } = part(tx, export, |size| size > MAX_ANSWER_BYTES || Instant::now() > until).await?;
    if next.is_some() || csv.len() > MAX_ANSWER_BYTES {
        let how = format!("POST /v1/exports with {{\"subject\": \"{}\"}}, or run tillgate export", export.subject);
        return Err(Code::TooLarge.because(format!("The export is too large for one answer of 4 MB. {how}.")));
    }
    Ok(csv)
}

/// Stores the export, with a job for what is left of it.
pub fn save(tx: &Tx, export: &Export) -> Result<()> {
    tx.overwrite(export)?;
    if export.status == ExportStatus::Exporting { tx.schedule_now(ResumeExport(export.id)) } else { Ok(()) }
}

pub fn show(tx: &Tx, export: &Export) -> Result<native::Export> {
    let name = format!("{}.csv", export.subject);
    let shown = Shown::Attachment { name: &name, content_type: CONTENT_TYPE };
    let link = (export.status == ExportStatus::Completed)
        .then(|| tx.app().files.download_link(&object_key(tx, export, "whole"), shown));
    Ok(native::Export::new(export, link.transpose()?))
}

fn object_key(tx: &Tx, export: &Export, part: &str) -> ObjectKey {
    ObjectKey::new(Area::ImportExport, &tx.owner(), format!("export-{}-{part}", export.id))
}

async fn write_part(tx: &Tx, export: &mut Export) -> Result<()> {
    let until = Instant::now() + JOB_TURN;
    let Part { csv, rows, next } = part(tx, export, |size| size > PART_BYTES || Instant::now() > until).await?;
    if export.bytes + csv.len() > MAX_FILE_BYTES {
        return Err(Code::TooLarge.because("An export may have 100 MB. Narrow it by since and until, or by product."));
    }
    export.rows += rows;
    export.bytes += csv.len();
    export.after = next;
    let name = id::token();
    tx.app().files.put(&object_key(tx, export, &name), csv).await?;
    export.parts.push(name);
    Ok(())
}

async fn join_parts(tx: &Tx, export: &mut Export) -> Result<()> {
    let mut whole = Vec::with_capacity(export.bytes);
    for name in &export.parts {
        let part = tx.app().files.get(&object_key(tx, export, name), MAX_FILE_BYTES as u64).await?;
        whole.append(&mut part.ok_or_else(|| Error::internal(format!("a part of {} is missing", export.id)))?);
    }
    tx.app().files.put(&object_key(tx, export, "whole"), whole).await?;
    export.status = ExportStatus::Completed;
    Ok(())
}

/// One turn of an export's job.
async fn resume(job: &RunningJob, id: ImportExportId) -> Result<()> {
    let Some(mut export) = job.tx.get::<Export>(&id).await? else { return job.finish(async |_| Ok(())).await };
    let has_all_rows = export.after.is_none() && !export.parts.is_empty();
    match if has_all_rows { join_parts(&job.tx, &mut export).await } else { write_part(&job.tx, &mut export).await } {
        Err(error) if error.status() < 500 => {
            export.status = ExportStatus::Failed;
            export.error = Some(error.message);
        }
        other => other?,
    }
    let export = &export;
    job.finish(|tx| async move { save(&tx, export) }).await
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ResumeExport(ImportExportId);

impl Job for ResumeExport {
    const KIND: &str = "transfers/export";
    type Context = ();

    fn name(&self) -> String {
        format!("transfers/{}", self.0)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        Box::pin(resume(job, self.0)).await
    }
}
