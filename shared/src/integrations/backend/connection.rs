//! A channel's backend: where it is, how patiently it is called, and the secret that signs the calls.

use futures::try_join;
use serde::Deserialize;
use tillgate_model::{
    Code, Result,
    id::BackendId,
    input::{Flag, Whole, assign, required},
    integrations::Backend,
    record::Record,
    secrets::{RotatingSecret, SecretString},
    tenancy::Channel,
    time::Duration,
};
use tillgate_platform::Tx;
use tillgate_platform::circuit::{Circuit, Recovery};
use tillgate_platform::secrets::Vault;

use super::given_or_new;
use crate::{accounts, events::audit, external::alerts::Guarded};

const CIRCUIT: &str = "backend";
const DEFAULT_TIMEOUT_MS: u32 = 10_000;
const DEFAULT_RETRIES: u32 = 2;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct BackendDraft {
    endpoint_url: Option<String>,
    timeout_ms: Option<Whole<1, 25_000>>,
    retries: Option<Whole<0, 5>>,
    log_all_calls: Option<Flag>,
    #[serde(rename = "_reset_circuit")]
    reset_circuit: Option<Flag>,
}

pub async fn read(tx: &Tx) -> Result<Option<Backend>> {
    tx.get(&"-").await
}

pub async fn find(tx: &Tx) -> Result<Backend> {
    read(tx).await?.ok_or_else(|| Code::NotFound.because("This shop has no backend. It uses the built-in store."))
}

pub async fn read_circuit(tx: &Tx) -> Result<Circuit> {
    Circuit::read(tx, CIRCUIT).await
}

/// Sets or edits the backend. Only a new one comes with its secret.
pub async fn set(tx: &Tx, draft: BackendDraft) -> Result<(Backend, Option<SecretString>)> {
    let (current, vault) = (read(tx), Vault::of(tx.app(), &tx.owner()).await?);
    let (current, _) = try_join!(current, read_circuit(tx))?;
    if let Some(backend) = current {
        return Ok((apply(tx, Backend { updated_at: Some(tx.now()), ..backend }, draft, "backend.updated")?, None));
    }
    required("endpoint_url", draft.endpoint_url.as_ref())?;
    let (now, secret) = (tx.now(), given_or_new(None)?);
    let backend = Backend {
        id: BackendId::new(now),
        endpoint_url: String::new(),
        timeout_ms: DEFAULT_TIMEOUT_MS,
        retries: DEFAULT_RETRIES,
        log_all_calls: false,
        secret: RotatingSecret::new(vault.seal(&secret)?),
        created_at: now,
        updated_at: None,
    };
    accounts::mark_backend(tx, true);
    Ok((apply(tx, backend, draft, "backend.created")?, Some(secret)))
}

fn apply(tx: &Tx, mut backend: Backend, draft: BackendDraft, action: &str) -> Result<Backend> {
    let url = draft.endpoint_url.map(|url| tx.app().outbound.check("endpoint_url", &url)).transpose()?;
    let reset = draft.reset_circuit.is_some_and(bool::from);
    // Failures at one address say nothing about another.
    if reset || url.as_ref().is_some_and(|url| *url != backend.endpoint_url) {
        Circuit::reset(tx, CIRCUIT);
    }
    assign(&mut backend.endpoint_url, url);
    assign(&mut backend.timeout_ms, draft.timeout_ms.map(Whole::count));
    assign(&mut backend.retries, draft.retries.map(Whole::count));
    assign(&mut backend.log_all_calls, draft.log_all_calls);
    if reset {
        log_change(tx, &backend, "backend.circuit_reset")?;
    }
    save(tx, backend, action)
}

/// A request has one signature, so the old secret goes on signing until `overlap` has passed.
pub async fn rotate_secret(
    tx: &Tx,
    mut backend: Backend,
    given: Option<String>,
    overlap: Duration,
) -> Result<(Backend, SecretString)> {
    let secret = given_or_new(given)?;
    backend.secret.rotate(Vault::of(tx.app(), &tx.owner()).await?.seal(&secret)?, tx.now(), overlap);
    Ok((save(tx, Backend { updated_at: Some(tx.now()), ..backend }, "backend.secret_rotated")?, secret))
}

pub fn delete(tx: &Tx, backend: &Backend) -> Result<()> {
    tx.delete::<Backend>(&backend.id());
    Circuit::reset(tx, CIRCUIT);
    accounts::mark_backend(tx, false);
    log_change(tx, backend, "backend.deleted")
}

pub(super) fn guarded(backend: &Backend) -> Guarded<'_> {
    let (id, url) = (backend.id.to_string(), backend.address());
    Guarded { resource: "backend", id, url, path: "/backend".into(), recovery: Recovery::TrialCalls }
}

fn save(tx: &Tx, backend: Backend, action: &str) -> Result<Backend> {
    tx.put(&backend)?;
    log_change(tx, &backend, action)?;
    Ok(backend)
}

fn log_change(tx: &Tx, backend: &Backend, action: &str) -> Result<()> {
    let Channel { seller, environment, .. } = tx.owner();
    audit::record(&tx.of(seller), action, backend.id, Some(environment), backend.address().into())
}
