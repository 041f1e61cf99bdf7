//! Makes a fixture with today's binary, by `writing.steps` and `pending.steps`, and records its answers to
//! `reading.steps`.

use std::collections::HashSet;

use base64::prelude::*;
use image::ImageFormat;

use super::answers;
use super::fixture::{self, Fixture, Item, project};
use crate::{catalog::files::picture, customers::fraud::mmdb, script, support::*};

/// 1 January 2100. The local clock only runs ahead, so a fixture has to lie in the future.
const BEGINS_AT: i64 = 4_102_444_800;
/// Between the two readings, so that no present time is the same in both.
const APART: i64 = 100;

fn steps(name: &str) -> Vec<String> {
    script::steps(&fixture::read(&project().join("tests/suite/stored_data").join(name)))
}

async fn written() -> Fixture {
    let mut empty = Fixture::default();
    empty.surroundings.now = BEGINS_AT;
    let mut script = empty.load(0).await;
    let database = mmdb::database("Test-City", &[("192.0.2.7", json!({ "country": { "iso_code": "FR" } }))]);
    for (name, content) in [("picture", picture(ImageFormat::Png, 200)), ("database", database)] {
        script.variables.insert(format!("{name}_bytes"), content.len().to_string());
        script.variables.insert(name.into(), format!("base64:{}", BASE64_STANDARD.encode(content)));
    }
    let mut failures = Vec::new();
    for step in ["writing.steps", "pending.steps"].into_iter().flat_map(steps) {
        failures.extend(script.step(&step).await.err().map(|problem| script::blame(&step, &problem)));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));

    let reading = steps("reading.steps").concat();
    script.variables.retain(|name, _| reading.contains(&format!("${name}")));
    let mut fixture = Fixture::dump(&script).await;
    drop_spare_events(&mut fixture.items);
    fixture
}

/// Events are most of a table. This keeps those that a job or a delivery names, and the smallest of each other type.
fn drop_spare_events(items: &mut Vec<Item>) {
    let is_event = |item: &Item| item.key().contains("/event/");
    let may_name = |item: &&Item| item.key().contains("/job/") || item.key().contains("/delivery/");
    let others = String::from_iter(items.iter().filter(may_name).map(Item::line));
    let is_named = |event: &Item| others.contains(&text(&event.field("sk")));
    items.sort_by_cached_key(|item| (!(is_event(item) && is_named(item)), item.line().len()));
    let mut types = HashSet::new();
    items.retain(|item| !is_event(item) || types.insert(text(&item.field("doc")["kind"])) || is_named(item));
}

async fn answers_of(fixture: &Fixture, late: i64) -> Vec<Value> {
    let (mut script, mut answers, mut failures) = (fixture.load(late).await, Vec::new(), Vec::new());
    for step in steps("reading.steps") {
        match script.step(&step).await {
            Ok(answer) => answers.push(json!(answer)),
            Err(problem) => failures.push(script::blame(&step, &problem)),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    answers
}

#[tokio::test]
#[ignore = "writes tests/fixtures/stored/$TILLGATE_FIXTURE"]
async fn make_a_fixture() {
    let name = std::env::var("TILLGATE_FIXTURE").expect("TILLGATE_FIXTURE must name the new fixture");
    let folder = super::folder().join(name);
    assert!(!folder.exists(), "{} exists, and stored data is never written anew", folder.display());

    let fixture = written().await;
    let (first, second) = tokio::join!(answers_of(&fixture, 0), answers_of(&fixture, APART));

    std::fs::create_dir_all(&folder).unwrap();
    fixture.write(&folder);
    let recorded = steps("reading.steps").into_iter().zip(first.iter().zip(&second));
    let lines = recorded.map(|(step, (one, other))| json!([step, answers::common(one, other)]).to_string());
    fixture::write(&folder.join("answers.jsonl"), lines);
}
