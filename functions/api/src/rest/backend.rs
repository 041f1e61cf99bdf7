//! The shop's backend, with its secret, circuit and call log.

use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::{
    Code, Result,
    input::Whole,
    integrations::Backend,
    secrets::{self, ExposeSecret, SecretString},
    shape,
    time::{Duration, seconds},
};
use tillgate_platform::Tx;
use tillgate_shared::{
    backend::{BackendDraft, connection},
    calls,
    external::alerts::CircuitStateShape,
    http::{Caller, OptionalBody, Owner, Params, Reply, Routes, keyed, listed, op},
};

pub fn routes(api: &mut impl Routes) {
    api.section("Backend");
    api.get("/backend", read_backend, || {
        op("get backend")
            .gives::<BackendIfAnyShape>()
            .query::<bool>("optional", "With true, a shop that has none gets null, and not a 404.")
    });
    api.put("/backend", set_backend, || {
        op("set backend")
            .keyed::<BackendShape>("backend")
            .note("From then on the backend answers the checkout's methods. A new one needs `endpoint_url`.")
            .example(r#"{"endpoint_url": "https://shop.example.com/adapter"}"#)
    });
    api.patch("/backend", edit_backend, || {
        op("update backend").keyed::<BackendShape>("backend").example(r#"{"retries": 1}"#)
    });
    api.delete("/backend", delete_backend, || op("delete backend").deleted());
    api.post("/backend/rotate-secret", rotate_backend_secret, || {
        op("rotate backend secret").keyed::<BackendShape>("backend").example(r#"{"overlap_seconds": 60}"#)
    });
    api.get("/backend/calls", list_calls, || op("list backend calls").paged::<calls::CallShape>("calls"));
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

/// A secret is shown only in the answer that sets it.
pub fn show(key: &str, mut view: Value, secret: Option<SecretString>) -> Reply {
    if let Some(secret) = secret {
        view["secret"] = secret.expose_secret().into();
    }
    keyed(key, view)
}

async fn show_backend(tx: &Tx, backend: &Backend, secret: Option<SecretString>) -> Reply {
    let circuit = connection::read_circuit(tx).await?;
    let view = json!({
        "uniqid": backend.id,
        "endpoint_url": backend.endpoint_url,
        "timeout_ms": backend.timeout_ms,
        "retries": backend.retries,
        "log_all_calls": backend.log_all_calls,
        "circuit_state": circuit.state(),
        "circuit_failure_count": circuit.failures(),
        "previous_secret_expires_at": seconds(backend.secret.overlap_ends(tx.now())),
        "created_at": seconds(backend.created_at),
        "updated_at": seconds(backend.updated_at),
    });
    show("backend", view, secret)
}

async fn read_backend(Owner(Caller { tx, .. }): Owner, params: Params) -> Reply {
    let is_optional = params.get::<bool>("optional")?.unwrap_or(false);
    match futures::try_join!(connection::find(&tx), connection::read_circuit(&tx)) {
        Err(error) if is_optional && error.code == Code::NotFound => keyed("backend", Value::Null),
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
    listed("calls", page.items.iter().map(calls::view), page.cursor())
}

shape! { BackendIfAnyShape { backend: Option<BackendShape>; } }

shape! {
    BackendShape extends CircuitStateShape {
        uniqid: BackendId;
        endpoint_url: String = "https://shop.example.com/adapter";
        timeout_ms, retries: u32;
        log_all_calls: bool;
        previous_secret_expires_at: Option<Seconds>;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    } sometimes {
        /// Only in the answer that makes it.
        secret: String;
    }
}
