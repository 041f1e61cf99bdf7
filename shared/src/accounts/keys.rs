//! API keys. Only a key's hash is stored; whether it still works is among the account's active keys.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::{ApiKey, Grant, Scope, Seller},
    id::KeyId,
    record::{Layout, Record},
    secrets::{ExposeSecret, SecretString, sha256_hex},
    tenancy::{Account, Environment, Global},
    time::Duration,
};
use tillgate_platform::{App, Tx, boxed, memory::Cache, store};

use super::{active_keys, last_use};
use crate::{accounts::plans, events::audit};

/// Every working key is an attribute of one item, which each instance keeps in memory.
const MAX_WORKING_KEYS: usize = 100;

struct Grants;

impl Cache for Grants {
    type Key = String;
    type Value = Grant;
}

/// Lets the operator name a key by its id alone.
#[derive(Serialize, Deserialize)]
struct KeyPointer {
    id: KeyId,
    account: Account,
}

impl Record for KeyPointer {
    type Owner = Global;
    type Id = KeyId;
    const KIND: &str = "api-key";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> KeyId {
        self.id
    }
}

pub struct IssuedKey {
    pub key: ApiKey,
    pub plaintext: SecretString,
}

pub async fn issue(tx: &Tx<Global>, seller: &Seller, environment: Environment, scope: Scope) -> Result<IssuedKey> {
    let issued = mint(tx, seller, environment, scope, None).await?;
    log(&tx.of(seller.channel(environment).account()), "key.issued", &issued.key, format!("scope {scope}"))?;
    Ok(issued)
}

/// Issues a successor. The old key works for `overlap` more, and the two share their idempotency keys.
pub async fn rotate(tx: &Tx<Account>, seller: &Seller, mut old: ApiKey, overlap: Duration) -> Result<IssuedKey> {
    if old.revoked_at.is_some() || old.expires_at.is_some() {
        return Err(Code::Conflict.because("This key has already been rotated or revoked."));
    }
    let issued = mint(&tx.of(Global), seller, old.environment, old.scope, Some(old.lineage)).await?;
    let until = tx.now() + overlap;
    old.expires_at = Some(until);
    active_keys::end_key(tx, old.id, until);
    tx.put(&old)?;
    log(tx, "key.rotated", &old, format!("succeeded by {}, and works until {until}", issued.key.id))?;
    Ok(issued)
}

pub async fn revoke(tx: &Tx<Account>, mut key: ApiKey) -> Result<ApiKey> {
    if key.revoked_at.is_none() {
        key.revoked_at = Some(tx.now());
        active_keys::remove_key(tx, key.id);
        tx.put(&key)?;
        log(tx, "key.revoked", &key, format!("scope {}", key.scope))?;
    }
    key.last_used_at = last_use::read(tx, &[key.id]).await?.pop().flatten();
    Ok(key)
}

/// The account of a key that the operator names.
pub async fn account_of(tx: &Tx<Global>, id: &str) -> Result<Account> {
    Ok(store::find::<KeyPointer>(tx, id).await?.account)
}

pub async fn with_last_use(tx: &Tx<Account>, mut keys: Vec<ApiKey>) -> Result<Vec<ApiKey>> {
    let ids = Vec::from_iter(keys.iter().map(|key| key.id));
    let uses = last_use::read(tx, &ids).await?;
    keys.iter_mut().zip(uses).for_each(|(key, at)| key.last_used_at = at);
    Ok(keys)
}

#[boxed]
pub async fn resolve(app: &App, plaintext: &str) -> Result<Grant> {
    let hash = sha256_hex(plaintext);
    if let Some(grant) = app.memory.get::<Grants>(&hash) {
        return Ok(grant);
    }
    let grant = app.tx(Global).follow::<Grant>(plaintext.starts_with("sk_").then(|| hash.clone())).await?;
    let grant = grant.ok_or_else(|| Code::ApiKeyInvalid.because("The API key is not valid."))?;
    app.memory.insert::<Grants>(hash, grant.clone());
    Ok(grant)
}

#[boxed]
async fn mint(
    tx: &Tx<Global>,
    seller: &Seller,
    environment: Environment,
    scope: Scope,
    lineage: Option<KeyId>,
) -> Result<IssuedKey> {
    let now = tx.now();
    if plans::latest(tx, seller).await?.is_none_or(|subscription| subscription.api_access_until() <= now) {
        return Err(Code::PlanInsufficient.because("API keys need the COMMERCE_API plan. Set the seller's plan first."));
    }
    let account = tx.of(seller.channel(environment).account());
    make_room(&account).await?;

    let prefix = if environment == Environment::Live { "sk_live_" } else { "sk_test_" };
    let plaintext = SecretString::from(format!("{prefix}{}", URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>())));
    let (id, text) = (KeyId::new(now), plaintext.expose_secret());
    let (lineage, last4) = (lineage.unwrap_or(id), text[text.len() - 4..].to_owned());
    let key = ApiKey {
        id,
        lineage,
        environment,
        scope,
        last4,
        created_at: now,
        expires_at: None,
        revoked_at: None,
        last_used_at: None,
    };
    account.put(&key)?;
    tx.put(&Grant {
        hash: sha256_hex(text),
        key: id,
        lineage,
        account: account.owner(),
        shop: seller.shop.clone(),
        scope,
    })?;
    tx.put(&KeyPointer { id, account: account.owner() })?;
    active_keys::add_key(&account, id);
    Ok(IssuedKey { key, plaintext })
}

/// Takes keys whose overlap has ended out of the active keys, a few at a time, and checks that one more fits.
async fn make_room(tx: &Tx<Account>) -> Result<()> {
    let (ended, working): (Vec<_>, Vec<_>) =
        active_keys::read(tx).await?.keys().into_iter().partition(|(_, until)| *until <= tx.now());
    if working.len() >= MAX_WORKING_KEYS {
        return Err(Error::invalid(
            "key",
            format!("would be one more than the limit of {MAX_WORKING_KEYS}. Revoke one first."),
        ));
    }
    ended.into_iter().take(10).for_each(|(key, _)| active_keys::remove_key(tx, key));
    Ok(())
}

fn log(tx: &Tx<Account>, action: &str, key: &ApiKey, detail: String) -> Result<()> {
    audit::record(
        &tx.of(tx.owner().seller),
        action,
        key.id,
        Some(key.environment),
        format!("ends {}, {detail}", key.last4),
    )
}
