//! The kinds of job that one function runs.

use std::sync::Arc;

use futures::future::BoxFuture;
use serde_json::value::RawValue;
use tillgate_model::{Error, Result};

use super::job::{fields_of, outer_tag};
use super::{Job, RunningJob};

type Run = Box<dyn for<'a> Fn(&'a RawValue, &'a RunningJob) -> BoxFuture<'a, Result<()>> + Send + Sync>;

pub(super) struct Handler {
    kind: &'static str,
    secret_after: Option<&'static str>,
    pub calls_others: bool,
    pub run: Run,
}

#[derive(Default)]
pub struct Handlers(Vec<Handler>);

impl Handlers {
    pub fn register<J: Job<Context = ()>>(self) -> Self {
        self.register_with::<J>(())
    }

    pub fn register_with<J: Job>(mut self, context: J::Context) -> Self {
        let context = Arc::new(context);
        let run: Run = Box::new(move |fields, job| {
            let context = context.clone();
            Box::pin(async move { serde_json::from_str::<J>(fields.get())?.run(job, &context).await })
        });
        self.0.push(Handler { kind: J::KIND, secret_after: J::SECRET_AFTER, calls_others: J::CALLS_OTHERS, run });
        self
    }

    pub fn kinds(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|handler| handler.kind)
    }

    /// The handler of a stored job, and the job's fields.
    pub(super) fn find<'a>(&self, stored: &'a RawValue) -> Result<(&Handler, &'a RawValue)> {
        let tag = outer_tag(stored).map_or("", |(tag, _)| tag);
        let mut candidates = self.0.iter().filter(|handler| handler.kind.starts_with(tag));
        let found = candidates.find_map(|handler| Some((handler, fields_of(handler.kind, stored)?)));
        found.ok_or_else(|| Error::internal(format!("this function has no handler for a `{tag}` job")))
    }

    /// A job's key, without the last 80 bits of an id that is a secret.
    pub(super) fn name_for_log<'a>(&self, key: &'a str) -> &'a str {
        const HIDDEN_CHARS: usize = 16;
        let is_secret = self.0.iter().filter_map(|handler| handler.secret_after).any(|start| key.contains(start));
        if is_secret { key.get(..key.len().saturating_sub(HIDDEN_CHARS)).unwrap_or("-") } else { key }
    }
}
