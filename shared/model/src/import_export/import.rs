//! An import, and how far it has come.

use serde::{Deserialize, Serialize};

use super::{Options, Problem, Subject, export::KEPT};
use crate::{
    accounts::Shop,
    id::ImportExportId,
    record::{self, Record},
    tenancy::Channel,
    time::Timestamp,
};

const PROBLEMS_IN_A_MESSAGE: usize = 10;
const MAX_WARNINGS: usize = 60;
const MAX_WARNINGS_ALIKE: usize = 5;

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

/// Whose columns a file has.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ImportLayout")]
pub enum Layout {
    #[default]
    Tillgate,
    Shopify,
    Woocommerce,
    Vendure,
    Medusa,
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
    #[serde(default)]
    pub layout: Layout,
    pub ignored_columns: Vec<String>,
    /// What the file has and the shop will lack, or will have in another form.
    #[serde(default)]
    pub warnings: Vec<Problem>,
    /// Why it failed, or the rows that passed the check but were then invalidated by a concurrent change.
    pub problems: Vec<Problem>,
    pub error: Option<String>,
}

impl Record for Import {
    type Owner = Channel;
    type Id = ImportExportId;
    const KIND: &str = "import";
    const LAYOUT: record::Layout = record::Layout::Listed { shards: 1 };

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

    /// Keeps the first few of each kind, so that one which every row has hides no other.
    pub fn warn(&mut self, warning: &Problem) {
        let ending = |problem: &Problem| problem.message.rsplit('"').next().unwrap_or_default().to_owned();
        let alike =
            self.warnings.iter().filter(|known| known.column == warning.column && ending(known) == ending(warning));
        if alike.count() < MAX_WARNINGS_ALIKE && self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning.clone());
        }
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
        let unlike =
            (!self.warnings.is_empty()).then(|| "Not all of the file comes over as it is. See warnings.".into());
        self.guessed_encoding().into_iter().chain(unlike).reduce(|first, next| format!("{first} {next}"))
    }

    fn guessed_encoding(&self) -> Option<String> {
        let is_guessed = |encoding: &&String| self.options.encoding.is_none() && !encoding.starts_with("UTF");
        let (encoding, sample) = self.encoding.as_ref().filter(is_guessed).zip(self.encoding_samples.first())?;
        Some(format!("The file was read as {encoding}. If \"{sample}\" is garbled, import it with another encoding=."))
    }
}
