//! A shop with one of everything that a path can name. `tests/interop` follows the same steps.

use reqwest::Method;
use tillgate_model::schema::EXAMPLE_ID;

use crate::support::*;

pub struct Stocked {
    /// Ids and tokens by name, in the order in which they were made.
    pub kept: Vec<(String, String)>,
    plan: Value,
}

impl Stocked {
    pub async fn fill(shop: &TestShop, receiver: &Receiver) -> Self {
        let plan = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/suite/openapi/one_of_each.json");
        let plan: Value = serde_json::from_str(&std::fs::read_to_string(plan).unwrap()).unwrap();
        let mut kept = vec![("receiver".to_owned(), receiver.url.clone())];
        for step in plan["steps"].as_array().unwrap() {
            let step = kept.iter().fold(step.to_string(), |step, (name, id)| step.replace(&format!("<{name}>"), id));
            let step: Value = serde_json::from_str(&step).unwrap();
            let verb = ["get", "post", "put"].into_iter().find(|verb| step[verb].is_string()).unwrap();
            let made = shop.call(method(verb), &text(&step[verb])).raw(as_sent(&step["body"])).await.ok();
            if step["upload"].is_string() {
                let upload = shop.stack.request(Method::PUT, &text(&made["upload"]["url"]));
                assert_eq!(upload.header("if-none-match", "*").raw(text(&step["upload"])).await.status, 200);
            }
            for (name, pointer) in step["keep"].as_object().into_iter().flatten() {
                // A token is the end of its URL.
                let value = text(made.pointer(&text(pointer)).unwrap());
                kept.push((name.clone(), value.rsplit('/').next().unwrap().into()));
            }
            if let Some(seconds) = step["wait"].as_i64() {
                shop.stack.advance(seconds).await;
            }
        }
        Self { kept, plan }
    }

    pub fn id(&self, name: &str) -> &str {
        match name {
            "attempt" => "1",
            _ => &self.kept.iter().find(|(known, _)| known == name).unwrap().1,
        }
    }

    /// By the longest entry of `parameters` that the template begins with.
    pub fn path(&self, template: &str) -> String {
        let entries = self.plan["parameters"].as_object().unwrap().iter();
        let entry = entries.filter(|(start, _)| template.starts_with(*start)).max_by_key(|(start, _)| start.len());
        let mut names = entry.into_iter().flat_map(|(_, names)| names.as_array().unwrap());
        let segments = template.split('/').map(|segment| match segment.starts_with('{') {
            true => self.id(&text(names.next().unwrap_or_else(|| panic!("one_of_each.json cannot fill {template}")))),
            false => segment,
        });
        Vec::from_iter(segments).join("/")
    }

    /// An example, with the first real id of each kind, and with URLs that lead only to the receiver.
    pub fn body(&self, example: &Value) -> String {
        let ids = self.kept.iter().filter_map(|(_, id)| Some((id.split_once('_')?.0, id)));
        let body = ids.fold(as_sent(example), |body, (prefix, id)| body.replace(&format!("{prefix}_{EXAMPLE_ID}"), id));
        assert!(!body.contains(EXAMPLE_ID), "one_of_each.json has no id for {body}");
        body.replace("https://", &format!("{}?", self.id("receiver")))
    }
}

pub fn method(verb: &str) -> Method {
    verb.to_uppercase().parse().unwrap()
}

fn as_sent(body: &Value) -> String {
    match body {
        Value::Null => String::new(),
        Value::String(csv) => csv.clone(),
        json => json.to_string(),
    }
}
