//! A seller's API keys. An owner's key manages those of its own environment.

use axum::extract::Path;
use serde::Deserialize;
use tillgate_model::accounts::{ApiKey, Scope};
use tillgate_model::secrets::ExposeSecret;
use tillgate_model::tenancy::Global;
use tillgate_platform::store;
use tillgate_shared::accounts::keys::{self, IssuedKey};
use tillgate_shared::http::{Caller, OptionalBody, Owner, Params, Reply, Routes, keyed, listed, op};
use tillgate_wire::native;

use super::{Rotation, account, seller};

pub fn routes(api: &mut impl Routes) {
    api.section("Keys");
    api.get("/keys", list_keys, || op("list keys").paged::<native::Key>("keys"));
    api.post("/keys", issue_key, || {
        op("create key").keyed::<native::IssuedKey>("key").example(r#"{"scope": "partner"}"#)
    });
    api.delete("/keys/{uniqid}", revoke_key, || op("revoke key").keyed::<native::Key>("key"));
    api.post("/keys/{uniqid}/rotate", rotate_key, || {
        op("rotate key")
            .keyed::<native::IssuedKey>("key")
            .note("The old key works for the overlap: a day by default, and 30 days at most.")
            .example(r#"{"overlap_seconds": 3600}"#)
    });
}

fn with_plaintext(IssuedKey { key, plaintext, .. }: &IssuedKey) -> Reply {
    keyed("key", native::IssuedKey { key: key.into(), plaintext_key: plaintext.expose_secret().into() })
}

async fn list_keys(Owner(Caller { tx, .. }): Owner, params: Params) -> Reply {
    let page = account(&tx).page::<ApiKey>(params.newest_first::<ApiKey>()?).await?;
    let cursor = page.cursor();
    listed("keys", keys::with_last_use(&account(&tx), page.items).await?.iter().map(native::Key::from), cursor)
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "NewKey")]
struct KeyRequest {
    scope: Option<Scope>,
}

async fn issue_key(Owner(Caller { tx, .. }): Owner, request: OptionalBody<KeyRequest>) -> Reply {
    let (environment, scope) = (tx.owner().environment, request.value.scope.unwrap_or(Scope::Owner));
    with_plaintext(&keys::issue(&tx.of(Global), &seller(&tx).await?, environment, scope).await?)
}

async fn rotate_key(
    Owner(Caller { tx, .. }): Owner,
    Path(id): Path<String>,
    rotation: OptionalBody<Rotation>,
) -> Reply {
    let old = store::find(&account(&tx), &id).await?;
    with_plaintext(&keys::rotate(&account(&tx), &seller(&tx).await?, old, rotation.value.overlap()?).await?)
}

async fn revoke_key(Owner(Caller { tx, .. }): Owner, Path(id): Path<String>) -> Reply {
    keyed("key", native::Key::from(&keys::revoke(&account(&tx), store::find(&account(&tx), &id).await?).await?))
}
