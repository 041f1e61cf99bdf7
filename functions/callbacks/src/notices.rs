//! Where payment providers post their notices.

use axum::{
    body::Bytes,
    extract::{Path, State},
    http::HeaderMap,
    response::Response,
};
use serde_json::json;
use tillgate_model::Error;
use tillgate_platform::{App, logs};
use tillgate_shared::sales::payments::notices;
use tillgate_wire::commercelayer::Answer;

use crate::respond;

pub async fn receive(State(app): State<App>, Path(address): Path<String>, headers: HeaderMap, body: Bytes) -> Response {
    let received = match std::str::from_utf8(&body) {
        Ok(body) => notices::receive(&app, &address, &headers, body).await,
        Err(_) => Err(Error::invalid("body", "must be UTF-8")),
    };
    respond(match received {
        Ok(()) => Answer::success(json!({})),
        Err(error) => {
            logs::failure(&error);
            Answer::from(&error)
        }
    })
}
