//! A product's custom fields in a form, where each is named `field.NAME`.

use serde_json::{Map, Value};
use tillgate_model::catalog::{CustomField, FieldKind, Product};
use tillgate_model::input::{Flag, RawObject};
use tillgate_model::{Code, Result};

use super::Entry;
use crate::pages::Field;

pub const PREFIX: &str = "field.";

/// Those that a buyer sees, each name once.
pub fn visible(products: &[Product]) -> Vec<&CustomField> {
    let mut fields: Vec<&CustomField> = Vec::new();
    for field in products.iter().flat_map(|product| &product.custom_fields) {
        if field.kind != FieldKind::Hidden && fields.iter().all(|earlier| earlier.name != field.name) {
            fields.push(field);
        }
    }
    fields
}

pub fn text_of(answer: &Value) -> String {
    match answer {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

pub fn is_ticked(text: &str) -> bool {
    text.parse::<Flag>().is_ok_and(bool::from)
}

pub fn show(custom: &CustomField, entry: &Entry) -> Field {
    let mut field = Field { is_required: custom.required, ..entry.field(&name_of(custom), &custom.name) };
    if !entry.was_sent && field.value.is_empty() {
        field.value = custom.default.as_ref().map(text_of).unwrap_or_default();
    }
    field.attributes.extend(custom.placeholder.clone().map(|placeholder| ("placeholder", placeholder)));
    match custom.kind {
        FieldKind::Checkbox if is_ticked(&field.value) => Field { kind: "checkbox", ..field },
        FieldKind::Checkbox => Field { kind: "checkbox", value: String::new(), ..field },
        FieldKind::LargeTextBox => Field { kind: "textarea", ..field },
        FieldKind::Number => field.with("inputmode", "decimal"),
        FieldKind::Text | FieldKind::Hidden => field,
    }
}

/// Reads the answers to `asked`, and marks invalid ones. An empty field gives no answer, or "" if it has a default, so
/// that a default which the buyer deleted does not come back.
pub fn read(asked: &[&CustomField], entry: &mut Entry) -> Map<String, Value> {
    let mut answers = Map::new();
    for custom in asked {
        let name = name_of(custom);
        let answer = match (custom.kind, entry.typed.text(&name)) {
            (FieldKind::Checkbox, typed) => Some(Value::Bool(typed.is_some_and(is_ticked))),
            (_, Some(typed)) => Some(Value::from(typed)),
            (_, None) => custom.default.as_ref().map(|_| Value::from("")),
        };
        if let Some(problem) = custom.problem_with(answer.as_ref()) {
            entry.mark_invalid(&name, problem);
        }
        answers.extend(answer.map(|answer| (custom.name.clone(), answer)));
    }
    answers
}

/// `earlier` with these answers set.
pub fn merge(earlier: Option<&RawObject>, answers: &Map<String, Value>) -> Result<Option<RawObject>> {
    if answers.is_empty() {
        return Ok(earlier.cloned());
    }
    let merged = RawObject::updated(earlier, answers);
    merged.map(Some).map_err(|_| Code::ValidationFailed.because("Your answers are too long. Shorten them."))
}

fn name_of(custom: &CustomField) -> String {
    format!("{PREFIX}{}", custom.name)
}
