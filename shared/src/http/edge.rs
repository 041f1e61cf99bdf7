//! What happens to a request before anyone knows whose it is: its id, its log line, CORS and content negotiation.

use std::time::Instant;

use axum::{
    extract::{MatchedPath, OriginalUri, Request},
    http::{HeaderName, HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use tillgate_model::{Code, error::Failure, id::RequestId, tenancy::Environment};
use tillgate_platform::logs;
use tracing::Instrument;

/// The scheme, host and any stage at which a request arrived.
#[derive(Clone)]
pub struct ArrivedAt(pub String);

/// When a request arrived, from which its deadlines count.
#[derive(Clone)]
pub(super) struct Arrived(pub tokio::time::Instant);

pub(super) fn environment(request: &Request) -> Environment {
    let original = request.extensions().get::<OriginalUri>().map(|uri| uri.path());
    Environment::of_path(original.unwrap_or(request.uri().path()))
}

pub(super) fn set_header(response: &mut Response, name: &'static str, value: impl ToString) {
    if let Ok(value) = HeaderValue::try_from(value.to_string()) {
        response.headers_mut().insert(HeaderName::from_static(name), value);
    }
}

pub async fn edge(mut request: Request, next: Next) -> Response {
    let id = RequestId::random();
    // The route's pattern, because some ids in paths are secrets.
    let route = request.extensions().get::<MatchedPath>().map_or("-", MatchedPath::as_str);
    let span = tracing::info_span!("request", %id, method = %request.method(), route);
    let stopwatch = Instant::now();
    request.extensions_mut().insert(Arrived(stopwatch.into()));
    request.extensions_mut().insert(id);
    let mut response = next.run(request).instrument(span.clone()).await;

    let (status, ms) = (response.status().as_u16(), stopwatch.elapsed().as_millis() as u64);
    span.in_scope(|| {
        let error = response.extensions().get::<Failure>().map(|failure| &failure.0);
        error.into_iter().for_each(logs::failure);
        tracing::info!(status, ms, code = error.map(|error| error.code.name()));
    });
    set_header(&mut response, "x-request-id", id);
    response.headers_mut().entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    set_header(&mut response, "x-content-type-options", "nosniff");
    response
}

/// Any origin may call with a key. None may send a cookie, as credentials are not allowed.
pub async fn cors(request: Request, next: Next) -> Response {
    let mut response = if request.method() == Method::OPTIONS {
        let mut response = StatusCode::NO_CONTENT.into_response();
        set_header(&mut response, "access-control-allow-methods", "GET, POST, PUT, PATCH, DELETE");
        set_header(&mut response, "access-control-allow-headers", "authorization, *");
        set_header(&mut response, "access-control-max-age", 86_400);
        response
    } else {
        next.run(request).await
    };
    set_header(&mut response, "access-control-allow-origin", "*");
    set_header(&mut response, "access-control-expose-headers", "*");
    response
}

pub(super) async fn accepts_json(request: Request, next: Next) -> Response {
    let accept = request
        .headers()
        .get(header::ACCEPT)
        .and_then(|value| value.to_str().ok())
        .unwrap_or_default()
        .to_ascii_lowercase();
    let is_json = |range: &str| {
        matches!(
            range.split(';').next().map(str::trim),
            Some("" | "*/*" | "application/*" | "application/json" | "application/vnd.api+json")
        )
    };
    let has_csv = ["/export", "/reports/tax"].iter().any(|end| request.uri().path().ends_with(end));
    let wants_csv = has_csv && (accept.contains("text/csv") || accept.contains("text/*"));
    if wants_csv || accept.split(',').any(is_json) {
        return next.run(request).await;
    }
    Code::NotAcceptable.because("This API answers in JSON, which the Accept header does not allow.").into_response()
}
