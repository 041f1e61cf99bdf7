//! The input is a JSON:API document. The oracle searches plain JSON from its beginning.

use serde_json::Value;
use tillgate_wire::commercelayer::{Document, Resource};

const MOST_CENTS: i64 = 99_999_999_999_999;

fn id(json: &Value) -> String {
    let number = json["id"].as_number().map(ToString::to_string);
    json["id"].as_str().map(String::from).or(number).unwrap_or_default()
}

fn find<'a>(all: &[&'a Value], link: &Value) -> Option<&'a Value> {
    let is_it = |json: &&Value| link["type"].is_string() && json["type"] == link["type"] && id(json) == id(link);
    all.iter().copied().find(is_it)
}

fn names(object: &Value) -> impl Iterator<Item = &String> {
    object.as_object().into_iter().flat_map(|fields| fields.keys())
}

fn assert_same(found: Vec<Resource<'_>>, expected: Vec<&Value>) {
    assert_eq!(found.len(), expected.len(), "{expected:?}");
    for (resource, json) in found.into_iter().zip(expected) {
        assert_eq!((resource.kind(), resource.id()), (json["type"].as_str().unwrap_or_default(), id(json)));
        assert!(names(&json["attributes"]).all(|name| *resource.attribute(name) == json["attributes"][name]), "{json}");
    }
}

fn check_amount(resource: Resource<'_>, name: &str, value: &Value) {
    let cents = resource.cents(name).map(|cents| cents.map(|cents| cents.minor())).ok();
    match value {
        Value::Null => assert_eq!(cents, Some(None)),
        Value::Number(number) if !number.is_f64() => {
            let expected = number.as_i64().filter(|cents| (0..=MOST_CENTS).contains(cents));
            assert_eq!(cents, expected.map(Some), "{value}");
        }
        Value::Number(_) | Value::String(_) => {
            let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
            assert!(cents.is_none() || number.is_none_or(|number| cents.flatten().map(|it| it as f64) == Some(number)));
        }
        _ => assert_eq!(cents, None, "{value}"),
    }
}

pub fn check(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input);
    let json: Value = serde_json::from_str(text.trim_start_matches('\u{feff}')).unwrap_or_default();
    let document = Document::parse(&text);
    assert_eq!(document.is_ok(), json["data"]["type"].is_string(), "{text}");
    let Ok(document) = document else { return false };

    let all = Vec::from_iter([&json["data"]].into_iter().chain(json["included"].as_array().into_iter().flatten()));
    assert_same(document.resources().collect(), all.clone());
    for (resource, json) in document.resources().zip(&all) {
        for name in names(&json["relationships"]) {
            let data = &json["relationships"][name]["data"];
            assert_same(resource.related(name).into_iter().collect(), find(&all, data).into_iter().collect());
            let many = match data.as_array() {
                Some(links) => Vec::from_iter(links.iter().filter_map(|link| find(&all, link))),
                None => all.iter().copied().filter(|json| json["type"].as_str().unwrap_or_default() == name).collect(),
            };
            assert_same(resource.all_related(name), many);
        }
        names(&json["attributes"]).for_each(|name| check_amount(resource, name, &json["attributes"][name]));
    }
    true
}
