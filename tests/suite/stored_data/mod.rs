//! Data that earlier versions stored, which every later one must read whole.

mod answers;
pub mod fixture;
mod generator;
mod kinds;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fixture::Fixture;
pub use fixture::{files_under, project};
use kinds::Kinds;
use tillgate_platform::jobs::Handlers;
use tillgate_shared::events::mail::{Mail, Mailer};

use crate::{script, support::*};

const READS: [&str; 4] = ["GetItem", "BatchGetItem", "Query", "UpdateItem"];

fn folder() -> PathBuf {
    fixture::project().join("tests/fixtures/stored")
}

fn fixtures() -> Vec<PathBuf> {
    std::fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// Takes a fixture's recorded steps, and returns what went wrong.
async fn read_back(folder: &Path, kinds: &Kinds) -> Vec<String> {
    let fixture = Fixture::read(folder);
    let (mut script, mut failures) = (fixture.load(0).await, Vec::new());
    for line in fixture::read(&folder.join("answers.jsonl")).lines() {
        let (step, recorded): (String, Value) = serde_json::from_str(line).unwrap();
        let problems = match script.step(&step).await {
            Ok(found) => answers::losses("", &recorded, &json!(found)),
            Err(problem) => vec![problem],
        };
        failures.extend(problems.iter().map(|problem| script::blame(&step, problem)));
    }

    let reads = String::from_iter(READS.iter().flat_map(|read| script.proxy.calls(read)).map(|call| call.body));
    let asked_for: BTreeSet<&str> = reads.split('"').collect();
    let (mut stored, mut used) = (BTreeSet::new(), BTreeSet::new());
    for item in &fixture.items {
        let (key, Some(kind)) = (item.key(), kinds.of(item)) else {
            failures.push(format!("the source no longer has the kind of {}", item.key()));
            continue;
        };
        if script.jobs_run.contains(&key) || !kind.starts_with("job/") && asked_for.contains(key.as_str()) {
            used.insert(kind.clone());
        }
        stored.insert(kind);
    }
    failures.extend(stored.difference(&used).map(|kind| format!("no step read or ran any {kind}")));
    failures
}

#[tokio::test]
async fn every_fixture_is_read_whole_and_its_jobs_run() {
    let kinds = Kinds::in_source();
    for folder in fixtures() {
        let failures = read_back(&folder, &kinds).await;
        assert!(failures.is_empty(), "{}:\n{}", folder.display(), failures.join("\n"));
    }
}

#[test]
fn every_kind_in_the_source_is_in_a_fixture() {
    let kinds = Kinds::in_source();
    let items = fixtures().into_iter().flat_map(|folder| Fixture::read(&folder).items);
    let stored = BTreeSet::from_iter(items.filter_map(|item| kinds.of(&item)).chain(["job".into()]));

    let lacking = Vec::from_iter(kinds.0.difference(&stored));

    assert!(lacking.is_empty(), "no fixture has {lacking:?}; docs/faults.md says how to add one");
}

struct NoMail;

#[async_trait::async_trait]
impl Mailer for NoMail {
    async fn send(&self, _: Mail) -> tillgate_model::Result<()> {
        Ok(())
    }

    fn reaches_people(&self) -> bool {
        false
    }
}

#[test]
fn every_kind_of_job_has_a_handler() {
    let functions = [tillgate_jobs::handlers(Arc::new(NoMail)), tillgate_webhooks::handlers()];

    let handled = BTreeSet::from_iter(functions.iter().flat_map(Handlers::kinds));

    assert_eq!(handled, Kinds::in_source().jobs());
}
