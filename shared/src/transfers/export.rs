//! Exports: a small one as an answer, and a large one by a job that writes it to the file store in parts.

use std::time::Duration as Wait;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Code, Error, Result,
    id::{self, TransferId},
    record::{Layout, Record},
    tenancy::Channel,
    time::{Timestamp, seconds},
};
use tillgate_platform::{
    Tx,
    file_store::{Area, ObjectKey, Shown},
    jobs::{Job, RunningJob},
};
use tokio::time::Instant;

use super::{Filter, JOB_TURN, KEPT, Subject, Writer, columns, writer::CONTENT_TYPE};
use crate::access::Shop;

/// Inside Lambda's 6 MB, even in base64.
const MAX_ANSWER_BYTES: usize = 4_000_000;
const REQUEST_TURN: Wait = Wait::from_secs(20);
const PART_BYTES: usize = 4_000_000;
/// The parts are joined in memory.
const MAX_FILE_BYTES: usize = 100_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ExportStatus")]
enum Status {
    Exporting,
    Completed,
    Failed,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Export {
    id: TransferId,
    subject: Subject,
    shop: Shop,
    filter: Filter,
    status: Status,
    /// Each try at a part has a name of its own, so that a worker whose lease has ended overwrites none that counts.
    parts: Vec<String>,
    /// The id after which the next part begins. None once all rows are in parts.
    after: Option<String>,
    rows: usize,
    bytes: usize,
    error: Option<String>,
}

impl Record for Export {
    type Owner = Channel;
    type Id = TransferId;
    const KIND: &str = "export";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> TransferId {
        self.id
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.id.time() + KEPT)
    }
}

struct Part {
    csv: Vec<u8>,
    rows: usize,
    next: Option<String>,
}

/// Rows from `after` on, until they end or `is_full` says so of their size. The first part has the header.
async fn part(tx: &Tx, export: &Export, is_full: impl Fn(usize) -> bool) -> Result<Part> {
    let Export { subject, shop, filter, after, .. } = export;
    let names = Vec::from_iter(columns::written(subject.columns()).map(|column| column.name));
    let mut writer = if after.is_none() { Writer::new(&names)? } else { Writer::after(Vec::new()) };
    let (mut rows, mut after) = (0, after.clone());
    loop {
        let (page, next) = subject.rows(tx, shop, filter, after).await?;
        rows += page.len();
        page.into_iter().try_for_each(|cells| writer.row(cells))?;
        if next.is_none() || is_full(writer.size()) {
            return Ok(Part { csv: writer.finish()?, rows, next });
        }
        after = next;
    }
}

impl Export {
    pub fn new(tx: &Tx, shop: Shop, subject: Subject, filter: Filter) -> Result<Self> {
        if filter.since.or(filter.until).is_some() && subject != Subject::Orders {
            return Err(Error::invalid("since", "and until are for orders only"));
        }
        if filter.product.is_some() && subject != Subject::Serials {
            return Err(Error::invalid("product", "is for serials only"));
        }
        let (id, status) = (TransferId::new(tx.now()), Status::Exporting);
        Ok(Self { id, subject, shop, filter, status, parts: Vec::new(), after: None, rows: 0, bytes: 0, error: None })
    }

    /// The whole file, if it fits an answer.
    pub async fn at_once(&self, tx: &Tx) -> Result<Vec<u8>> {
        let until = tx.request().arrived + REQUEST_TURN;
        let Part { csv, next, .. } = part(tx, self, |size| size > MAX_ANSWER_BYTES || Instant::now() > until).await?;
        if next.is_some() || csv.len() > MAX_ANSWER_BYTES {
            let how = format!("POST /v1/exports with {{\"subject\": \"{}\"}}, or run tillgate export", self.subject);
            return Err(Code::TooLarge.because(format!("The export is too large for one answer of 4 MB. {how}.")));
        }
        Ok(csv)
    }

    /// Stores the export, with a job for what is left of it.
    pub fn save(&self, tx: &Tx) -> Result<()> {
        tx.overwrite(self)?;
        if self.status == Status::Exporting { tx.schedule_now(ResumeExport(self.id)) } else { Ok(()) }
    }

    pub fn view(&self, tx: &Tx) -> Result<Value> {
        let name = format!("{}.csv", self.subject);
        let shown = Shown::Attachment { name: &name, content_type: CONTENT_TYPE };
        let link =
            (self.status == Status::Completed).then(|| tx.app().files.download_link(&self.key(tx, "whole"), shown));
        let (url, expires_at) = link.transpose()?.unzip();
        Ok(json!({
            "uniqid": self.id,
            "subject": self.subject,
            "status": self.status,
            "rows": self.rows,
            "bytes": self.bytes,
            "url": url,
            "url_expires_at": seconds(expires_at),
            "error": self.error,
            "created_at": seconds(self.id.time()),
        }))
    }

    fn key(&self, tx: &Tx, part: &str) -> ObjectKey {
        ObjectKey::new(Area::Transfers, &tx.owner(), format!("export-{}-{part}", self.id))
    }

    async fn write_part(&mut self, tx: &Tx) -> Result<()> {
        let until = Instant::now() + JOB_TURN;
        let Part { csv, rows, next } = part(tx, self, |size| size > PART_BYTES || Instant::now() > until).await?;
        if self.bytes + csv.len() > MAX_FILE_BYTES {
            return Err(
                Code::TooLarge.because("An export may have 100 MB. Narrow it by since and until, or by product.")
            );
        }
        (self.rows, self.bytes, self.after) = (self.rows + rows, self.bytes + csv.len(), next);
        let name = id::token();
        tx.app().files.put(&self.key(tx, &name), csv).await?;
        self.parts.push(name);
        Ok(())
    }

    async fn join_parts(&mut self, tx: &Tx) -> Result<()> {
        let mut whole = Vec::with_capacity(self.bytes);
        for name in &self.parts {
            let part = tx.app().files.get(&self.key(tx, name), MAX_FILE_BYTES as u64).await?;
            whole.append(&mut part.ok_or_else(|| Error::internal(format!("a part of {} is missing", self.id)))?);
        }
        tx.app().files.put(&self.key(tx, "whole"), whole).await?;
        self.status = Status::Completed;
        Ok(())
    }
}

/// One turn of an export's job.
async fn resume(job: &RunningJob, id: TransferId) -> Result<()> {
    let Some(mut export) = job.tx.get::<Export>(&id).await? else { return job.finish(async |_| Ok(())).await };
    let has_all_rows = export.after.is_none() && !export.parts.is_empty();
    match if has_all_rows { export.join_parts(&job.tx).await } else { export.write_part(&job.tx).await } {
        Err(error) if error.status() < 500 => (export.status, export.error) = (Status::Failed, Some(error.message)),
        other => other?,
    }
    let export = &export;
    job.finish(|tx| async move { export.save(&tx) }).await
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ResumeExport(TransferId);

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

tillgate_model::shape! {
    pub ExportShape {
        uniqid: TransferId;
        subject: Subject;
        status: Status;
        rows, bytes: u64;
        url, error: Option<String>;
        url_expires_at: Option<Seconds>;
        created_at: Seconds;
    }
}
