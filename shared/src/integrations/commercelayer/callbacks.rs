//! A callback: a URL at which Commerce Layer asks one kind of question.

use serde::Deserialize;
use tillgate_model::{
    Error, Result,
    external::{ExternalResource, Kind},
    id::{CallbackId, ExternalResourceId},
    input::{RawObject, Text, assign, required},
    integrations::Callback,
    secrets::{Sealed, SecretString, sha256_hex},
    tenancy::address,
};
use tillgate_platform::{Tx, secrets::Vault, store};
use tillgate_wire::native;

use crate::events::audit;

const MAX_CALLBACKS: usize = 100;

pub async fn open_secret(tx: &Tx, callback: &Callback) -> Result<Option<SecretString>> {
    let Some((sealed, _)) = &callback.secret else { return Ok(None) };
    Vault::of(tx.app(), &tx.owner()).await?.open(sealed).map(Some)
}

pub fn show(tx: &Tx, callback: &Callback) -> native::Callback {
    let url = tx.url(&format!("/callbacks/{}/{}", callback.kind, address(tx.owner(), callback.id)));
    native::Callback::new(callback, url)
}

/// An empty string, or for `fallback` false, clears a field.
#[derive(Deserialize, schemars::JsonSchema)]
pub struct CallbackDraft {
    kind: Option<Kind>,
    shared_secret: Option<Text<255>>,
    external_resource_id: Option<Text<64>>,
    #[schemars(with = "Option<tillgate_model::schema::Either<RawObject, bool>>")]
    fallback: Option<Box<serde_json::value::RawValue>>,
    webhook_endpoint_url: Option<Text<2048>>,
    reference: Option<Text<255>>,
}

pub async fn save(tx: &Tx, current: Option<Callback>, draft: CallbackDraft) -> Result<Callback> {
    let (now, action) = (tx.now(), if current.is_some() { "callback.updated" } else { "callback.created" });
    let mut callback = match current {
        Some(current) if draft.kind.is_some_and(|kind| kind != current.kind) => {
            return Err(Error::invalid("kind", "cannot change"));
        }
        Some(current) => Callback { updated_at: Some(now), ..current },
        None => {
            let (id, kind) = (CallbackId::new(now), required("kind", draft.kind)?);
            tx.count_in::<Callback>(MAX_CALLBACKS).await?;
            let (secret, external_resource, fallback, webhook_endpoint_url, reference) = (None, None, None, None, None);
            Callback {
                id,
                kind,
                secret,
                external_resource,
                fallback,
                webhook_endpoint_url,
                reference,
                created_at: now,
                updated_at: None,
            }
        }
    };
    let mut detail = callback.kind.to_string();
    if let Some(secret) = draft.shared_secret.map(Text::filled) {
        let vault = Vault::of(tx.app(), &tx.owner()).await?;
        let seal = |secret: String| -> Result<(Sealed, String)> {
            let fingerprint = sha256_hex(format!("{}:{secret}", callback.id))[..12].to_owned();
            Ok((vault.seal(&secret.into())?, fingerprint))
        };
        callback.secret = secret.map(seal).transpose()?;
        detail += ", secret changed";
    }
    if let Some(id) = draft.external_resource_id.map(Text::filled) {
        callback.external_resource = shielded(tx, callback.kind, id).await?;
    }
    if let Some(fallback) = draft.fallback {
        callback.fallback = serde_json::from_str(if fallback.get() == "false" { "null" } else { fallback.get() })
            .map_err(|_| Error::invalid("fallback", "must be an object of at most 16 KiB, or false for none"))?;
    }
    if let Some(url) = draft.webhook_endpoint_url.map(Text::filled) {
        callback.webhook_endpoint_url =
            url.map(|url| tx.app().outbound.check("webhook_endpoint_url", &url)).transpose()?;
    }
    assign(&mut callback.reference, draft.reference);
    if callback.fallback.is_some() && matches!(callback.kind, Kind::Payment | Kind::Webhook) {
        return Err(Error::invalid("fallback", format!("is not for {} callbacks", callback.kind)));
    }
    tx.put(&callback)?;
    log(tx, &callback, action, detail)?;
    Ok(callback)
}

async fn shielded(tx: &Tx, kind: Kind, id: Option<String>) -> Result<Option<ExternalResourceId>> {
    let Some(id) = id else { return Ok(None) };
    match store::lookup::<ExternalResource>(tx, &id).await? {
        Some(function) if function.kind == kind => Ok(Some(function.id)),
        _ => Err(Error::invalid("external_resource_id", format!("must name one of this shop's {kind} resources"))),
    }
}

pub fn delete(tx: &Tx, callback: &Callback) -> Result<()> {
    tx.delete::<Callback>(&callback.id);
    tx.count_out::<Callback>();
    log(tx, callback, "callback.deleted", callback.kind.to_string())
}

fn log(tx: &Tx, callback: &Callback, action: &str, detail: String) -> Result<()> {
    audit::record(&tx.of(tx.owner().seller), action, callback.id, Some(tx.owner().environment), detail)
}
