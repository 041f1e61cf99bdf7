//! The parts of a form. Each shows as its own markup.

use askama::Template;
use tillgate_model::secrets::sha256_hex;

use super::{Money, Time};

#[derive(Default, Template)]
#[template(path = "fields/field.html")]
pub struct Field {
    pub name: String,
    pub label: String,
    /// An input's `type`, or else `textarea` or `select`.
    pub kind: &'static str,
    /// Of a checkbox, empty unless it is ticked.
    pub value: String,
    pub is_required: bool,
    /// Such as `autocomplete`.
    pub attributes: Vec<(&'static str, String)>,
    /// Of a select: values and labels.
    pub options: Vec<(&'static str, &'static str)>,
    /// Of a select, after `options`.
    pub groups: Vec<Group>,
    pub problem: Option<String>,
}

pub struct Group {
    pub label: &'static str,
    pub options: Vec<(&'static str, &'static str)>,
}

impl Field {
    pub fn with(mut self, attribute: &'static str, value: impl ToString) -> Self {
        self.attributes.push((attribute, value.to_string()));
        self
    }

    /// A custom field's name may hold anything, which an id may not.
    fn id(&self) -> String {
        let is_plain = self.name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if is_plain { self.name.clone() } else { format!("field-{}", &sha256_hex(&self.name)[..8]) }
    }

    fn holds(&self, value: &str) -> bool {
        self.value == value
    }
}

/// Radio buttons or checkboxes.
#[derive(Template)]
#[template(path = "fields/choices.html")]
pub struct Choices {
    pub name: &'static str,
    pub legend: &'static str,
    pub kind: &'static str,
    pub options: Vec<Choice>,
    pub is_required: bool,
    pub problem: Option<String>,
}

#[derive(Default)]
pub struct Choice {
    pub value: String,
    pub title: String,
    /// It ends the title.
    pub day: Option<Time>,
    pub notes: Vec<String>,
    pub price: Option<Money>,
    pub is_chosen: bool,
    pub is_disabled: bool,
}

impl Choice {
    pub fn new(value: impl ToString, title: impl Into<String>) -> Self {
        Self { value: value.to_string(), title: title.into(), ..Self::default() }
    }
}
