//! What a shopper has entered and what is wrong with it, so that a refused form comes back as it was sent.

use std::{collections::BTreeMap, fmt::Display};

use tillgate_model::{Code, Error, Result};
use tillgate_shared::http::Params;

use crate::pages::Field;

const REQUIRED: &str = "is required";

pub struct Entry {
    pub typed: Params,
    /// False for a form that is shown for the first time, whose fields have their defaults.
    pub was_sent: bool,
    /// By the field's name.
    marks: BTreeMap<String, String>,
    /// A problem with the form as a whole.
    pub problem: Option<String>,
}

impl Entry {
    pub fn sent(typed: Params) -> Self {
        Self { typed, was_sent: true, marks: BTreeMap::new(), problem: None }
    }

    /// `query` fills fields in advance.
    pub fn fresh(query: Params) -> Self {
        Self { was_sent: false, ..Self::sent(query) }
    }

    pub fn mark(&mut self, name: &str, sentence: impl Into<String>) {
        self.marks.entry(name.into()).or_insert(sentence.into());
    }

    /// `problem` continues a sentence, as the API's do.
    pub fn mark_invalid(&mut self, name: &str, problem: impl Display) {
        self.mark(name, format!("This {problem}."));
    }

    pub fn mark_of(&self, name: &str) -> Option<String> {
        self.marks.get(name).cloned()
    }

    /// The field's value. One that cannot be read, or is missing though it is required, is marked.
    pub fn read<T: TryFrom<String, Error = String>>(&mut self, name: &str, is_required: bool) -> Option<T> {
        match self.typed.text(name).map(|text| T::try_from(text.to_owned())) {
            Some(Ok(value)) => return Some(value),
            Some(Err(problem)) => self.mark_invalid(name, problem),
            None if is_required => self.mark_invalid(name, REQUIRED),
            None => {}
        }
        None
    }

    pub fn ensure_unmarked(&self) -> Result<()> {
        if self.marks.is_empty() { Ok(()) } else { Err(Code::ValidationFailed.because("Check the marked fields.")) }
    }

    /// Shows a refusal at `field`, or else above the form. Server errors are returned, for the error page.
    pub fn refuse(&mut self, error: &Error, field: Option<&str>) -> Result<()> {
        if matches!(error.code, Code::Internal | Code::Busy) {
            return Err(error.clone());
        }
        let mut letters = error.message.trim_end_matches('.').chars();
        let capital = letters.next().into_iter().flat_map(char::to_uppercase);
        let sentence: String = capital.chain(letters).chain(['.']).collect();
        match field {
            Some(name) => self.mark(name, sentence),
            None => self.problem = Some(sentence),
        }
        Ok(())
    }

    /// A line of text, with what was typed into it.
    pub fn field(&self, name: &str, label: &str) -> Field {
        Field {
            name: name.into(),
            label: label.into(),
            kind: "text",
            value: self.typed.text(name).unwrap_or_default().into(),
            problem: self.mark_of(name),
            ..Field::default()
        }
    }
}
