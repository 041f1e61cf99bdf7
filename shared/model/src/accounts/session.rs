//! Who is signed in, and where.

use serde::{Deserialize, Serialize};

use crate::{
    id::SellerId,
    input::Email,
    record::{Layout, Record},
    secrets::{ExposeSecret, SecretString, same, sha256_hex},
    tenancy::Global,
    time::Timestamp,
};

/// Where a person signs in. Each site has its own cookie, and takes no link or session of the other's.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Site {
    Console,
    Portal,
}

impl Site {
    pub fn path(self) -> &'static str {
        match self {
            Self::Console => "/console",
            Self::Portal => "/portal",
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Person {
    /// With the hash of the admin token, so that rotating the token signs the operator out.
    Operator {
        token_hash: String,
    },
    Seller(SellerId),
    Shopper(Email),
}

impl Person {
    pub fn operator(admin_token: &SecretString) -> Self {
        Self::Operator { token_hash: sha256_hex(admin_token.expose_secret()) }
    }

    pub fn is_operator(&self, admin_token: &SecretString) -> bool {
        matches!(self, Self::Operator { token_hash } if same(token_hash, &sha256_hex(admin_token.expose_secret())))
    }

    pub fn site(&self) -> Site {
        match self {
            Self::Operator { .. } | Self::Seller(_) => Site::Console,
            Self::Shopper(_) => Site::Portal,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Session {
    pub token_hash: String,
    pub person: Person,
    pub expires_at: Timestamp,
}

impl Record for Session {
    type Owner = Global;
    type Id = String;
    const KIND: &str = "sign_in_session";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.token_hash.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}
