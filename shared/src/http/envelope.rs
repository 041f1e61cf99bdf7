//! The JSON envelope around every REST answer. Handlers return data or an error, and a layer wraps it.

use axum::{
    Extension,
    extract::Request,
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use serde::Serialize;
use serde_json::value::RawValue;
use tillgate_model::error::{Failure, Invalid};
use tillgate_model::tenancy::{Environment, Global};
use tillgate_model::{Code, Error, Result};
use tillgate_platform::{Tx, csv::CONTENT_TYPE};
use tillgate_wire::{Document, ToJson, Verbatim, ucp::Pagination};

use super::edge::{environment, set_header};
use super::unused::Unused;

pub type Reply = Result<Data>;

#[derive(Clone)]
pub struct Data {
    json: Box<RawValue>,
    message: Option<String>,
    ignored: Vec<String>,
    etag: Option<String>,
}

impl Data {
    pub fn of(data: &impl ToJson) -> Reply {
        Ok(Self { json: data.to_json()?, message: None, ignored: Vec::new(), etag: None })
    }

    pub fn tagged(self, etag: String) -> Self {
        Self { etag: Some(etag), ..self }
    }

    /// Adds a sentence to `message`.
    pub fn saying(self, sentence: Option<impl Into<String>>) -> Self {
        let sentences = self.message.into_iter().chain(sentence.map(Into::into));
        Self { message: sentences.reduce(|first, second| format!("{first} {second}")), ..self }
    }

    /// Names in `log` fields that the route knows, but that had no effect in this request.
    pub fn ignoring(self, fields: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { ignored: fields.into_iter().map(Into::into).collect(), ..self }
    }
}

/// `{key: value}`
pub fn keyed(key: &str, value: impl ToJson) -> Reply {
    Data::of(&Document::keyed(key, &value)?)
}

/// `{plural: [...], "pagination": {...}}`
pub fn listed<T: ToJson>(plural: &str, items: impl IntoIterator<Item = T>, pagination: impl Into<Pagination>) -> Reply {
    let items = items.into_iter().map(|item| item.to_json()).collect::<Result<Vec<_>>>()?;
    Data::of(&Document::keyed(plural, &Verbatim(items))?.with("pagination", &Verbatim(pagination.into()))?)
}

impl IntoResponse for Data {
    fn into_response(self) -> Response {
        let etag = self.etag.clone().map(|etag| [(header::ETAG, etag)]);
        (etag, Extension(self)).into_response()
    }
}

#[derive(Serialize)]
struct Envelope<'a> {
    status: u16,
    data: Option<&'a RawValue>,
    error: Option<&'a str>,
    message: Option<&'a str>,
    log: Option<String>,
    env: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    code: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    errors: Option<[&'a str; 1]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    details: Option<&'a serde_json::Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    invalid: Option<&'a Invalid>,
}

pub(super) async fn envelope(mut request: Request, next: Next) -> Response {
    let environment = environment(&request);
    let is_console = super::is_from_console(request.headers());
    let unused = Unused::of_query(request.uri().query().unwrap_or_default());
    let tx = request.extensions().get::<Tx<Global>>().cloned();
    request.extensions_mut().insert(unused.clone());
    let (mut parts, body) = next.run(request).await.into_parts();
    if parts.headers.get(header::CONTENT_TYPE).is_some_and(|kind| kind == "application/json") {
        return Response::from_parts(parts, body);
    }
    let data = parts.extensions.remove::<Data>();
    let error =
        parts.extensions.get::<Failure>().map(|failure| failure.0.clone()).or_else(|| of_the_router(parts.status));
    if data.is_none() && error.is_none() {
        let mut file = Response::from_parts(parts, body);
        // A file has no envelope. Only the layer next to the handler knows what it read.
        if let Some(sentence) = unused.sentences().pop().filter(|_| tx.is_some()) {
            set_header(&mut file, "x-tillgate-log", sentence.escape_default());
        }
        return file;
    }
    let text = error.as_ref().map(|error| error.message.as_str());
    unused.add_fields(data.iter().flat_map(|data| &data.ignored));
    let notices = tx.iter().flat_map(Tx::notices);
    let news = Vec::from_iter(data.iter().filter_map(|data| data.message.clone()).chain(notices)).join(" ");
    let log = [unused.sentences(), tx.map(|tx| tx.remarks()).unwrap_or_default()].concat();
    let envelope = Envelope {
        status: parts.status.as_u16(),
        data: data.as_ref().map(|data| &*data.json),
        error: text,
        message: text.or(Some(news.as_str()).filter(|news| !news.is_empty())),
        log: (!log.is_empty() && error.is_none()).then(|| log.join(" ")),
        env: if environment == Environment::Live { "production" } else { "sandbox" },
        code: error.as_ref().map(|error| error.code.name()),
        errors: error
            .as_ref()
            .filter(|error| error.code == Code::ValidationFailed)
            .map(|error| [error.message.as_str()]),
        details: error.as_ref().and_then(|error| error.details.as_deref()),
        invalid: error.as_ref().filter(|_| is_console).and_then(|error| error.invalid.as_deref()),
    };
    parts.headers.remove(header::CONTENT_LENGTH);
    parts.headers.insert(header::CONTENT_TYPE, header::HeaderValue::from_static("application/json"));
    Response::from_parts(parts, serde_json::to_vec(&envelope).unwrap_or_default().into())
}

/// The refusals that axum makes by itself.
fn of_the_router(status: StatusCode) -> Option<Error> {
    match status {
        StatusCode::NOT_FOUND => Some(Code::NotFound.because("There is no such route.")),
        StatusCode::METHOD_NOT_ALLOWED => Some(Code::MethodNotAllowed.because("This route does not take that method.")),
        StatusCode::BAD_REQUEST => Some(Error::invalid("path", "must be UTF-8")),
        _ => None,
    }
}

/// An answer that is saved as `name.csv`. The name is ours, never a user's text.
pub fn csv_attachment(name: &str, csv: Vec<u8>) -> Response {
    let disposition = format!("attachment; filename=\"{name}.csv\"");
    ([(header::CONTENT_TYPE, CONTENT_TYPE.to_owned()), (header::CONTENT_DISPOSITION, disposition)], csv).into_response()
}
