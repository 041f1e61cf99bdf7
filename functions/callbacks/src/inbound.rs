//! A request from Commerce Layer whose signature holds, and the answer to one.

use axum::Json;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use tillgate_model::{Code, Error, Result, external::Operation, integrations::Callback, secrets::SecretString};
use tillgate_wire::commercelayer::{self, Answer, Document};
use tokio::time::Instant;

/// A request whose signature holds.
pub struct Inbound<'a> {
    pub callback: Callback,
    pub operation: Option<Operation>,
    pub body: &'a str,
    pub document: &'a Document,
    pub headers: &'a HeaderMap,
    pub trace_id: &'a str,
    pub arrived: Instant,
}

pub fn no_such_callback() -> Error {
    Code::NotFound.because("There is no callback at this address.")
}

pub fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// The body's text, if `secret` signed it.
pub fn verified<'a>(secret: Option<SecretString>, headers: &HeaderMap, body: &'a [u8]) -> Result<&'a str, Answer> {
    let refuse = |message: &str| Answer::failure(401, "signature_invalid", message);
    let secret = secret.ok_or_else(|| refuse("This callback has no shared_secret yet."))?;
    let signed = |text: &&str| commercelayer::verifies(&secret, text, header(headers, commercelayer::SIGNATURE));
    std::str::from_utf8(body)
        .ok()
        .filter(signed)
        .ok_or_else(|| refuse("X-CommerceLayer-Signature is missing or does not match the body."))
}

pub fn respond(answer: Answer) -> Response {
    (StatusCode::from_u16(answer.status).unwrap_or(StatusCode::BAD_GATEWAY), Json(answer.body)).into_response()
}
