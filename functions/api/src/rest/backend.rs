//! The shop's backend, with its secret, circuit and call log.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    input::Whole,
    integrations::Backend,
    secrets::{self, ExposeSecret, SecretString},
    time::Duration,
};
use tillgate_platform::Tx;
use tillgate_shared::external::calls;
use tillgate_shared::http::{Caller, Data, OptionalBody, Owner, Params, Reply, Routes, keyed, listed, op};
use tillgate_shared::integrations::backend::{BackendDraft, connection};
use tillgate_wire::native::{self, CircuitState};

pub fn routes(api: &mut impl Routes) {
    api.section("Backend");
    api.get("/backend", read_backend, || {
        op("get backend")
            .gives::<BackendIfAny>()
            .query::<bool>("optional", "With true, a shop that has none gets null, and not a 404.")
    });
    api.put("/backend", set_backend, || {
        op("set backend")
            .keyed::<native::Backend>("backend")
            .note("From then on the backend answers the checkout's methods. A new one needs `endpoint_url`.")
            .example(r#"{"endpoint_url": "https://shop.example.com/adapter"}"#)
    });
    api.patch("/backend", edit_backend, || {
        op("update backend").keyed::<native::Backend>("backend").example(r#"{"retries": 1}"#)
    });
    api.delete("/backend", delete_backend, || op("delete backend").deleted());
    api.post("/backend/rotate-secret", rotate_backend_secret, || {
        op("rotate backend secret").keyed::<native::Backend>("backend").example(r#"{"overlap_seconds": 60}"#)
    });
    api.get("/backend/calls", list_calls, || op("list backend calls").paged::<native::Call>("calls"));
}

/// The other side may be the one that issues the secret.
#[derive(Deserialize, schemars::JsonSchema)]
pub struct NewSecret {
    pub secret: Option<String>,
    overlap_seconds: Option<Whole<0, { i64::MAX }>>,
}

impl NewSecret {
    pub fn overlap(&self, by_default: Option<i64>) -> Result<Duration> {
        secrets::overlap("overlap_seconds", self.overlap_seconds.map(|seconds| seconds.0).or(by_default))
    }
}

async fn show_backend(tx: &Tx, backend: &Backend, secret: Option<SecretString>) -> Reply {
    let circuit = connection::read_circuit(tx).await?;
    let circuit = CircuitState::new(circuit.state(), circuit.failures());
    let secret = secret.map(|secret| secret.expose_secret().into());
    keyed("backend", native::Backend::new(backend, circuit, secret, tx.now()))
}

#[derive(Serialize, JsonSchema)]
struct BackendIfAny {
    backend: Option<native::Backend>,
}

async fn read_backend(Owner(Caller { tx, .. }): Owner, params: Params) -> Reply {
    let is_optional = params.get::<bool>("optional")?.unwrap_or(false);
    match futures::try_join!(connection::find(&tx), connection::read_circuit(&tx)) {
        Err(error) if is_optional && error.code == Code::NotFound => Data::of(&BackendIfAny { backend: None }),
        found => show_backend(&tx, &found?.0, None).await,
    }
}

async fn set_backend(Owner(Caller { tx, .. }): Owner, draft: OptionalBody<BackendDraft>) -> Reply {
    let (backend, secret) = draft.needed_by(|draft| connection::set(&tx, draft)).await?;
    show_backend(&tx, &backend, secret).await
}

async fn edit_backend(owner: Owner, draft: OptionalBody<BackendDraft>) -> Reply {
    connection::find(&owner.0.tx).await?;
    set_backend(owner, draft).await
}

async fn delete_backend(Owner(Caller { tx, .. }): Owner) -> Reply {
    let backend = connection::find(&tx).await?;
    connection::delete(&tx, &backend)?;
    keyed("uniqid", backend.id)
}

/// The protocol has the new secret in use within a minute, so there is no overlap unless one is asked for.
async fn rotate_backend_secret(
    Owner(Caller { tx, .. }): Owner,
    OptionalBody { value: new, .. }: OptionalBody<NewSecret>,
) -> Reply {
    let overlap = new.overlap(Some(0))?;
    let (backend, secret) = connection::rotate_secret(&tx, connection::find(&tx).await?, new.secret, overlap).await?;
    show_backend(&tx, &backend, Some(secret)).await
}

async fn list_calls(Owner(Caller { tx, .. }): Owner, params: Params) -> Reply {
    let backend = connection::find(&tx).await?.id.to_string();
    let page = calls::page(&tx, &backend, params.text("cursor"), params.limit()?).await?;
    listed("calls", page.items.iter().map(native::Call::from), page.cursor())
}
