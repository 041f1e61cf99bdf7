//! What the HTTP API does on AWS: sends each request to its function. And the `/_dev` routes, which exist only here.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use axum::{
    Json, Router,
    extract::{Path, Request, State},
    http::StatusCode,
    middleware,
    response::{IntoResponse, Response},
    routing::{get, post},
};
use futures::TryStreamExt;
use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::{Code, Error, Result, error::Failure, input::Whole};
use tillgate_platform::secrets::StackSecret;
use tillgate_shared::http::{Body, CameFrom, lambda};
use tower::ServiceExt;

use super::Stack;

/// How long moving the clock waits for work to end, before and after. A slow receiver does not hold it up for longer.
const SETTLE_FOR: Duration = Duration::from_secs(2);
/// Lambda's limit on a request. No route takes as much, so a body that is cut there is refused.
const KEPT_BYTES: usize = 6 << 20;

#[derive(Clone)]
struct Functions {
    stack: Stack,
    api: Router,
    adapter: Router,
    callbacks: Router,
}

pub fn router(stack: Stack, admin_token: &str) -> Router {
    let api = tillgate_api::router(&stack.app, StackSecret::Fixed(admin_token.into()));
    let adapter = tillgate_adapter::router(&stack.app);
    let callbacks = tillgate_callbacks::router(&stack.app);
    Router::new()
        .route("/_dev/clock", post(advance_clock))
        .route("/_dev/mail", get(read_mail))
        .route("/_dev/invoke/{function}", post(invoke))
        .route_layer(middleware::map_response(as_json))
        .fallback(forward)
        .with_state(Functions { stack, api, adapter, callbacks })
}

/// Takes in the whole request first, so that a client that is still sending does not miss an early refusal.
async fn received(request: Request) -> Result<Request> {
    let (head, body) = request.into_parts();
    let (mut chunks, mut kept) = (body.into_data_stream(), Vec::new());
    while let Some(chunk) = chunks.try_next().await.map_err(|_| Error::invalid("body", "did not arrive whole"))? {
        if kept.len() <= KEPT_BYTES {
            kept.extend_from_slice(&chunk);
        }
    }
    Ok(Request::from_parts(head, kept.into()))
}

async fn forward(State(functions): State<Functions>, request: Request) -> Response {
    let mut request = match received(request).await {
        Ok(request) => request,
        Err(error) => return (StatusCode::BAD_REQUEST, error.message).into_response(),
    };
    // The stack listens on loopback only.
    request.extensions_mut().insert(CameFrom(Ipv4Addr::LOCALHOST.into()));
    let path = request.uri().path();
    let path = path.strip_prefix("/sandbox").unwrap_or(path);
    let function = if tillgate_adapter::PATHS.iter().any(|prefix| path.starts_with(prefix)) {
        functions.adapter
    } else if path.starts_with(tillgate_callbacks::PATH) {
        functions.callbacks
    } else {
        functions.api
    };
    // As on Lambda, a request runs to its end even if its client goes away.
    tokio::spawn(function.oneshot(request)).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR).into_response()
}

#[derive(Deserialize)]
struct Advance {
    advance_seconds: Whole<0, { i64::MAX }>,
}

/// Work in flight ends first, so that it schedules what follows it by the old time and keeps its lease.
async fn advance_clock(
    State(Functions { stack, .. }): State<Functions>,
    Body(advance): Body<Advance>,
) -> Result<Json<Value>> {
    let (seconds, mut idle) = (advance.advance_seconds.0, settle(&stack).await?);
    if seconds > 0 || !idle {
        stack.clock.advance(seconds).map_err(|error| Error::invalid("advance_seconds", error))?;
        tillgate_jobs::sweep(&stack.app).await?;
        idle = settle(&stack).await?;
    }
    Ok(Json(json!({ "now": stack.app.now(), "idle": idle })))
}

/// Idle twice in a row, since a job can start and end between the look at the consumers and that at the table.
async fn settle(Stack { app, activity, .. }: &Stack) -> Result<bool> {
    let started = Instant::now();
    while started.elapsed() < SETTLE_FOR {
        if activity.is_idle(app.now()).await? && activity.is_idle(app.now()).await? {
            return Ok(true);
        }
        tokio::time::sleep(Duration::from_millis(40)).await;
    }
    Ok(false)
}

async fn read_mail(State(functions): State<Functions>) -> Result<Json<Vec<Value>>> {
    functions.stack.mailbox.all().map(Json)
}

/// Hands a function a Lambda event, such as one of those in `events/`.
async fn invoke(
    State(Functions { stack, api, adapter, callbacks }): State<Functions>,
    Path(function): Path<String>,
    event: String,
) -> Result<Json<Value>> {
    let unreadable =
        |error: serde_json::Error| Error::invalid("body", format!("is no event for this function: {error}"));
    Ok(Json(match function.as_str() {
        "api" => json!(lambda::invoke_http(api, serde_json::from_str(&event).map_err(unreadable)?).await?),
        "adapter" => json!(lambda::invoke_http(adapter, serde_json::from_str(&event).map_err(unreadable)?).await?),
        "callbacks" => json!(lambda::invoke_http(callbacks, serde_json::from_str(&event).map_err(unreadable)?).await?),
        "webhooks" => {
            json!(tillgate_webhooks::handle(&stack.app, serde_json::from_str(&event).map_err(unreadable)?).await)
        }
        "jobs" => {
            tillgate_jobs::handle(
                &stack.app,
                &tillgate_jobs::handlers(stack.mailbox.clone()),
                serde_json::from_str(&event).map_err(unreadable)?,
            )
            .await?
        }
        _ => return Err(Code::NotFound.because("The functions are api, adapter, callbacks, webhooks and jobs.")),
    }))
}

async fn as_json(response: Response) -> Response {
    let Some(Failure(error)) = response.extensions().get() else { return response };
    (response.status(), Json(json!({ "code": error.code.name(), "error": error.message }))).into_response()
}
