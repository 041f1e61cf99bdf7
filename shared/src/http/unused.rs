//! The fields and the query parameters of a request that had no effect, for its answer's `log`.

use std::{collections::BTreeMap, convert::Infallible, sync::Arc};

use axum::{extract::FromRequestParts, http::request::Parts};
use parking_lot::Mutex;
use serde_json::value::RawValue;

const MAX_NAMED: usize = 50;
const MAX_NAME_CHARS: usize = 80;

#[derive(Clone, Default)]
pub(super) struct Unused(Arc<Mutex<Names>>);

#[derive(Default)]
struct Names {
    fields: Vec<String>,
    /// The body's own unknown fields that have a value.
    given: Vec<String>,
    /// Those that the handler has not yet asked for.
    parameters: Vec<String>,
}

impl Unused {
    pub fn of_query(query: &str) -> Self {
        let mut parameters = Vec::new();
        for (name, _) in url::form_urlencoded::parse(query.as_bytes()) {
            if parameters.len() < MAX_NAMED && !name.is_empty() && !parameters.iter().any(|known| *known == name) {
                parameters.push(name.into_owned());
            }
        }
        Self(Arc::new(Mutex::new(Names { parameters, ..Names::default() })))
    }

    pub fn add_fields<'a>(&self, names: impl IntoIterator<Item = &'a String>) {
        self.0.lock().fields.extend(names.into_iter().take(MAX_NAMED).cloned());
    }

    /// Notes the fields of this body that were not read.
    pub fn add_of_body(&self, body: &str, unknown: &[String]) {
        if unknown.is_empty() {
            return;
        }
        self.add_fields(unknown);
        let values: BTreeMap<String, &RawValue> = serde_json::from_str(body).unwrap_or_default();
        let has_value = |name: &&String| {
            values.get(*name).is_some_and(|value| !["null", "\"\"", "[]", "{}"].contains(&value.get()))
        };
        self.0.lock().given.extend(unknown.iter().filter(has_value).cloned());
    }

    pub fn use_parameters(&self, is_used: impl Fn(&str) -> bool) {
        self.0.lock().parameters.retain(|name| !is_used(name));
    }

    pub fn sentences(&self) -> Vec<String> {
        let names = self.0.lock();
        let sentence = |(what, names): (&str, &Vec<String>)| {
            let names = Vec::from_iter(names.iter().map(|name| String::from_iter(name.chars().take(MAX_NAME_CHARS))));
            (!names.is_empty()).then(|| format!("These {what} had no effect: {}.", names.join(", ")))
        };
        [("fields", &names.fields), ("query parameters", &names.parameters)].into_iter().filter_map(sentence).collect()
    }
}

/// For a handler that refuses some unknown fields. It has them once the body has been read.
pub struct UnknownFields(Unused);

impl UnknownFields {
    pub fn names(&self) -> Vec<String> {
        self.0.0.lock().given.clone()
    }
}

impl<S: Sync> FromRequestParts<S> for UnknownFields {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self(parts.extensions.get::<Unused>().cloned().unwrap_or_default()))
    }
}
