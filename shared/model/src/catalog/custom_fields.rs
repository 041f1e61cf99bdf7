//! What a product asks of its buyers, and the check of their answers.

use regex_lite::{Regex, RegexBuilder};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Product;
use crate::input::{Flag, Name, Number, RawObject, Text, at_most};
use crate::{Error, Result};

const MAX_FIELDS: usize = 20;
/// Bounds the time that a match can take, together with the limit on a buyer's answers.
const MAX_PATTERN_BYTES: usize = 50_000;

/// In Sellix's shape.
#[derive(Clone, Serialize, Deserialize, schemars::JsonSchema)]
pub struct CustomField {
    #[serde(rename = "type")]
    pub kind: FieldKind,
    pub name: String,
    pub regex: Option<String>,
    pub placeholder: Option<String>,
    pub default: Option<Value>,
    pub required: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "lowercase", try_from = "String")]
#[strum(ascii_case_insensitive)]
#[schemars(!try_from)]
pub enum FieldKind {
    Text,
    Hidden,
    Number,
    LargeTextBox,
    Checkbox,
}

crate::input::read_by_name!(FieldKind, "must be text, hidden, number, largetextbox or checkbox");

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "CustomFieldDraft")]
pub struct FieldDraft {
    #[serde(rename = "type")]
    kind: Option<FieldKind>,
    name: Name,
    regex: Option<Text<255>>,
    placeholder: Option<Text<255>>,
    default: Option<Value>,
    required: Option<Flag>,
}

impl FieldDraft {
    /// Sellix's document also allows an object of names and values, which a buyer is not asked for.
    pub fn hidden(name: Name, value: Value) -> Self {
        Self {
            kind: Some(FieldKind::Hidden),
            name,
            regex: None,
            placeholder: None,
            default: Some(value),
            required: None,
        }
    }
}

pub fn read(drafts: Vec<FieldDraft>) -> Result<Vec<CustomField>> {
    at_most("custom_fields", MAX_FIELDS, &drafts)?;
    let mut fields: Vec<CustomField> = Vec::new();
    for (index, draft) in drafts.into_iter().enumerate() {
        let invalid =
            |part: &str, problem: &str| Err(Error::invalid(format!("custom_fields[{index}].{part}"), problem));
        let field = CustomField {
            kind: draft.kind.unwrap_or(FieldKind::Text),
            name: draft.name.0,
            regex: draft.regex.and_then(Text::filled),
            placeholder: draft.placeholder.and_then(Text::filled),
            default: draft.default.filter(|value| value != ""),
            required: draft.required.is_some_and(bool::from),
        };
        if fields.iter().any(|earlier| earlier.name == field.name) {
            return invalid("name", "is already that of another field");
        }
        if field.regex.as_deref().is_some_and(|regex| pattern(regex).is_none()) {
            return invalid("regex", "must be a short regular expression, without look-around or back-references");
        }
        if field.default.as_ref().is_some_and(|value| value.to_string().len() > 500) {
            return invalid("default", "may have at most 500 bytes");
        }
        fields.push(field);
    }
    Ok(fields)
}

/// Also reads the `/pattern/` and `/pattern/i` that PHP and JavaScript write.
fn pattern(regex: &str) -> Option<Regex> {
    let delimited = regex.strip_prefix('/').and_then(|rest| rest.rsplit_once('/'));
    let (regex, flags) = delimited.filter(|(_, flags)| flags.chars().all(|c| "giu".contains(c))).unwrap_or((regex, ""));
    RegexBuilder::new(regex).case_insensitive(flags.contains('i')).size_limit(MAX_PATTERN_BYTES).build().ok()
}

impl CustomField {
    /// Whether the buyer is still to be asked: there is no answer, or only the default.
    pub fn is_open(&self, answer: Option<&Value>) -> bool {
        let is_blank = |answer: &Value| {
            answer.is_null() || self.required && answer.as_str().is_some_and(|text| text.trim().is_empty())
        };
        answer.is_none_or(is_blank) || answer == self.default.as_ref()
    }

    pub fn problem_with(&self, answer: Option<&Value>) -> Option<String> {
        let text = match answer {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => text.trim().into(),
            Some(other) => other.to_string(),
        };
        let unticked = self.kind == FieldKind::Checkbox && text.parse().is_ok_and(|Flag(ticked)| !ticked);
        if text.is_empty() || unticked {
            return self.required.then(|| "is required".into());
        }
        if self.kind == FieldKind::Number && text.parse::<Number>().is_err() {
            return Some("must be a number".into());
        }
        let regex = self.regex.as_deref()?;
        (!pattern(regex)?.is_match(&text)).then(|| format!("must match {regex}"))
    }
}

/// What becomes of a required field that has no answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unanswered {
    Refused,
    /// The order's page asks for it, unless it is hidden.
    LeftToBuyer,
}

/// Returns the buyer's answers with the products' defaults added. Fields that no product asks for are kept.
pub fn check_custom_fields(
    products: &[Product],
    mut answers: Option<RawObject>,
    unanswered: Unanswered,
) -> Result<Option<RawObject>> {
    let mut given = answers.as_ref().map(RawObject::fields).unwrap_or_default();
    for product in products {
        for field in &product.custom_fields {
            if let Some(default) = field.default.as_ref().filter(|_| !given.contains_key(&field.name)) {
                answers = Some(RawObject::with(answers.as_ref(), &field.name, default)?);
                given.insert(field.name.clone(), default.clone());
            }
            let answer = given.get(&field.name);
            if unanswered == Unanswered::LeftToBuyer && field.kind != FieldKind::Hidden && field.is_open(answer) {
                continue;
            }
            if let Some(problem) = field.problem_with(answer) {
                let problem = format!("{problem} for {}", product.title);
                return Err(Error::invalid(format!("custom_fields.{}", field.name), problem));
            }
        }
    }
    Ok(answers)
}
