//! What all routes have in common: the key, the headers, the envelope and the errors.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use tillgate_model::Code;

use super::components::{object, reference};

pub const MERCHANT: &str = "X-Sellix-Merchant";
pub const IDEMPOTENCY_KEY: &str = "Idempotency-Key";
pub const REQUEST_ID: &str = "X-Request-Id";
pub const REPLAYED: &str = "Idempotent-Replayed";
pub const RATE_LIMIT: [&str; 3] = ["RateLimit-Limit", "RateLimit-Remaining", "RateLimit-Reset"];
const RETRY_AFTER: &str = "Retry-After";

pub fn components() -> Value {
    let header = |kind: &str, note: &str| json!({ "description": note, "schema": { "type": kind } });
    let [limit, remaining, reset] = RATE_LIMIT;
    json!({
        "securitySchemes": {
            "key": { "type": "http", "scheme": "bearer", "description": "An API key of at least the scope named." },
        },
        "parameters": {
            MERCHANT: {
                "name": MERCHANT, "in": "header", "schema": { "type": "string" },
                "description": "The name of one of the seller's shops. By default, the first.",
            },
            IDEMPOTENCY_KEY: {
                "name": IDEMPOTENCY_KEY, "in": "header",
                "schema": { "type": "string", "minLength": 1, "maxLength": 255 },
                "description": "For 24 hours, a repeat with this key gets the first answer and has no effect.",
            },
        },
        "headers": {
            REQUEST_ID: { "description": "It is also in the logs.", "required": true, "schema": { "type": "string" } },
            REPLAYED: header("boolean", "Marks the stored answer to an earlier request with this Idempotency-Key."),
            RETRY_AFTER: header("integer", "Seconds to wait before a repeat."),
            limit: header("integer", "Requests a minute, which a seller's keys share in each environment."),
            remaining: header("integer", "Requests left in this minute."),
            reset: header("integer", "Seconds until this minute ends."),
        },
        "schemas": { "Success": success(), "Failure": failure(), "ErrorCode": codes() },
        "responses": {
            "Refused": error("The request was refused.", Code::ValidationFailed, "price is required"),
            "Unavailable": error(
                "Tillgate, a backend or a gateway failed. Repeat the request with the same Idempotency-Key.",
                Code::Internal,
                "Something went wrong on our side.",
            ),
        },
    })
}

pub fn headers<'a>(names: impl IntoIterator<Item = &'a str>) -> Value {
    names.into_iter().map(|name| (name, reference("headers", name))).collect()
}

fn environment() -> Value {
    json!({ "type": "string", "enum": ["sandbox", "production"] })
}

fn success() -> Value {
    object(json!({
        "status": { "type": "integer", "const": 200 },
        "error": { "type": "null" },
        "message": { "type": ["string", "null"], "description": "Advice for people." },
        "log": { "type": ["string", "null"], "description": "Names what in the request had no effect, or was left out." },
        "env": environment(),
    }))
}

fn failure() -> Value {
    let mut failure = object(json!({
        "status": { "type": "integer", "minimum": 400, "maximum": 599 },
        "code": reference("schemas", "ErrorCode"),
        "data": { "type": "null" },
        "error": { "type": "string", "description": "The same as `message`." },
        "message": { "type": "string", "description": "For people. It may change between versions." },
        "log": { "type": "null" },
        "env": environment(),
    }));
    failure["properties"]["errors"] =
        json!({ "type": "array", "items": { "type": "string" }, "description": "With `validation_failed`." });
    let mut details = object(json!({
        "currency": reference("schemas", "Currency"),
        "previous_total": reference("schemas", "Amount"),
        "new_total": reference("schemas", "Amount"),
    }));
    details["description"] = json!("With `price_changed`.");
    failure["properties"]["details"] = details;
    failure
}

fn codes() -> Value {
    let mut by_status = BTreeMap::<u16, Vec<String>>::new();
    Code::ALL.iter().for_each(|code| by_status.entry(code.status()).or_default().push(format!("`{}`", code.name())));
    let lines = Vec::from_iter(by_status.iter().map(|(status, names)| format!("{status}: {}", names.join(", "))));
    let names = Vec::from_iter(Code::ALL.iter().map(|code| code.name()));
    json!({ "type": "string", "enum": names, "description": lines.join("\n\n") })
}

fn error(note: &str, code: Code, message: &str) -> Value {
    let mut example = json!({
        "status": code.status(), "code": code.name(), "data": null, "error": message, "message": message,
        "log": null, "env": "sandbox",
    });
    if code == Code::ValidationFailed {
        example["errors"] = json!([message]);
    }
    json!({
        "description": note,
        "headers": headers([REQUEST_ID, REPLAYED, RETRY_AFTER].into_iter().chain(RATE_LIMIT)),
        "content": { "application/json": { "schema": reference("schemas", "Failure"), "example": example } },
    })
}
