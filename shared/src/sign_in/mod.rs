//! How people, as opposed to programs, prove who they are: a mailed link or the admin token, and then a session.

mod address;
pub mod links;
pub mod sessions;

pub use address::{Address, note_seller};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    id::SellerId,
    input::Email,
    secrets::{same, sha256_hex},
};
use tillgate_platform::secrets::{ExposeSecret, SecretString};

/// Where a person signs in. Each door has its own cookie, and takes no link or session of the other's.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Door {
    Console,
    Portal,
}

impl Door {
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

    pub fn door(&self) -> Door {
        match self {
            Self::Operator { .. } | Self::Seller(_) => Door::Console,
            Self::Shopper(_) => Door::Portal,
        }
    }
}

fn new_token() -> SecretString {
    hex::encode(rand::random::<[u8; 32]>()).into()
}
