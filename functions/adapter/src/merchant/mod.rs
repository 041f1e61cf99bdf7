//! The gateway's API: the built-in store, answering signed requests of the adapter protocol.

mod codes;
mod search;

use axum::{
    Extension, Router,
    extract::{Path, Request, State},
    http::{HeaderMap, HeaderValue, StatusCode, header},
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::post,
};
use serde::Deserialize;
use serde_json::{json, value::RawValue};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    error::Failure,
    input,
    integrations::{
        protocol::{CONTENT_TYPE, KEY_HEADER, Method, SIGNATURE_HEADER, VERSION, VERSION_HEADER},
        signature,
    },
    tenancy::{Channel, Environment, Global},
};
use tillgate_platform::{App, Tx, secrets::Vault};
use tillgate_shared::accounts::{self, Admission};
use tillgate_shared::http::{self, Caller, Principal};
use tillgate_shared::integrations::backend::merchant_endpoints;

use crate::commerce::{BuiltIn, Call, Commerce};

pub fn router(app: &App) -> Router {
    let route = |router: Router, environment: Environment| {
        router
            .route(&format!("{}{}{{id}}/{{method}}", environment.path_prefix(), merchant_endpoints::PATH), post(answer))
    };
    // The inner `as_envelope` shapes what is stored for replays. The outer one shapes the layers' own errors.
    (Environment::ALL.into_iter().fold(Router::new(), route)).route_layer((
        middleware::map_response(as_envelope),
        middleware::from_fn_with_state(app.clone(), verify),
        middleware::from_fn_with_state(app.clone(), http::transaction),
        middleware::map_response(as_envelope),
    ))
}

#[derive(Deserialize)]
struct Envelope {
    protocol: String,
    method: String,
    params: Box<RawValue>,
}

/// A request whose signature and envelope are good.
#[derive(Clone)]
struct Verified {
    channel: Channel,
    shop: Shop,
    method: Method,
    params: Box<RawValue>,
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> &'a str {
    headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

/// Nothing is counted, stored or replayed for a request until its signature has been checked.
async fn verify(
    State(app): State<App>,
    Path((id, method)): Path<(String, String)>,
    request: Request,
    next: Next,
) -> Result<Response> {
    let (mut parts, body) = request.into_parts();
    let body = http::read_body(body).await?;
    let (endpoint, channel, shop) = merchant_endpoints::locate(&app.tx(Global), &id).await?;
    if channel.environment != Environment::of_path(parts.uri.path()) {
        return Err(Code::NotFound.because("This merchant endpoint belongs to the other environment."));
    }
    let secrets = Vault::of(&app, &channel).await?.open_all(&endpoint.secret, app.now())?;
    let key = text(&parts.headers, KEY_HEADER).to_owned();
    signature::verify(text(&parts.headers, SIGNATURE_HEADER), &secrets, &key, &body, app.clock.real_now())
        .map_err(|why| Code::InvalidSignature.because(why))?;
    let usage = match accounts::admit_without_key(&app, channel.account()).await? {
        Admission::Limited(usage) => return Err(usage.refusal()),
        Admission::Admitted(usage, _) => usage,
    };
    let work = async move {
        let (method, params) = open_envelope(&parts.headers, &method, &body)?;

        // Only the signed key counts, and only on a method that changes something.
        parts.headers.remove("idempotency-key");
        if method.is_mutating() {
            let key = HeaderValue::try_from(key).ok().filter(|key| !key.is_empty());
            let missing = || Error::invalid("X-VaultGraph-Idempotency-Key", format!("is required for {method}"));
            parts.headers.insert("idempotency-key", key.ok_or_else(missing)?);
        }
        parts.extensions.insert(Principal::Gateway { channel, endpoint: endpoint.id });
        parts.extensions.insert(Verified { channel, shop, method, params });
        Ok::<_, Error>(next.run(Request::from_parts(parts, body.into())).await)
    };
    usage.recording(&app, work).await
}

fn open_envelope(headers: &HeaderMap, in_path: &str, body: &[u8]) -> Result<(Method, Box<RawValue>)> {
    let (envelope, _) = input::parse_json::<Envelope>(input::body_text(body)?.unwrap_or("{}"))?;
    if envelope.protocol != VERSION || text(headers, VERSION_HEADER) != VERSION {
        let message = format!("Both protocol and X-VaultGraph-Version must be {VERSION}.");
        return Err(Code::UnsupportedProtocol.because(message));
    }
    // The signature covers the body but not the path.
    if envelope.method != in_path {
        return Err(Error::invalid("method", "must be the same as the last segment of the path"));
    }
    let method =
        in_path.parse().map_err(|_| Code::NotImplemented.because("That is none of the protocol's 14 methods."))?;
    if !envelope.params.get().starts_with('{') {
        return Err(Error::invalid("params", "must be an object"));
    }
    Ok((method, envelope.params))
}

/// Always uses the built-in store, so that two shops' backends cannot call each other in a loop.
async fn answer(Extension(tx): Extension<Tx<Global>>, Extension(request): Extension<Verified>) -> Result<Response> {
    let Verified { channel, shop, method, params } = request;
    let store = BuiltIn(Caller { tx: tx.of(channel), shop });
    let result = match method {
        Method::SearchProducts => search::answer(&store.0.tx, &params).await,
        _ => async { store.answer("", Call::parse(method, params.get())?).await }.await,
    };
    let result = result.map_err(|error| codes::in_protocol(method, error))?.into_json()?;
    Ok(([(header::CONTENT_TYPE, CONTENT_TYPE)], format!(r#"{{"data":{result}}}"#)).into_response())
}

async fn as_envelope(response: Response) -> Response {
    let Some(Failure(error)) = response.extensions().get().filter(|_| !response.headers().contains_key("content-type"))
    else {
        return response;
    };
    // A gateway whose first attempt is still running must ask again, and it does so only after a 5xx.
    let status =
        if error.code == Code::IdempotencyInProgress { StatusCode::SERVICE_UNAVAILABLE } else { response.status() };
    let body = json!({ "error": { "code": error.code.name(), "status": status.as_u16(), "detail": error.message } });
    let mut parts = response.into_parts().0;
    parts.status = status;
    (parts, [(header::CONTENT_TYPE, CONTENT_TYPE)], body.to_string()).into_response()
}
