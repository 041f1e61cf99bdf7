//! What happens to every request from Commerce Layer: the signature, the mode, the deadline and the log.

use std::time::Duration;

use axum::{
    Extension,
    body::Bytes,
    extract::{Path, State},
    http::HeaderMap,
    response::Response,
};
use futures::join;
use serde::Deserialize;
use serde_json::json;
use tillgate_model::{
    Code, Error, Result,
    external::{Call, Kind, Operation},
    id::{CallbackId, RequestId},
    integrations::Callback,
    tenancy,
    words::excerpt,
};
use tillgate_platform::{App, Tx, logs};
use tillgate_shared::{accounts, external::calls, integrations::commercelayer::callbacks};
use tillgate_wire::commercelayer::{self, Answer, Document};
use tokio::time::{Instant, timeout_at};
use tracing::Instrument;

use crate::inbound::{Inbound, header, no_such_callback, verified};
use crate::{answers, respond, shield};

/// Commerce Layer gives up at 3 s. The log gets what is left, and is dropped rather than delay the answer.
const ANSWER_WITHIN: Duration = Duration::from_millis(2300);
const LOG_WITHIN: Duration = Duration::from_millis(2400);

#[derive(Deserialize)]
pub struct Route {
    kind: String,
    address: String,
    operation: Option<String>,
}

pub async fn receive(
    State(app): State<App>,
    Extension(request_id): Extension<RequestId>,
    Path(route): Path<Route>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let arrived = Instant::now();
    let Some((kind, operation)) = parse(&route) else { return respond(Answer::from(&no_such_callback())) };
    let Some((channel, id)) = tenancy::parse_address::<CallbackId>(&route.address) else {
        return respond(Answer::from(&no_such_callback()));
    };
    let tx = app.tx(channel);
    let trace_id = header(&headers, commercelayer::TRACE_ID).map(|trace_id| excerpt(trace_id.as_bytes(), 200));
    let span = tracing::info_span!("callback", callback = %id, %kind, trace_id);

    let mut exists = false;
    let work = async {
        // Price and tax have two round trips in all, so what they need is read beside the callback.
        let document = Document::parse(&String::from_utf8_lossy(&body));
        let account = tx.of(channel.account());
        let (callback, entitled, ()) = join!(
            tx.get::<Callback>(&id),
            accounts::ensure_entitled(&account),
            answers::prefetch(&tx, kind, &document)
        );
        let callback = callback?.filter(|callback| callback.kind == kind).ok_or_else(no_such_callback)?;
        exists = true;
        let body = match verified(callbacks::open_secret(&tx, &callback).await?, &headers, &body) {
            Ok(body) => body,
            Err(refusal) => return Ok(refusal),
        };
        let document = &entitled.and(document)?;
        let trace_id = &trace_id.clone().unwrap_or_else(|| request_id.to_string());
        answer(&tx, &Inbound { callback, operation, body, document, headers: &headers, trace_id, arrived }).await
    };
    let outcome = timeout_at(arrived + ANSWER_WITHIN, work.instrument(span.clone())).await;
    let mut answer = outcome.unwrap_or_else(|_| Err(Error::busy("no answer in time"))).unwrap_or_else(|error| {
        span.in_scope(|| logs::failure(&error));
        Answer::from(&error)
    });
    if kind == Kind::Payment && !answer.is_success() && answer.body["data"].is_null() {
        answer.body["data"] = json!({ "error": answer.body["error"] });
    }

    span.in_scope(|| tracing::info!(status = answer.status, "answered"));
    if exists {
        let entry = Call {
            operation: route.operation.unwrap_or(route.kind),
            attempts: 1,
            duration_ms: arrived.elapsed().as_millis() as u64,
            response_code: Some(answer.status),
            error: (!answer.is_success()).then(|| answer.reason()),
            trace_id,
        };
        let _ = timeout_at(arrived + LOG_WITHIN, calls::log_now(&tx, &id.to_string(), &entry)).await;
    }
    respond(answer)
}

/// Payment URLs have an operation, and no others do.
fn parse(route: &Route) -> Option<(Kind, Option<Operation>)> {
    let (kind, operation) = (route.kind.parse().ok()?, route.operation.as_deref().map(str::parse).transpose().ok()?);
    ((kind == Kind::Payment) == operation.is_some()).then_some((kind, operation))
}

async fn answer(tx: &Tx, inbound: &Inbound<'_>) -> Result<Answer> {
    let environment = tx.owner().environment;
    if inbound.document.mode().is_some_and(|mode| mode != commercelayer::mode(environment)) {
        let message =
            format!("This is a {environment} callback, and takes only {} payloads.", commercelayer::mode(environment));
        return Err(Code::KeyEnvironmentMismatch.because(message));
    }
    match inbound.callback.external_resource {
        Some(function) => shield::answer(tx, inbound, function).await,
        None => tx.run(|tx| async move { answers::built_in(&tx, inbound).await }).await,
    }
}
