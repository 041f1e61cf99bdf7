//! API keys, and what each grants.

use serde::{Deserialize, Serialize};

use super::Shop;
use crate::{
    id::KeyId,
    record::{Layout, Record},
    tenancy::{Account, Environment, Global},
    time::Timestamp,
};

/// In order: each scope allows all that the one before it does.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display, schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Scope {
    Storefront,
    Partner,
    Owner,
}

/// What a key grants, looked up by the key's hash. It never changes, so it may be cached.
#[derive(Clone, Serialize, Deserialize)]
pub struct Grant {
    pub hash: String,
    pub key: KeyId,
    /// The first key of a line of rotations.
    pub lineage: KeyId,
    pub account: Account,
    pub shop: Shop,
    pub scope: Scope,
}

impl Record for Grant {
    type Owner = Global;
    type Id = String;
    const KIND: &str = "grant";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.hash.clone()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: KeyId,
    pub lineage: KeyId,
    pub environment: Environment,
    pub scope: Scope,
    pub last4: String,
    pub created_at: Timestamp,
    /// The end of the overlap, once the key has been rotated.
    pub expires_at: Option<Timestamp>,
    pub revoked_at: Option<Timestamp>,
    /// Stored separately, and filled in by `with_last_use`.
    #[serde(skip)]
    pub last_used_at: Option<Timestamp>,
}

impl Record for ApiKey {
    type Owner = Account;
    type Id = KeyId;
    const KIND: &str = "api-key";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> KeyId {
        self.id
    }
}
