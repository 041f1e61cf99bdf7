//! Calls a backend: through its circuit, signed, and again after the failures that the protocol lists.

use std::time::Duration;
use tillgate_model::time::Timestamp;

use futures::try_join;
use serde::Serialize;
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};
use tillgate_model::integrations::protocol::{self, Method};
use tillgate_model::integrations::{Backend, signature};
use tillgate_model::secrets::ExposeSecret;
use tillgate_model::{Code, Error, Result, external};
use tillgate_platform::{
    Tx, boxed,
    circuit::{Circuit, Permission, Recovery},
    outbound::Call,
    secrets::Vault,
};
use tokio::time::Instant;

use super::connection;
use super::reading::{self, MAX_ANSWER_BYTES, Reading, unavailable};
use crate::external::{alerts, calls};

/// From a request's arrival to the end of its last attempt. The rest of API Gateway's 30 s records the outcome.
const BUDGET: Duration = Duration::from_secs(25);
const FIRST_PAUSE: Duration = Duration::from_millis(100);

pub struct Client {
    tx: Tx,
    backend: Backend,
    circuit: Circuit,
    deadline: Timestamp,
}

impl Client {
    /// `None` if the channel has no backend.
    pub async fn of(tx: &Tx) -> Result<Option<Self>> {
        let (backend, circuit) = try_join!(connection::read(tx), connection::read_circuit(tx))?;
        let deadline = tx.app().now() + BUDGET.saturating_sub(tx.request().arrived.elapsed());
        Ok(backend.map(|backend| Self { tx: tx.clone(), backend, circuit, deadline }))
    }

    pub fn backend(&self) -> &Backend {
        &self.backend
    }

    /// Moves the deadline for all calls earlier by `sooner`.
    pub(super) fn hurried(self, sooner: Duration) -> Self {
        Self { deadline: self.deadline - sooner, ..self }
    }

    fn time_left(&self) -> Duration {
        let millis = self.deadline.as_millisecond() - self.tx.app().now().as_millisecond();
        Duration::from_millis(millis.try_into().unwrap_or(0))
    }

    /// `step` tells apart the operations of one request that have the same method and params.
    pub async fn call(&self, step: &str, method: Method, params: &(impl Serialize + Sync)) -> Result<Box<RawValue>> {
        self.tx.before_effect().await?;
        let (body, request) = (method.body(params)?, self.tx.request());
        if !method.is_mutating() {
            return self.through_circuit(method, &body, None).await;
        }
        // Derived, so that it is the same when the handler runs again and when the partner repeats the request.
        let key = protocol::uuid(Sha256::digest(format!("{}\n{step}\n{body}", request.identity)));
        // A backend need not deduplicate, so a handler that reruns after a write conflict reuses the first result.
        if let Some(result) = request.recall(&key) {
            return Ok(result);
        }
        let result = self.through_circuit(method, &body, Some(&key)).await?;
        request.remember(key, result.clone());
        Ok(result)
    }

    #[boxed]
    async fn through_circuit(&self, method: Method, body: &str, key: Option<&str>) -> Result<Box<RawValue>> {
        let (tx, backend, started) = (&self.tx, &self.backend, Instant::now());
        if self.time_left().is_zero() {
            return Err(unavailable(format!("The request has no time left to call the backend's {method}.")));
        }
        if let Permission::Refused(wait) = self.circuit.permit(tx, Recovery::TrialCalls).await? {
            let error = unavailable("The backend's circuit is open after too many failures, so it was not called.");
            return Err(wait.into_iter().fold(error, Error::retry_after));
        }
        let mut entry =
            external::Call { operation: method.to_string(), trace_id: key.map(String::from), ..Default::default() };
        let (result, counted) = match self.attempts(method, body, key, &mut entry).await? {
            Reading::Answered(result) => (result, self.circuit.succeeded(tx, Recovery::TrialCalls).await),
            Reading::Failed { problem, .. } => {
                let counted = alerts::count_failure(tx, &self.circuit, &connection::guarded(backend), &problem).await;
                (Err(unavailable(problem)), counted)
            }
        };
        // The backend has acted, and its answer matters more than the count.
        if let Err(error) = counted {
            tracing::warn!(%error, "the backend's circuit missed a call");
        }
        let fault = result.as_ref().err().filter(|error| error.code == Code::CommerceBackendUnavailable);
        entry.error = fault.map(|error| error.message.clone());
        entry.duration_ms = started.elapsed().as_millis() as u64;
        if entry.error.is_some() || entry.attempts > 1 || backend.log_all_calls {
            calls::log_now(tx, &backend.id.to_string(), &entry).await;
        }
        result
    }

    async fn attempts(
        &self,
        method: Method,
        body: &str,
        key: Option<&str>,
        entry: &mut external::Call,
    ) -> Result<Reading> {
        let (app, backend) = (self.tx.app(), &self.backend);
        let secrets = Vault::of(app, &self.tx.owner()).await?.open_all(&backend.secret, app.now())?;
        let secret = secrets.first().ok_or_else(|| Error::internal("a backend has no secret"))?;
        let (url, mut pause) = (method.url(&backend.endpoint_url), FIRST_PAUSE);
        loop {
            let timeout = self.time_left().min(Duration::from_millis(backend.timeout_ms.into()));
            let headers = signature::headers(secret.expose_secret(), app.clock.real_now(), key, body);
            let call = Call {
                url: &url,
                headers,
                body: body.into(),
                timeout,
                body_timeout: timeout,
                max_body_bytes: MAX_ANSWER_BYTES,
            };
            let outcome = app.outbound.post(call).await;
            entry.attempts += 1;
            entry.response_code = outcome.as_ref().ok().map(|answer| answer.status);

            let reading = reading::read(method, &outcome);
            let may_retry = entry.attempts <= backend.retries && pause < self.time_left();
            if !(may_retry && matches!(reading, Reading::Failed { retry: true, .. })) {
                return Ok(reading);
            }
            tokio::time::sleep(pause).await;
            pause *= 2;
        }
    }
}
