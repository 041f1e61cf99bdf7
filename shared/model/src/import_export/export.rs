//! An export that a job writes in parts.

use serde::{Deserialize, Serialize};

use super::{Filter, Subject};
use crate::{
    accounts::Shop,
    id::ImportExportId,
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};

/// For imports, exports and their files. The file store deletes those a day later.
pub const KEPT: Duration = days(6);

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ExportStatus {
    Exporting,
    Completed,
    Failed,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Export {
    pub id: ImportExportId,
    pub subject: Subject,
    pub shop: Shop,
    pub filter: Filter,
    pub status: ExportStatus,
    /// Each attempt at a part has its own name, so a worker that lost its lease cannot overwrite a good part.
    pub parts: Vec<String>,
    /// The id after which the next part begins. None once all rows are in parts.
    pub after: Option<String>,
    pub rows: usize,
    pub bytes: usize,
    pub error: Option<String>,
}

impl Record for Export {
    type Owner = Channel;
    type Id = ImportExportId;
    const KIND: &str = "export";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> ImportExportId {
        self.id
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.id.time() + KEPT)
    }
}

pub struct Part {
    pub csv: Vec<u8>,
    pub rows: usize,
    pub next: Option<String>,
}
