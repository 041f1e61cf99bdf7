//! The kinds of item that the source can store, and the kind of a stored item.

use std::{collections::BTreeSet, fs, path::Path};

use super::fixture::{Item, files_under, project};
use crate::support::*;

/// What comes before the first text in quotes that names a kind: a record's, or that of an item with bare attributes.
const NAMINGS: [&str; 3] = ["const KIND: &str =", ".key(\"", "Key::alone("];
const JOB: &str = "impl Job for ";

pub struct Kinds(pub BTreeSet<String>);

impl Kinds {
    /// A job's kind is `job/` and its tags, as in `job/files/mark`.
    pub fn in_source() -> Self {
        let source = [source(&project().join("shared")), source(&project().join("functions"))].concat();
        let (mut kinds, mut is_in_job) = (BTreeSet::new(), false);
        for line in source.lines() {
            is_in_job = line.starts_with(JOB) || is_in_job && line != "}";
            let Some((naming, at)) = NAMINGS.iter().find_map(|naming| Some((naming, line.find(naming)?))) else {
                continue;
            };
            let is_constant = naming.starts_with("const");
            let prefix = if is_in_job && is_constant { "job/" } else { "" };
            let quoted = line[at..].split('"').skip(1).step_by(2).map(|kind| format!("{prefix}{kind}"));
            kinds.extend(quoted.take(if is_constant { 2 } else { 1 }));
        }
        let kinds = Self(kinds);
        assert_eq!(kinds.jobs().len(), source.matches(" Job for ").count(), "each job states a kind of its own");
        kinds
    }

    pub fn jobs(&self) -> BTreeSet<&str> {
        self.0.iter().filter_map(|kind| kind.strip_prefix("job/")).collect()
    }

    /// `None` if the source has no such kind.
    pub fn of(&self, item: &Item) -> Option<String> {
        let key = item.key();
        let kind = key.split('/').find(|segment| self.0.contains(*segment))?;
        if kind != "job" {
            return Some(kind.into());
        }
        let (task, content) = variant_of(&item.field("doc")["task"]);
        let names = [format!("job/{task}"), format!("job/{task}/{}", variant_of(&content).0)];
        names.into_iter().find(|name| self.0.contains(name))
    }
}

fn source(folder: &Path) -> String {
    let rust =
        files_under(folder).into_iter().filter(|file| file.extension().is_some_and(|extension| extension == "rs"));
    rust.map(|file| fs::read_to_string(file).unwrap()).collect()
}

fn variant_of(stored: &Value) -> (String, Value) {
    match stored.as_object().and_then(|fields| fields.iter().next()) {
        Some((name, content)) => (name.clone(), content.clone()),
        None => (stored.as_str().unwrap_or_default().into(), Value::Null),
    }
}
