//! Commerce Layer's contract for external resources, which Tillgate both answers and calls.

mod answer;
pub mod callbacks;
mod document;
mod hold;
mod payment;
mod units;

pub use answer::Answer;
use base64::{Engine, engine::general_purpose::STANDARD};
pub use document::{Document, Resource};
use hmac::Hmac;
pub use hold::{Followed, Hold};
pub use payment::{Authorization, PaymentRequest};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use tillgate_model::{
    secrets::same,
    tenancy::{Channel, Environment},
};
use tillgate_platform::secrets::{ExposeSecret, SecretString};
pub use units::Units;

use crate::webhooks::signing::hmac;

pub const SIGNATURE: &str = "x-commercelayer-signature";
pub const TRACE_ID: &str = "x-commercelayer-traceid";

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString, schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case", try_from = "String")]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
#[schemars(!try_from, rename = "CallbackKind")]
pub enum Kind {
    Price,
    Promotion,
    Tax,
    Shipping,
    Validation,
    Payment,
    Webhook,
}

tillgate_model::input::read_by_name!(Kind, "must be price, promotion, tax, shipping, validation, payment or webhook");

/// The last segment of a payment URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Operation {
    Authorize,
    Capture,
    Void,
    Refund,
    Token,
    Session,
}

impl Operation {
    pub fn moves_money(self) -> bool {
        !matches!(self, Self::Token | Self::Session)
    }

    /// The `event_type` of its later result.
    pub fn event_type(self) -> Option<&'static str> {
        match self {
            Self::Authorize => Some("AUTHORIZATION"),
            Self::Capture => Some("CAPTURE"),
            Self::Void => Some("VOID"),
            Self::Refund => Some("REFUND"),
            Self::Token | Self::Session => None,
        }
    }
}

pub fn sign(secret: &SecretString, body: &str) -> String {
    STANDARD.encode(hmac::<Hmac<Sha256>>(secret.expose_secret().as_bytes(), body))
}

pub fn verifies(secret: &SecretString, body: &str, signature: Option<&str>) -> bool {
    signature.is_some_and(|signature| same(signature.trim(), &sign(secret, body)))
}

/// What a document's `meta.mode` calls an environment.
pub fn mode(environment: Environment) -> &'static str {
    if environment == Environment::Live { "live" } else { "test" }
}

/// The part of an inbound URL that names a connection. It holds the channel, so that finding that costs no read.
/// It is no secret: the signature is what authorises a request.
pub fn address(channel: Channel, connection: impl std::fmt::Display) -> String {
    format!("{}.{}.{}.{connection}", channel.environment, channel.seller, channel.shop)
}

pub fn parse_address<Id: std::str::FromStr>(address: &str) -> Option<(Channel, Id)> {
    let [environment, seller, shop, id] = address.split('.').collect::<Vec<_>>()[..] else { return None };
    let environment = Environment::ALL.into_iter().find(|known| known.to_string() == environment)?;
    Some((Channel { seller: seller.parse().ok()?, shop: shop.parse().ok()?, environment }, id.parse().ok()?))
}
