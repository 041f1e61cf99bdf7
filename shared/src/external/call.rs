//! One call to a seller's function, through its circuit and into its log.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures::future::join;
use tillgate_model::Result;
use tillgate_model::external::{self, ExternalResource, Kind, Operation};
use tillgate_platform::Tx;
use tillgate_platform::circuit::{Permission, Recovery};
use tillgate_platform::outbound::{Call, Cut};
use tillgate_wire::commercelayer::{self, Answer};
use tokio::time::{Instant, timeout_at};

use super::alerts::{self, Guarded};
use super::resources;
use crate::external::calls;

const TIMEOUT: Duration = Duration::from_secs(3);
const MAX_ANSWER_BYTES: usize = 256 * 1024;

pub struct Request<'a> {
    /// For a payment function.
    pub operation: Option<Operation>,
    pub body: &'a str,
    pub trace_id: &'a str,
    pub timeout: Duration,
    /// Shared by calls that are made together, so that only their first failure counts against the circuit.
    pub batch_failed: Option<&'a AtomicBool>,
    /// When to return even if the call has not yet been counted and logged.
    pub return_by: Option<Instant>,
}

impl<'a> Request<'a> {
    pub fn new(body: &'a str, trace_id: &'a str) -> Self {
        Self { operation: None, body, trace_id, timeout: TIMEOUT, batch_failed: None, return_by: None }
    }
}

pub enum Outcome<T> {
    Accepted(T),
    /// A working function said no. That does not count against its circuit.
    Refused(Answer),
    /// Why there is no usable answer. The function may have acted all the same.
    Failed(String),
    /// The circuit is open, and nothing was sent.
    Skipped,
}

impl<T> Outcome<T> {
    /// The error is a phrase to follow "the function", such as "refused the request".
    pub fn accepted(self) -> Result<T, &'static str> {
        match self {
            Self::Accepted(value) => Ok(value),
            Self::Refused(_) => Err("refused the request"),
            Self::Failed(_) => Err("failed"),
            Self::Skipped => Err("is not being called, as its circuit is open"),
        }
    }
}

/// `read` parses a successful answer. If it cannot, the call counts as failed.
pub async fn call<T>(
    tx: &Tx,
    function: &ExternalResource,
    request: Request<'_>,
    read: impl FnOnce(Answer) -> Result<T, String>,
) -> Result<Outcome<T>> {
    let circuit = resources::read_circuit(tx, function).await?;
    let (id, recovery) = (function.id.to_string(), Recovery::ResetOnly);
    let path = format!("/external-resources/{id}");
    let guarded = Guarded { resource: "external_resource", id: id.clone(), url: function.public_url(), path, recovery };
    tx.before_effect().await?;
    if let Permission::Refused(_) = circuit.permit(tx, recovery).await? {
        alerts::catch_up(tx, &circuit, &guarded).await?;
        return Ok(Outcome::Skipped);
    }
    let headers = vec![
        ("content-type", "application/json".into()),
        ("user-agent", format!("CommerceLayer {}", class_name(function.kind))),
        (commercelayer::SIGNATURE, commercelayer::sign(&resources::open_secret(tx, function).await?, request.body)),
        (commercelayer::TRACE_ID, request.trace_id.into()),
    ];
    let (url, timeout, stopwatch) = (&function.url_of(request.operation), request.timeout, Instant::now());
    let call = Call {
        url,
        headers,
        body: request.body.into(),
        timeout,
        body_timeout: timeout,
        max_body_bytes: MAX_ANSWER_BYTES,
    };
    let answer = tx.app().outbound.post(call).await;

    let response_code = answer.as_ref().ok().map(|answer| answer.status);
    let outcome = answer
        .map_err(|why| why.to_string())
        .and_then(|answer| judge(function.kind, &answer, read))
        .unwrap_or_else(Outcome::Failed);
    let entry = external::Call {
        operation: request.operation.map_or(function.kind.to_string(), |operation| operation.to_string()),
        attempts: 1,
        duration_ms: stopwatch.elapsed().as_millis() as u64,
        response_code,
        error: if let Outcome::Failed(problem) = &outcome { Some(problem.clone()) } else { None },
        trace_id: Some(request.trace_id.into()),
    };
    let count = async {
        match &entry.error {
            Some(_) if request.batch_failed.is_some_and(|failed| failed.swap(true, Ordering::Relaxed)) => Ok(()),
            Some(problem) => alerts::count_failure(tx, &circuit, &guarded, problem).await,
            None => circuit.succeeded(tx, recovery).await,
        }
    };
    // The answer may be about money that has moved, so no fault in counting may lose it.
    let return_by = request.return_by.unwrap_or_else(|| Instant::now() + TIMEOUT);
    if !matches!(timeout_at(return_by, join(count, calls::log_now(tx, &id, &entry))).await, Ok((Ok(()), ()))) {
        tracing::warn!("a call may be missing from its circuit's count or its log");
    }
    Ok(outcome)
}

fn class_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Price => "ExternalPrice",
        Kind::Promotion => "ExternalPromotion",
        Kind::Tax => "ExternalTaxCalculator",
        Kind::Shipping => "ExternalShippingCost",
        Kind::Validation => "ExternalOrderValidation",
        Kind::Payment => "ExternalGateway",
        Kind::Webhook => "Webhook",
    }
}

fn judge<T>(
    kind: Kind,
    answer: &tillgate_platform::outbound::Answer,
    read: impl FnOnce(Answer) -> Result<T, String>,
) -> Result<Outcome<T>, String> {
    match (answer.cut, answer.status) {
        (Some(Cut::TooLarge), _) => return Err(format!("the answer has more than {MAX_ANSWER_BYTES} bytes")),
        (Some(_), _) => return Err("the answer did not arrive whole in time".into()),
        // These say that the function did not consider the request, whatever the body.
        (None, 300..=399 | 401 | 403 | 408 | 429 | 500..) => {
            return Err(format!("the function answered {}", answer.status));
        }
        (None, _) => {}
    }
    let parsed = Answer::parse(answer.status, &answer.body);
    // Commerce Layer's own example of a gateway declines with a 402 and no `success`.
    if parsed.is_none() && kind == Kind::Payment && answer.status == 402 {
        return Ok(Outcome::Refused(Answer::bare_decline(&answer.body)));
    }
    let parsed =
        parsed.ok_or_else(|| format!("the function answered {} with no JSON that has `success`", answer.status))?;
    if parsed.is_success() { read(parsed).map(Outcome::Accepted) } else { Ok(Outcome::Refused(parsed)) }
}
