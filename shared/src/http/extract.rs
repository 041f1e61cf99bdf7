//! A request's body and query, as handlers receive them.

use std::{convert::Infallible, fmt::Display, str::FromStr};

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use serde::de::DeserializeOwned;
use tillgate_model::input::{self, Whole};
use tillgate_model::record::Record;
use tillgate_model::{Code, Error, Result};
use tillgate_platform::store::{MAX_PAGE, PageRequest};

use super::unused::Unused;

const MAX_BODY_BYTES: usize = 1024 * 1024;

pub async fn read_body(body: axum::body::Body) -> Result<Bytes> {
    match Limited::new(body, MAX_BODY_BYTES).collect().await {
        Ok(collected) => Ok(collected.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => Err(Code::TooLarge.because("The body may be at most 1 MiB.")),
        Err(_) => Err(Error::invalid("body", "did not arrive whole")),
    }
}

/// JSON, whatever the content type says. Fields that `T` does not have are named in the answer's `log`.
pub struct Body<T>(pub T);

/// A body that may be empty, which then reads as `{}`.
pub struct OptionalBody<T> {
    pub value: T,
    is_empty: bool,
}

impl<T> OptionalBody<T> {
    /// For a use case that knows which fields it needs: if it refuses an empty body, the error says so too.
    pub async fn needed_by<R, F: Future<Output = Result<R>>>(self, use_case: impl FnOnce(T) -> F) -> Result<R> {
        let Self { value, is_empty } = self;
        use_case(value).await.map_err(|error| if is_empty { needs_a_body(error) } else { error })
    }
}

fn needs_a_body(error: Error) -> Error {
    match error.code {
        Code::ValidationFailed => Error::invalid("body", format!("is required, as a JSON object: {}", error.message)),
        _ => error,
    }
}

impl<S: Sync, T: DeserializeOwned> FromRequest<S> for OptionalBody<T> {
    type Rejection = Error;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let unused = request.extensions().get::<Unused>().cloned().unwrap_or_default();
        let body = read_body(request.into_body()).await?;
        let Some(text) = input::body_text(&body)? else {
            return Ok(Self { value: input::parse_json("{}").map_err(needs_a_body)?.0, is_empty: true });
        };
        let (value, ignored) = input::parse_json(text)?;
        unused.add_of_body(text, &ignored);
        Ok(Self { value, is_empty: false })
    }
}

impl<S: Send + Sync, T: DeserializeOwned> FromRequest<S> for Body<T> {
    type Rejection = Error;

    async fn from_request(request: Request, state: &S) -> Result<Self> {
        match OptionalBody::from_request(request, state).await? {
            OptionalBody { is_empty: true, .. } => Err(Error::invalid("body", "is required, as a JSON object")),
            OptionalBody { value, .. } => Ok(Self(value)),
        }
    }
}

/// The query, from its raw text. A parameter with an empty value counts as absent.
pub struct Params {
    pairs: Vec<(String, String)>,
    unused: Unused,
}

impl<S: Sync> FromRequestParts<S> for Params {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        let unused = parts.extensions.get::<Unused>().cloned().unwrap_or_default();
        Ok(Self { unused, ..Self::of_form(parts.uri.query().unwrap_or_default().as_bytes()) })
    }
}

/// The query's text, for a handler that refuses what it does not know.
pub struct WholeQuery(pub String);

impl<S: Sync> FromRequestParts<S> for WholeQuery {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        if let Some(unused) = parts.extensions.get::<Unused>() {
            unused.use_parameters(|_| true);
        }
        Ok(Self(parts.uri.query().unwrap_or_default().into()))
    }
}

impl Params {
    pub fn of_form(form: &[u8]) -> Self {
        let pairs = url::form_urlencoded::parse(form).into_owned().filter(|(_, value)| !value.trim().is_empty());
        Self { pairs: pairs.collect(), unused: Unused::default() }
    }

    pub fn all(&self, name: &str) -> Vec<String> {
        self.unused.use_parameters(|key| key == name);
        self.pairs.iter().filter(|(key, _)| key == name).map(|(_, value)| value.clone()).collect()
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.unused.use_parameters(|key| key == name);
        self.pairs.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    /// Those whose names begin with `prefix`, by the rest of their names.
    pub fn prefixed(&self, prefix: &str) -> Vec<(&str, &str)> {
        self.unused.use_parameters(|key| key.starts_with(prefix));
        self.pairs.iter().filter_map(|(name, value)| Some((name.strip_prefix(prefix)?, value.trim()))).collect()
    }

    pub fn get<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        self.text(name).map(|text| text.parse().map_err(|problem| Error::invalid(name, problem))).transpose()
    }

    pub fn limit(&self) -> Result<usize> {
        Ok(self.get::<Whole<1, { MAX_PAGE as i64 }>>("limit")?.map_or(MAX_PAGE, |limit| limit.0 as usize))
    }

    /// From `limit` and `cursor`.
    pub fn newest_first<R: Record>(&self) -> Result<PageRequest> {
        PageRequest::newest_first::<R>(self.text("cursor"), self.limit()?)
    }
}
