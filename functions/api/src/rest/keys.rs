//! A seller's API keys. An owner's key manages those of its own environment.

use axum::extract::Path;
use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::{
    accounts::{ApiKey, Scope},
    secrets::ExposeSecret,
    shape,
    tenancy::{Environment, Global},
    time::seconds,
};
use tillgate_platform::store;
use tillgate_shared::{
    access::keys::{self, IssuedKey},
    http::{Caller, OptionalBody, Owner, Params, Reply, Routes, keyed, listed, op},
};

use super::{Rotation, account, seller};

pub fn routes(api: &mut impl Routes) {
    api.section("Keys");
    api.get("/keys", list_keys, || op("list keys").paged::<KeyShape>("keys"));
    api.post("/keys", issue_key, || op("create key").keyed::<IssuedKeyShape>("key").example(r#"{"scope": "partner"}"#));
    api.delete("/keys/{uniqid}", revoke_key, || op("revoke key").keyed::<KeyShape>("key"));
    api.post("/keys/{uniqid}/rotate", rotate_key, || {
        op("rotate key")
            .keyed::<IssuedKeyShape>("key")
            .note("The old key works for the overlap: a day by default, and 30 days at most.")
            .example(r#"{"overlap_seconds": 3600}"#)
    });
}

fn key_view(key: &ApiKey) -> Value {
    json!({
        "uniqid": key.id,
        "environment": key.environment,
        "scope": key.scope,
        "last4": key.last4,
        "created_at": seconds(key.created_at),
        "last_used_at": seconds(key.last_used_at),
        "expires_at": seconds(key.expires_at),
        "revoked_at": seconds(key.revoked_at),
    })
}

fn with_plaintext(issued: &IssuedKey) -> Reply {
    let mut key = key_view(&issued.key);
    key["plaintext_key"] = issued.plaintext.expose_secret().into();
    keyed("key", key)
}

async fn list_keys(Owner(Caller { tx, .. }): Owner, params: Params) -> Reply {
    let page = account(&tx).page::<ApiKey>(params.newest_first::<ApiKey>()?).await?;
    let cursor = page.cursor();
    listed("keys", keys::with_last_use(&account(&tx), page.items).await?.iter().map(key_view), cursor)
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
    keyed("key", key_view(&keys::revoke(&account(&tx), store::find(&account(&tx), &id).await?).await?))
}

shape! {
    KeyShape {
        uniqid: KeyId;
        environment: Environment;
        scope: Scope;
        last4: String;
        created_at: Seconds;
        last_used_at, expires_at, revoked_at: Option<Seconds>;
    }
}

shape! {
    IssuedKeyShape extends KeyShape {
        /// It is shown this once.
        plaintext_key: String;
    }
}
