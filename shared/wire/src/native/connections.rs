//! The connections between Tillgate and a seller's other systems, and the calls through them.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::{
    external::{self, Kind, LoggedCall},
    id::{BackendId, CallId, CallbackId, ExternalResourceId, MerchantEndpointId},
    input::RawObject,
    integrations,
    time::Timestamp,
};

use crate::{Seconds, Times, values::absent_not_null};

#[derive(Serialize, JsonSchema)]
pub struct CircuitState {
    #[schemars(extend("enum" = ["closed", "open"]))]
    circuit_state: &'static str,
    #[schemars(with = "u32")]
    circuit_failure_count: i64,
}

impl CircuitState {
    pub fn new(circuit_state: &'static str, circuit_failure_count: i64) -> Self {
        Self { circuit_state, circuit_failure_count }
    }
}

// What a `circuit.*` event carries.
#[derive(Serialize, JsonSchema)]
pub struct Circuit {
    #[serde(flatten)]
    pub state: CircuitState,
    #[schemars(example = &"backend")]
    pub resource: String,
    pub uniqid: String,
    pub url: String,
    pub last_error: String,
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct Backend {
    #[serde(flatten)]
    circuit: CircuitState,
    uniqid: BackendId,
    #[schemars(example = &"https://shop.example.com/adapter")]
    endpoint_url: String,
    timeout_ms: u32,
    retries: u32,
    log_all_calls: bool,
    previous_secret_expires_at: Option<Seconds>,
    #[serde(flatten)]
    times: Times,
    /// Only in the answer that makes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<String>,
}

impl Backend {
    pub fn new(backend: &integrations::Backend, circuit: CircuitState, secret: Option<String>, now: Timestamp) -> Self {
        Self {
            circuit,
            uniqid: backend.id,
            endpoint_url: backend.endpoint_url.clone(),
            timeout_ms: backend.timeout_ms,
            retries: backend.retries,
            log_all_calls: backend.log_all_calls,
            previous_secret_expires_at: backend.secret.overlap_ends(now).map(Seconds),
            times: Times::new(backend.created_at, backend.updated_at),
            secret,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct MerchantEndpoint {
    uniqid: MerchantEndpointId,
    endpoint_url: String,
    description: Option<String>,
    enabled: bool,
    previous_secret_expires_at: Option<Seconds>,
    #[serde(flatten)]
    times: Times,
    /// Only in the answer that makes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<String>,
}

impl MerchantEndpoint {
    pub fn new(endpoint: &integrations::MerchantEndpoint, url: String, secret: Option<String>, now: Timestamp) -> Self {
        Self {
            uniqid: endpoint.id,
            endpoint_url: url,
            description: endpoint.description.clone(),
            enabled: endpoint.enabled,
            previous_secret_expires_at: endpoint.secret.overlap_ends(now).map(Seconds),
            times: Times::new(endpoint.created_at, endpoint.updated_at),
            secret,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct ExternalResource {
    #[serde(flatten)]
    circuit: CircuitState,
    uniqid: ExternalResourceId,
    kind: Kind,
    #[schemars(example = &"https://functions.example.com/tax")]
    url: String,
    in_checkout: bool,
    /// Where a payment function posts a later result.
    webhook_endpoint_url: Option<String>,
    #[serde(flatten)]
    times: Times,
    /// Only in the answer that makes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shared_secret: Option<String>,
}

impl ExternalResource {
    pub fn new(function: &external::ExternalResource, circuit: CircuitState, results_url: String) -> Self {
        Self {
            circuit,
            uniqid: function.id,
            kind: function.kind,
            url: function.url.clone(),
            in_checkout: function.in_checkout,
            webhook_endpoint_url: (function.kind == Kind::Payment).then_some(results_url),
            times: Times::new(function.created_at, function.updated_at),
            shared_secret: None,
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Callback {
    uniqid: CallbackId,
    kind: Kind,
    /// What Commerce Layer calls.
    url: String,
    has_secret: bool,
    secret_fingerprint: Option<String>,
    webhook_endpoint_url: Option<String>,
    reference: Option<String>,
    external_resource_id: Option<ExternalResourceId>,
    fallback: Option<RawObject>,
    #[serde(flatten)]
    times: Times,
}

impl Callback {
    pub fn new(callback: &integrations::Callback, url: String) -> Self {
        Self {
            uniqid: callback.id,
            kind: callback.kind,
            url,
            has_secret: callback.secret.is_some(),
            secret_fingerprint: callback.secret.as_ref().map(|(_, fingerprint)| fingerprint.clone()),
            webhook_endpoint_url: callback.webhook_endpoint_url.clone(),
            reference: callback.reference.clone(),
            external_resource_id: callback.external_resource,
            fallback: callback.fallback.clone(),
            times: Times::new(callback.created_at, callback.updated_at),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Call {
    uniqid: CallId,
    operation: String,
    status: CallStatus,
    attempts: u32,
    duration_ms: u64,
    response_code: Option<u16>,
    error: Option<String>,
    trace_id: Option<String>,
    created_at: Seconds,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(inline)]
enum CallStatus {
    Succeeded,
    Failed,
}

impl From<&LoggedCall> for Call {
    fn from(LoggedCall { id, at, call, .. }: &LoggedCall) -> Self {
        let external::Call { operation, attempts, duration_ms, response_code, error, trace_id } = call.clone();
        let status = if error.is_some() { CallStatus::Failed } else { CallStatus::Succeeded };
        let (uniqid, created_at) = (*id, Seconds(*at));
        Self { uniqid, operation, status, attempts, duration_ms, response_code, error, trace_id, created_at }
    }
}
