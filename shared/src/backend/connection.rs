//! A channel's backend: where it is, how patiently it is called, and the secret that signs the calls.

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    id::BackendId,
    input::{Flag, Whole, assign, required},
    record::{Layout, Record},
    secrets::RotatingSecret,
    tenancy::Channel,
    time::{Duration, Timestamp},
};
use tillgate_platform::{
    Tx,
    circuit::{Circuit, Recovery},
    outbound::without_query,
    secrets::{SecretString, Vault},
};

use super::given_or_new;
use crate::{
    access::{self, audit},
    external::alerts::Guarded,
};

const CIRCUIT: &str = "backend";
const DEFAULT_TIMEOUT_MS: u32 = 10_000;
const DEFAULT_RETRIES: u32 = 2;

#[derive(Clone, Serialize, Deserialize)]
pub struct Backend {
    pub id: BackendId,
    pub endpoint_url: String,
    pub timeout_ms: u32,
    pub retries: u32,
    /// Whether the call log also gets the calls that went well, each at the cost of a write.
    pub log_all_calls: bool,
    pub secret: RotatingSecret,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Backend {
    type Owner = Channel;
    type Id = &'static str;
    const KIND: &str = "backend";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        "-"
    }
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct BackendDraft {
    endpoint_url: Option<String>,
    timeout_ms: Option<Whole<1, 25_000>>,
    retries: Option<Whole<0, 5>>,
    log_all_calls: Option<Flag>,
    #[serde(rename = "_reset_circuit")]
    reset_circuit: Option<Flag>,
}

impl Backend {
    pub async fn of(tx: &Tx) -> Result<Option<Self>> {
        tx.get(&"-").await
    }

    pub async fn find(tx: &Tx) -> Result<Self> {
        Self::of(tx)
            .await?
            .ok_or_else(|| Code::NotFound.because("This shop has no backend. It uses the built-in store."))
    }

    pub async fn circuit(tx: &Tx) -> Result<Circuit> {
        Circuit::read(tx, CIRCUIT).await
    }

    /// Sets or edits the backend. Only a new one comes with its secret.
    pub async fn set(tx: &Tx, draft: BackendDraft) -> Result<(Self, Option<SecretString>)> {
        let (current, vault) = (Self::of(tx), Vault::of(tx.app(), &tx.owner()).await?);
        let (current, _) = try_join!(current, Self::circuit(tx))?;
        if let Some(backend) = current {
            return Ok((Self { updated_at: Some(tx.now()), ..backend }.apply(tx, draft, "backend.updated")?, None));
        }
        required("endpoint_url", draft.endpoint_url.as_ref())?;
        let (now, secret) = (tx.now(), given_or_new(None)?);
        let backend = Self {
            id: BackendId::new(now),
            endpoint_url: String::new(),
            timeout_ms: DEFAULT_TIMEOUT_MS,
            retries: DEFAULT_RETRIES,
            log_all_calls: false,
            secret: RotatingSecret::new(vault.seal(&secret)?),
            created_at: now,
            updated_at: None,
        };
        access::mark_backend(tx, true);
        Ok((backend.apply(tx, draft, "backend.created")?, Some(secret)))
    }

    fn apply(mut self, tx: &Tx, draft: BackendDraft, action: &str) -> Result<Self> {
        let url = draft.endpoint_url.map(|url| tx.app().outbound.check("endpoint_url", &url)).transpose()?;
        let reset = draft.reset_circuit.is_some_and(bool::from);
        // Failures at one address say nothing about another.
        if reset || url.as_ref().is_some_and(|url| *url != self.endpoint_url) {
            Circuit::reset(tx, CIRCUIT);
        }
        assign(&mut self.endpoint_url, url);
        assign(&mut self.timeout_ms, draft.timeout_ms.map(Whole::count));
        assign(&mut self.retries, draft.retries.map(Whole::count));
        assign(&mut self.log_all_calls, draft.log_all_calls);
        if reset {
            self.audit(tx, "backend.circuit_reset")?;
        }
        self.save(tx, action)
    }

    /// A request has one signature, so the old secret goes on signing until `overlap` has passed.
    pub async fn rotate_secret(
        mut self,
        tx: &Tx,
        given: Option<String>,
        overlap: Duration,
    ) -> Result<(Self, SecretString)> {
        let secret = given_or_new(given)?;
        self.secret.rotate(Vault::of(tx.app(), &tx.owner()).await?.seal(&secret)?, tx.now(), overlap);
        Ok((Self { updated_at: Some(tx.now()), ..self }.save(tx, "backend.secret_rotated")?, secret))
    }

    pub fn delete(&self, tx: &Tx) -> Result<()> {
        tx.delete::<Self>(&self.id());
        Circuit::reset(tx, CIRCUIT);
        access::mark_backend(tx, false);
        self.audit(tx, "backend.deleted")
    }

    pub(super) fn guarded(&self) -> Guarded<'_> {
        let (uniqid, url) = (self.id.to_string(), self.address());
        Guarded { resource: "backend", uniqid, url, path: "/backend".into(), recovery: Recovery::TrialCalls }
    }

    /// For logs and mail. The query is left out, as it may hold a secret.
    fn address(&self) -> &str {
        without_query(&self.endpoint_url)
    }

    fn save(self, tx: &Tx, action: &str) -> Result<Self> {
        tx.put(&self)?;
        self.audit(tx, action)?;
        Ok(self)
    }

    fn audit(&self, tx: &Tx, action: &str) -> Result<()> {
        let Channel { seller, environment, .. } = tx.owner();
        audit::record(&tx.of(seller), action, self.id, Some(environment), self.address().into())
    }
}
