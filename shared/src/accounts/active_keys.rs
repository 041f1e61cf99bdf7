//! An account's active keys, and its shops that have a backend.
//!
//! Their item can outgrow a write unit, so it is kept apart from the rate limiter, which every request writes.
//! Instances cache it. A change that they must not miss gives both items a new version, and the rate limiter admits a
//! request only if the instance holds that version.

use tillgate_model::{
    Result,
    id::{self, KeyId, ShopId},
    tenancy::Account,
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_platform::store::{Condition, Item, Key, Patch};

use super::rate_limiter;

const BACKEND: &str = "backend_";
const VERSION: &str = "edition";

pub(crate) struct ActiveKeys(Item);

impl ActiveKeys {
    /// Each key, and when it stops working.
    pub fn keys(&self) -> Vec<(KeyId, Timestamp)> {
        self.0.names_with("key_").filter_map(|name| Some((name.parse().ok()?, self.0.time(name)?))).collect()
    }

    pub fn shops_with_backend(&self) -> Vec<ShopId> {
        self.0.names_with(BACKEND).filter_map(|name| name.strip_prefix(BACKEND)?.parse().ok()).collect()
    }

    pub fn allows(&self, key: Option<KeyId>, now: Timestamp) -> bool {
        key.is_none_or(|key| self.0.time(&key.to_string()) > Some(now))
    }

    /// The condition that the rate limiter has the same version as this copy.
    pub fn is_current(&self) -> Condition {
        self.0.text(VERSION).map_or(Condition::missing(VERSION), |version| Condition::equals(VERSION, version))
    }

    pub fn matches(&self, limiter: &Item) -> bool {
        self.0.text(VERSION) == limiter.text(VERSION)
    }
}

fn key_of(account: &Account) -> Key {
    Key::alone(account, "gate-roll", "-")
}

pub(super) async fn read(tx: &Tx<Account>) -> Result<ActiveKeys> {
    tx.item(&key_of(&tx.owner())).await.map(ActiveKeys)
}

fn revise(tx: &Tx<Account>, change: Patch) {
    let version = id::token();
    tx.patch(key_of(&tx.owner()), change.set(VERSION, version.as_str()));
    tx.patch(rate_limiter::key_of(&tx.owner()), Patch::new().set(VERSION, version.as_str()));
}

/// This needs no new version, as an instance reads the keys again before it refuses a key.
pub(super) fn add_key(tx: &Tx<Account>, key: KeyId) {
    tx.patch(key_of(&tx.owner()), Patch::new().set(&key.to_string(), Timestamp::MAX));
}

pub(super) fn end_key(tx: &Tx<Account>, key: KeyId, at: Timestamp) {
    revise(tx, Patch::new().set(&key.to_string(), at));
}

pub(super) fn remove_key(tx: &Tx<Account>, key: KeyId) {
    revise(tx, Patch::new().remove(&key.to_string()));
}

/// Notes beside the keys whether the shop has a backend, so that a request learns it with no read of its own.
pub fn mark_backend(tx: &Tx, present: bool) {
    let name = format!("{BACKEND}{}", tx.owner().shop);
    let change = if present { Patch::new().set(&name, 1) } else { Patch::new().remove(&name) };
    revise(&tx.of(tx.owner().account()), change);
}

/// For a request that the rate limiter does not count.
pub async fn shops_with_backend(tx: &Tx<Account>) -> Result<Vec<ShopId>> {
    Ok(read(tx).await?.shops_with_backend())
}
