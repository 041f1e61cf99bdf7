//! A page that asks for something, perhaps below a conversation. It posts to its own address, and comes back with the
//! shopper's input if that is refused.

use std::fmt;

use askama::Template;
use axum::response::Response;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tillgate_model::input::{Prose, parse_json};
use tillgate_model::{Error, Result, id};
use tillgate_platform::Tx;
use tillgate_shared::http::submissions;

use super::visit::{Heading, NavLink, Visit};
use crate::pages::{Choice, Choices, Field, Frame, Time};

#[derive(Default)]
pub struct Sheet {
    pub conversation: Vec<Said>,
    /// What the shopper should know first.
    pub note: Option<String>,
    pub fields: Vec<Question>,
    /// Without one there is nothing to send.
    pub button: Option<&'static str>,
    pub is_destructive: bool,
    /// What the shopper can do instead.
    pub other: Option<NavLink>,
}

pub struct Said {
    pub by: String,
    pub is_own: bool,
    pub text: String,
    pub at: Time,
}

/// It has the name that the use case gives its field, and must be answered unless it is made `optional`.
pub enum Question {
    Text(Field),
    OneOf(Choices),
}

impl Question {
    pub fn line(name: &str, label: &str, longest: usize) -> Self {
        Self::text("text", name, label, longest)
    }

    pub fn paragraphs(name: &str, label: &str, longest: usize) -> Self {
        Self::text("textarea", name, label, longest)
    }

    fn text(kind: &'static str, name: &str, label: &str, longest: usize) -> Self {
        let field = Field { name: name.into(), label: label.into(), kind, is_required: true, ..Field::default() };
        Self::Text(field.with("maxlength", longest))
    }

    pub fn one_of(name: &'static str, legend: &'static str, options: Vec<Choice>) -> Self {
        Self::OneOf(Choices { name, legend, kind: "radio", options, is_required: true, problem: None })
    }

    pub fn optional(self) -> Self {
        match self {
            Self::Text(field) => Self::Text(Field { is_required: false, ..field }),
            Self::OneOf(choices) => Self::OneOf(Choices { is_required: false, ..choices }),
        }
    }

    pub fn holding(mut self, value: Option<impl ToString>) -> Self {
        self.answer(value.map(|value| value.to_string()).unwrap_or_default(), None);
        self
    }

    fn name(&self) -> &str {
        match self {
            Self::Text(field) => field.name.as_str(),
            Self::OneOf(choices) => choices.name,
        }
    }

    fn answer(&mut self, value: String, problem: Option<String>) {
        match self {
            Self::Text(field) => {
                field.value = value;
                field.problem = problem;
            }
            Self::OneOf(choices) => {
                choices.options.iter_mut().for_each(|option| option.is_chosen = option.value == value);
                choices.problem = problem;
            }
        }
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(field) => fmt::Display::fmt(field, f),
            Self::OneOf(choices) => fmt::Display::fmt(choices, f),
        }
    }
}

#[derive(Template)]
#[template(path = "portal/form.html")]
struct FormPage<'a> {
    frame: &'a Frame,
    csrf_token: Option<&'a str>,
    nonce: String,
    sheet: Sheet,
    /// A problem with the form as a whole.
    problem: Option<String>,
}

impl Visit {
    /// Shows the sheet. If it has been posted, awaits `act`, which returns the path to go to next.
    pub async fn ask(
        &self,
        heading: Heading,
        sheet: Sheet,
        act: impl Future<Output = Result<String>>,
    ) -> Result<Response> {
        let csrf_token = self.account.as_ref().map(|account| account.csrf_token.as_str());
        let mut page = FormPage { frame: &self.frame, csrf_token, nonce: id::token(), sheet, problem: None };
        if self.posted.is_none() {
            return self.page(&heading, &page);
        }
        let error = match act.await {
            Ok(path) => return Ok(self.frame.redirect(&path)),
            Err(error) if error.status() < 500 => error,
            Err(error) => return Err(error),
        };
        page.problem = Some(error.message.clone());
        for field in &mut page.sheet.fields {
            let typed = self.typed(field.name()).unwrap_or_default();
            let about_it = error.problem_with(field.name());
            if about_it.is_some() {
                page.problem = None;
            }
            field.answer(typed, about_it.map(|problem| format!("This {}.", problem.trim_end_matches('.'))));
        }
        self.refusal(&heading, &page, error)
    }

    /// For an `act` that would add something again if the browser sent the form twice. `about` names its subject.
    pub async fn once(&self, tx: &Tx, about: &str, act: impl Future<Output = Result<String>>) -> Result<String> {
        match self.posted.as_ref().filter(|form| form.text("nonce").is_some()) {
            Some(form) => submissions::once(tx, &json!([about, form.prefixed("")]).to_string(), act).await,
            None => act.await,
        }
    }

    /// A browser counts a line break as one character, and sends it as two.
    pub fn typed(&self, name: &str) -> Option<String> {
        Some(self.posted.as_ref()?.text(name)?.replace("\r\n", "\n"))
    }

    pub fn prose<const MAX: usize>(&self, name: &str) -> Result<Prose<MAX>> {
        Prose::try_from(self.typed(name).unwrap_or_default()).map_err(|problem| Error::invalid(name, problem))
    }
}

/// Reads a use case's input as the API would read that body.
pub fn input<T: DeserializeOwned>(body: &Value) -> Result<T> {
    Ok(parse_json(&body.to_string())?.0)
}
