//! The adapter protocol: calls out to a seller's backend, and the endpoints at which other gateways call in.

mod client;
pub mod connection;
pub mod merchant_endpoints;
pub mod reading;
pub mod sales;

pub use client::Client;
pub use connection::BackendDraft;
use tillgate_model::{Error, Result, id, secrets::SecretString};

/// The secret that the other side issued, or else a new one.
fn given_or_new(secret: Option<String>) -> Result<SecretString> {
    match secret {
        None => Ok(format!("adsec_{}{}", id::token(), id::token()).into()),
        Some(secret) if (16..=255).contains(&secret.len()) && secret.trim() == secret => Ok(secret.into()),
        Some(_) => Err(Error::invalid("secret", "must have 16 to 255 bytes, with no space at either end")),
    }
}
