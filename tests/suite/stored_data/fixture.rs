//! All that a stack has stored, as files that can be compared line by line.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use base64::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use crate::{script::Script, support::*};

/// No key in a fixture opens anything, but scanners for leaked keys cannot know that.
const DISGUISES: [(&str, &str); 3] = [("sk_live_", "<live key>"), ("sk_test_", "<test key>"), ("whsec_", "<secret>")];
const STRIPE_OBJECTS: [&str; 4] = ["customer", "payment_intent", "refund", "dispute"];
const WRITE_BATCH: usize = 25;

pub fn project() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut entries = Vec::from_iter(fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()));
    entries.sort();
    entries.into_iter().flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

pub fn read(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    DISGUISES.iter().fold(text, |text, (real, disguise)| text.replace(disguise, real))
}

pub fn write(file: &Path, lines: impl IntoIterator<Item = String>) {
    let text: String = lines.into_iter().map(|line| line + "\n").collect();
    fs::write(file, DISGUISES.iter().fold(text, |text, (real, disguise)| text.replace(real, disguise))).unwrap();
}

/// An item with plain values. Its `doc` is the stored JSON, byte for byte, and binary values keep DynamoDB's form.
#[derive(Deserialize)]
pub struct Item(BTreeMap<String, Box<RawValue>>);

impl Item {
    fn of_stored(stored: &Value) -> Self {
        let plain = |(name, value): (&String, &Value)| {
            let raw = match (value["S"].as_str().filter(|_| name == "doc"), value["N"].as_str()) {
                (Some(json), _) | (_, Some(json)) => RawValue::from_string(json.into()),
                _ => to_raw_value(value.get("S").unwrap_or(value)),
            };
            (name.clone(), raw.unwrap())
        };
        Self(stored.as_object().unwrap().iter().map(plain).collect())
    }

    fn stored(&self) -> Value {
        let typed = |name: &String| match self.field(name) {
            _ if name == "doc" => json!({ "S": self.0[name].get() }),
            Value::String(text) => json!({ "S": text }),
            Value::Number(number) => json!({ "N": number.to_string() }),
            other => other,
        };
        self.0.keys().map(|name| (name.clone(), typed(name))).collect()
    }

    pub fn field(&self, name: &str) -> Value {
        self.0.get(name).map_or(Value::Null, |raw| serde_json::from_str(raw.get()).unwrap())
    }

    pub fn key(&self) -> String {
        text(&self.field("pk"))
    }

    /// Its keys come first, so that lines sort and compare by them.
    pub fn line(&self) -> String {
        let (keys, others): (Vec<_>, Vec<_>) = self.0.iter().partition(|(name, _)| *name == "pk" || *name == "sk");
        let fields = keys.into_iter().chain(others).map(|(name, value)| format!("{}:{value}", json!(name)));
        format!("{{{}}}", Vec::from_iter(fields).join(","))
    }
}

/// What there is beside the table.
#[derive(Default, Serialize, Deserialize)]
pub struct Surroundings {
    /// The stack's time, in Unix seconds.
    pub now: i64,
    /// The local stack's master key, admin token and demo seller.
    keys: Value,
    /// In base64.
    files: BTreeMap<String, String>,
    /// What the provider holds, oldest first.
    stripe: Vec<Value>,
    variables: BTreeMap<String, String>,
}

#[derive(Default)]
pub struct Fixture {
    pub items: Vec<Item>,
    pub surroundings: Surroundings,
}

impl Fixture {
    pub fn read(folder: &Path) -> Self {
        let table = read(&folder.join("table.jsonl"));
        Self {
            items: table.lines().map(|line| serde_json::from_str(line).unwrap()).collect(),
            surroundings: serde_json::from_str(&read(&folder.join("surroundings.json"))).unwrap(),
        }
    }

    pub fn write(&self, folder: &Path) {
        let mut lines = Vec::from_iter(self.items.iter().map(Item::line));
        lines.sort();
        write(&folder.join("table.jsonl"), lines);
        write(&folder.join("surroundings.json"), [serde_json::to_string_pretty(&self.surroundings).unwrap()]);
    }

    pub async fn dump(script: &Script) -> Self {
        let (dir, table) = (script.stack.dir(), script.portable(&script.proxy.dump().await));
        assert!(!table.contains("127.0.0.1:"), "the table holds an address that a later run would not own");
        let mut keys: Value = serde_json::from_str(&read(&dir.join("stack.json"))).unwrap();
        keys["url"] = Value::Null;
        let file = |path: &PathBuf| {
            let name = path.strip_prefix(&dir).unwrap().to_str().unwrap().to_owned();
            (name, BASE64_STANDARD.encode(fs::read(path).unwrap()))
        };
        let files = files_under(&dir.join("files")).iter().map(file).collect();
        let mut stripe = STRIPE_OBJECTS.map(|kind| script.stripe.all(kind)).concat();
        stripe.sort_by_key(|object| text(&object["id"]).rsplit('_').next().map(String::from));
        Self {
            items: serde_json::from_str::<Vec<Value>>(&table).unwrap().iter().map(Item::of_stored).collect(),
            surroundings: Surroundings { now: script.now(), keys, files, stripe, variables: script.variables.clone() },
        }
    }

    /// Starts today's binary on this data and no other, `late` seconds after the dump.
    pub async fn load(&self, late: i64) -> Script {
        let (mut script, Surroundings { now, keys, files, stripe, variables }) =
            (Script::start().await, &self.surroundings);
        script.stack.kill();
        let old = script.proxy.items("").await;
        let deletions =
            old.iter().map(|item| json!({ "DeleteRequest": { "Key": { "pk": item["pk"], "sk": item["sk"] } } }));
        write_all(&script, deletions.collect()).await;
        write_all(&script, self.items.iter().map(|item| json!({ "PutRequest": { "Item": item.stored() } })).collect())
            .await;

        let dir = script.stack.dir();
        if !keys.is_null() {
            fs::write(dir.join("stack.json"), keys.to_string()).unwrap();
        }
        for (name, content) in files {
            fs::create_dir_all(dir.join(name).parent().unwrap()).unwrap();
            fs::write(dir.join(name), BASE64_STANDARD.decode(content).unwrap()).unwrap();
        }
        for object in stripe {
            let added = script.stripe.add(text(&object["id"]).split('_').next().unwrap(), object.clone());
            assert_eq!(added["id"], object["id"]);
        }
        script.stack.drift(now + late - script.now());
        script.stack.restart(&[]).await;
        script.variables.extend(variables.clone());
        script.meet_demo_seller();
        script
    }
}

async fn write_all(script: &Script, requests: Vec<Value>) {
    for batch in requests.chunks(WRITE_BATCH) {
        let batch = script.localised(&json!({ "RequestItems": { "tillgate": batch } }).to_string());
        let answer = script.proxy.aws("DynamoDB_20120810.BatchWriteItem", serde_json::from_str(&batch).unwrap()).await;
        assert!(answer["UnprocessedItems"]["tillgate"].is_null(), "{answer}");
    }
}
