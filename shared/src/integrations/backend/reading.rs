//! What an attempt's outcome means: the partner's answer, whether to try again, and whether the backend is well. Pure.

use serde::{Deserialize, Deserializer};
use serde_json::{Value, value::RawValue};
use tillgate_model::integrations::protocol::{Method, NOT_IMPLEMENTED, RECOGNISED};
use tillgate_model::words::excerpt;
use tillgate_model::{Code, Error};
use tillgate_platform::outbound::{Answer, Cut, NoAnswer};

/// An answer that passes through must still fit the stored reply to an `Idempotency-Key`.
pub const MAX_ANSWER_BYTES: usize = 2 * 1024 * 1024;
const MAX_DETAIL_BYTES: usize = 2000;

pub enum Reading {
    /// A healthy backend's result or refusal.
    Answered(Result<Box<RawValue>, Error>),
    Failed {
        problem: String,
        retry: bool,
    },
}

#[derive(Deserialize)]
struct Envelope {
    #[serde(default, deserialize_with = "even_if_null")]
    data: Option<Box<RawValue>>,
    error: Option<Value>,
}

fn even_if_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Box<RawValue>>, D::Error> {
    Box::deserialize(deserializer).map(Some)
}

pub fn unavailable(problem: impl Into<String>) -> Error {
    Code::CommerceBackendUnavailable.because(problem)
}

pub fn read(method: Method, outcome: &Result<Answer, NoAnswer>) -> Reading {
    let answer = match outcome {
        Ok(answer) => answer,
        Err(why) => {
            let retry = !matches!(why, NoAnswer::Refused(_));
            return Reading::Failed { problem: format!("The call to the backend failed: {why}."), retry };
        }
    };
    let status = answer.status;
    let failed = |fault: &str, retry: bool| Reading::Failed {
        problem: format!("The backend's answer to {method} (HTTP {status}) {fault}."),
        retry: retry || status >= 500,
    };
    match answer.cut {
        Some(Cut::TooLarge) => return failed("is larger than 2 MiB", false),
        Some(Cut::Broken) => return failed("broke off before its end", true),
        Some(Cut::TimedOut) => return failed("did not end in time", false),
        None => {}
    }
    let body = answer.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&answer.body).trim_ascii();
    if !body.starts_with(b"{") {
        return failed("is not a JSON object", false);
    }
    let envelope = match serde_json::from_slice::<Envelope>(body) {
        Ok(envelope) => envelope,
        Err(error) => {
            // With neither header, JSON that ends early is the only sign of a dropped connection.
            let framed = ["content-length", "transfer-encoding"].iter().any(|name| answer.headers.contains_key(*name));
            return failed(&format!("is not valid JSON: {error}"), error.is_eof() && !framed && status < 400);
        }
    };
    match (envelope.error, envelope.data) {
        (Some(error), _) => {
            refusal(method, status, &error).unwrap_or_else(|| failed("has an error with no code", false))
        }
        (None, None) => failed("has neither data nor error", false),
        (None, Some(_)) if !(200..300).contains(&status) => failed("has data but no status of success", false),
        (None, Some(data)) => match (serde_json::from_str(data.get()), method.not_found()) {
            (Ok(Value::Null), Some(not_found)) => Reading::Answered(Err(not_found)),
            (Ok(result), _) => match shape_fault(method, &result) {
                Some(fault) => failed(&format!("is malformed: {fault}"), false),
                None => Reading::Answered(Ok(data)),
            },
            (Err(error), _) => failed(&format!("is malformed: {error}"), false),
        },
    }
}

fn refusal(method: Method, http_status: u16, error: &Value) -> Option<Reading> {
    let code = error["code"].as_str()?;
    let stated = error["status"].as_u64().and_then(|status| u16::try_from(status).ok());
    let status = stated.into_iter().chain([http_status]).find(|status| (400..600).contains(status));
    let detail = error["detail"].as_str().filter(|detail| !detail.is_empty());
    let detail = detail.map(|detail| excerpt(detail.as_bytes(), MAX_DETAIL_BYTES));
    if let Some(known) = RECOGNISED.into_iter().find(|known| known.name() == code) {
        let error = known.because(detail.unwrap_or_else(|| format!("The backend answered {code}.")));
        return Some(Reading::Answered(Err(error.with_status(status))));
    }
    // The unknown code itself is shown to nobody.
    let problem = detail.unwrap_or_else(|| match code {
        NOT_IMPLEMENTED => format!("The backend does not implement {method}."),
        _ => format!("The backend refused {method} with an error that the protocol does not have."),
    });
    Some(if code == NOT_IMPLEMENTED || status.is_some_and(|status| status < 500) {
        Reading::Answered(Err(unavailable(problem)))
    } else {
        Reading::Failed { problem, retry: http_status >= 500 }
    })
}

/// Checks only ids and what the protocol specifies. It leaves the objects' other fields to the backend.
fn shape_fault(method: Method, result: &Value) -> Option<&'static str> {
    match method {
        Method::SearchProducts if !result["products"].is_array() => Some("data.products must be an array"),
        Method::SearchProducts => {
            let pagination = &result["pagination"];
            (pagination["has_next_page"] == true && !pagination["cursor"].is_string())
                .then_some("data.pagination needs a cursor when has_next_page is true")
        }
        Method::ListFulfillmentMethods | Method::ListOrders => (!result.is_array()).then_some("data must be an array"),
        _ => result["id"].as_str().is_none_or(str::is_empty).then_some("data must be an object whose id is a string"),
    }
}
