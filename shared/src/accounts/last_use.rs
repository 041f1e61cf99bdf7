//! When each key was last used, to within a minute: an instance notes a key's use at most that often.

use tillgate_model::{
    Result,
    id::KeyId,
    tenancy::Account,
    time::{Duration, Timestamp, mins},
};
use tillgate_platform::memory::Cache;
use tillgate_platform::store::{Key, Patch};
use tillgate_platform::{App, Tx};

const NOTED_EVERY: Duration = mins(1);

struct UsesNoted;

impl Cache for UsesNoted {
    type Key = KeyId;
    type Value = Timestamp;
}

#[derive(Clone, Copy)]
pub(super) struct Use {
    pub account: Account,
    pub key: KeyId,
    pub at: Timestamp,
}

fn key_of(account: &Account, key: KeyId) -> Key {
    Key::alone(account, "key-use", key)
}

impl Use {
    /// A failure is only logged, so it cannot fail the request.
    pub async fn record(self, app: &App) {
        if app.memory.get::<UsesNoted>(&self.key) > Some(self.at - NOTED_EVERY) {
            return;
        }
        app.memory.insert::<UsesNoted>(self.key, self.at);
        let patch = Patch::new().set("at", self.at);
        if let Err(error) = app.table.update(&key_of(&self.account, self.key), &patch).await {
            tracing::warn!(%error, "a key's use was not recorded");
        }
    }
}

pub(super) async fn read(tx: &Tx<Account>, keys: &[KeyId]) -> Result<Vec<Option<Timestamp>>> {
    let keys = Vec::from_iter(keys.iter().map(|key| key_of(&tx.owner(), *key)));
    Ok(tx.items(&keys).await?.iter().map(|item| item.time("at")).collect())
}
