//! Where a seller's payment function posts the result of an action that it answered with a 202.

use axum::{
    body::Bytes,
    extract::{Path, State},
    http::HeaderMap,
    response::Response,
};
use serde_json::json;
use tillgate_model::{Error, Result, external::ExternalResource, tenancy};
use tillgate_platform::{App, logs};
use tillgate_shared::{external::resources, integrations::commercelayer::function_results};
use tillgate_wire::commercelayer::Answer;

use crate::inbound::{no_such_callback, verified};
use crate::respond;

const MAX_RESULT_BYTES: usize = 64 * 1024;

pub async fn receive(State(app): State<App>, Path(address): Path<String>, headers: HeaderMap, body: Bytes) -> Response {
    respond(take(&app, &address, &headers, &body).await.unwrap_or_else(|error| {
        logs::failure(&error);
        Answer::from(&error)
    }))
}

async fn take(app: &App, address: &str, headers: &HeaderMap, body: &[u8]) -> Result<Answer> {
    let (channel, id) = tenancy::parse_address(address).ok_or_else(no_such_callback)?;
    let tx = app.tx(channel);
    let function = tx.get::<ExternalResource>(&id).await?.ok_or_else(no_such_callback)?;
    let body = match verified(Some(resources::open_secret(&tx, &function).await?), headers, body) {
        Ok(body) => body,
        Err(refusal) => return Ok(refusal),
    };
    let body = serde_json::from_str(body).ok().filter(|_| body.len() <= MAX_RESULT_BYTES);
    let result =
        &Answer { status: 200, body: body.ok_or_else(|| Error::invalid("body", "must be JSON of at most 64 KiB"))? };
    tx.run(|tx| async move { function_results::receive(&tx, id, result).await }).await?;
    Ok(Answer::success(json!({})))
}
