//! Registering a seller's functions.

use serde::Deserialize;
use tillgate_model::{
    Error, Result,
    external::{ExternalResource, Kind},
    id::ExternalResourceId,
    input::{Flag, assign, required},
    secrets::SecretString,
    tenancy::address,
};
use tillgate_platform::{Tx, circuit::Circuit, secrets::Vault};
use tillgate_wire::native::{self, CircuitState};

use crate::events::audit;

const MAX_RESOURCES: usize = 20;

pub async fn open_secret(tx: &Tx, function: &ExternalResource) -> Result<SecretString> {
    Vault::of(tx.app(), &tx.owner()).await?.open(&function.secret)
}

pub async fn read_circuit(tx: &Tx, function: &ExternalResource) -> Result<Circuit> {
    Circuit::read(tx, &function.id.to_string()).await
}

pub async fn show(tx: &Tx, function: &ExternalResource) -> Result<native::ExternalResource> {
    let circuit = read_circuit(tx, function).await?;
    let results_url = tx.url(&format!("/callbacks/result/{}", address(tx.owner(), function.id)));
    Ok(native::ExternalResource::new(function, CircuitState::new(circuit.state(), circuit.failures()), results_url))
}

/// The functions that take part in the built-in checkout.
pub struct Functions(Vec<ExternalResource>);

impl Functions {
    /// Reads the count first: it is batched with the checkout's other reads, and spares most shops the list query.
    pub async fn of(tx: &Tx) -> Result<Self> {
        if tx.count::<ExternalResource>().await? == 0 {
            return Ok(Self(Vec::new()));
        }
        tx.all(MAX_RESOURCES).await.map(Self)
    }

    /// Of several, the newest.
    pub fn get(&self, kind: Kind) -> Option<&ExternalResource> {
        self.0.iter().rfind(|function| function.kind == kind && function.in_checkout)
    }
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "ExternalResourceDraft")]
pub struct ResourceDraft {
    kind: Option<Kind>,
    url: Option<String>,
    in_checkout: Option<Flag>,
    #[serde(rename = "_reset_circuit")]
    reset_circuit: Option<Flag>,
    #[serde(rename = "_rotate_secret")]
    rotate_secret: Option<Flag>,
    /// The JSON:API form, with the same fields as its attributes.
    data: Option<Box<JsonApiForm>>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct JsonApiForm {
    attributes: ResourceDraft,
    #[serde(rename = "type")]
    _kind: Option<String>,
    #[serde(rename = "id")]
    _id: Option<String>,
}

/// Also returns the secret, if this made a new one.
pub async fn save(
    tx: &Tx,
    current: Option<ExternalResource>,
    mut draft: ResourceDraft,
) -> Result<(ExternalResource, Option<SecretString>)> {
    let draft = draft.data.take().map_or(draft, |form| form.attributes);
    let (now, is_set) = (tx.now(), |flag: Option<Flag>| flag.is_some_and(bool::from));
    let url = draft.url.map(|url| tx.app().outbound.check("url", &url)).transpose()?;
    let secret = SecretString::from(hex::encode(rand::random::<[u8; 32]>()));
    let sealed = Vault::of(tx.app(), &tx.owner()).await?.seal(&secret)?;
    let (mut function, action, shows_secret) = match current {
        Some(current) if draft.kind.is_some_and(|kind| kind != current.kind) => {
            return Err(Error::invalid("kind", "cannot change"));
        }
        Some(current) if is_set(draft.rotate_secret) => {
            (ExternalResource { secret: sealed, updated_at: Some(now), ..current }, "secret_rotated", true)
        }
        Some(current) => (ExternalResource { updated_at: Some(now), ..current }, "updated", false),
        None => {
            let (id, kind, url) =
                (ExternalResourceId::new(now), required("kind", draft.kind)?, required("url", url.clone())?);
            if kind == Kind::Webhook {
                return Err(Error::invalid(
                    "kind",
                    "webhook is for callbacks only. To receive events, add an endpoint to /v1/webhooks",
                ));
            }
            tx.count_in::<ExternalResource>(MAX_RESOURCES).await?;
            (
                ExternalResource {
                    id,
                    kind,
                    url,
                    secret: sealed,
                    in_checkout: true,
                    created_at: now,
                    updated_at: None,
                },
                "created",
                true,
            )
        }
    };
    assign(&mut function.url, url);
    assign(&mut function.in_checkout, draft.in_checkout);
    if is_set(draft.reset_circuit) {
        Circuit::reset(tx, &function.id.to_string());
    }
    tx.put(&function)?;
    log(tx, &function, action)?;
    Ok((function, shows_secret.then_some(secret)))
}

pub fn delete(tx: &Tx, function: &ExternalResource) -> Result<()> {
    tx.delete::<ExternalResource>(&function.id);
    tx.count_out::<ExternalResource>();
    Circuit::reset(tx, &function.id.to_string());
    log(tx, function, "deleted")
}

fn log(tx: &Tx, function: &ExternalResource, change: &str) -> Result<()> {
    let (action, detail) =
        (format!("external_resource.{change}"), format!("{} at {}", function.kind, function.public_url()));
    audit::record(&tx.of(tx.owner().seller), &action, function.id, Some(tx.owner().environment), detail)
}
