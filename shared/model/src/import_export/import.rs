//! An import, and how far it has come.

use serde::{Deserialize, Serialize};

use super::{Options, Problem, Subject, export::KEPT};
use crate::{
    accounts::Shop,
    id::ImportExportId,
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

const PROBLEMS_IN_A_MESSAGE: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ImportStatus {
    /// Every row is being tried out. Nothing has changed.
    Checking,
    Importing,
    Completed,
    /// Nothing has changed.
    Failed,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Counts {
    /// Rows of the present pass.
    pub done: usize,
    pub created: usize,
    pub updated: usize,
    pub unchanged: usize,
    pub skipped: usize,
    pub serials_added: usize,
    pub duplicates: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Import {
    pub id: ImportExportId,
    pub subject: Subject,
    pub shop: Shop,
    /// Who began it.
    #[serde(default)]
    pub actor: Option<String>,
    pub file: ImportExportId,
    pub options: Options,
    pub status: ImportStatus,
    /// The last row of the present pass that is done.
    pub position: u32,
    pub counts: Counts,
    pub rows: Option<usize>,
    pub encoding: Option<String>,
    #[serde(default)]
    pub encoding_samples: Vec<String>,
    pub ignored_columns: Vec<String>,
    /// Why it failed, or the rows that passed the check but were then invalidated by a concurrent change.
    pub problems: Vec<Problem>,
    pub error: Option<String>,
}

impl Record for Import {
    type Owner = Channel;
    type Id = ImportExportId;
    const KIND: &str = "import";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> ImportExportId {
        self.id
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.id.time() + KEPT)
    }
}

impl Import {
    pub fn is_running(&self) -> bool {
        matches!(self.status, ImportStatus::Checking | ImportStatus::Importing)
    }

    pub fn fail_for_problems(&mut self) {
        let named = Vec::from_iter(self.problems.iter().take(PROBLEMS_IN_A_MESSAGE).map(Problem::to_string));
        let more = if self.problems.len() > named.len() {
            format!(". The import {} lists more", self.id)
        } else {
            String::new()
        };
        self.fail(format!("{}{more}", named.join("\n")));
    }

    pub fn fail(&mut self, why: String) {
        self.status = ImportStatus::Failed;
        self.counts = Counts::default();
        self.error = Some(format!("{}. Nothing was imported.", why.trim_end_matches('.')));
    }

    /// What a client should know beside the figures.
    pub fn remark(&self) -> Option<String> {
        if self.is_running() {
            return Some(format!("The import goes on. Follow it at /v1/imports/{}.", self.id));
        }
        if self.counts.skipped > 0 {
            return Some("Some rows were overtaken by other changes to the shop. See errors.".into());
        }
        let is_guessed = |encoding: &&String| self.options.encoding.is_none() && !encoding.starts_with("UTF");
        let (encoding, sample) = self.encoding.as_ref().filter(is_guessed).zip(self.encoding_samples.first())?;
        Some(format!("The file was read as {encoding}. If \"{sample}\" is garbled, import it with another encoding=."))
    }
}
