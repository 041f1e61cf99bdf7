//! Imports and exports.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::id::ImportExportId;
use tillgate_model::import_export::{self, Change, ImportStatus, Layout, Problem, Subject, export::ExportStatus};
use tillgate_model::time::Timestamp;

use crate::Seconds;

#[derive(Serialize, JsonSchema)]
pub struct ImportSummary {
    uniqid: ImportExportId,
    subject: Subject,
    status: ImportStatus,
    dry_run: bool,
    layout: Layout,
    rows: Option<usize>,
    rows_done: usize,
    created: usize,
    updated: usize,
    unchanged: usize,
    skipped: usize,
    serials: Option<ImportedSerials>,
    encoding: Option<String>,
    /// Up to three cells with accents or another script, as they were read.
    encoding_samples: Vec<String>,
    error: Option<String>,
    ignored_columns: Vec<String>,
    errors: Vec<Problem>,
    /// What the file has and the shop will lack, or will have in another form.
    warnings: Vec<Problem>,
    created_at: Seconds,
}

#[derive(Serialize, JsonSchema)]
struct ImportedSerials {
    added: usize,
    duplicates: usize,
}

impl From<&import_export::Import> for ImportSummary {
    fn from(import: &import_export::Import) -> Self {
        let counts = &import.counts;
        let serials = ImportedSerials { added: counts.serials_added, duplicates: counts.duplicates };
        Self {
            uniqid: import.id,
            subject: import.subject,
            status: import.status,
            dry_run: import.options.dry_run,
            rows: import.rows,
            rows_done: counts.done,
            created: counts.created,
            updated: counts.updated,
            unchanged: counts.unchanged,
            skipped: counts.skipped,
            serials: (import.subject == Subject::Serials).then_some(serials),
            encoding: import.encoding.clone(),
            encoding_samples: import.encoding_samples.clone(),
            error: import.error.clone(),
            ignored_columns: import.ignored_columns.clone(),
            layout: import.layout,
            warnings: import.warnings.clone(),
            errors: import.problems.clone(),
            created_at: Seconds(import.id.time()),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Import {
    #[serde(flatten)]
    pub summary: ImportSummary,
    pub changes: Vec<Change>,
}

#[derive(Serialize, JsonSchema)]
pub struct Export {
    uniqid: ImportExportId,
    subject: Subject,
    status: ExportStatus,
    rows: usize,
    bytes: usize,
    url: Option<String>,
    error: Option<String>,
    url_expires_at: Option<Seconds>,
    created_at: Seconds,
}

impl Export {
    /// `link` is where the file can be downloaded, and until when.
    pub fn new(export: &import_export::Export, link: Option<(String, Timestamp)>) -> Self {
        let (url, expires_at) = link.unzip();
        Self {
            uniqid: export.id,
            subject: export.subject,
            status: export.status,
            rows: export.rows,
            bytes: export.bytes,
            url,
            error: export.error.clone(),
            url_expires_at: expires_at.map(Seconds),
            created_at: Seconds(export.id.time()),
        }
    }
}
