//! Commerce Layer's contract for external resources, which Tillgate both answers and calls.

mod answer;
mod attributes;
mod data;
mod document;
mod payment;
pub mod purchase;

pub use answer::Answer;
pub use attributes::{Balances, ExternalPaymentAttributes, PaymentOptions, TransactionAttributes};
use base64::{Engine, engine::general_purpose::STANDARD};
pub use data::{
    CommerceLayerNotice, LineDiscount, PaymentData, PaymentResult, PriceData, PromotionData, ShippingData, TaxData,
    TaxedLine, TokenData, WebhookData,
};
pub use document::{Document, Resource};
use hmac::Hmac;
pub use payment::{Authorization, PaymentRequest};
pub use purchase::Purchase;
use sha2::Sha256;
use tillgate_model::events::signing::hmac;
use tillgate_model::secrets::{ExposeSecret, SecretString, same};
use tillgate_model::tenancy::Environment;

pub const SIGNATURE: &str = "x-commercelayer-signature";

pub const TRACE_ID: &str = "x-commercelayer-traceid";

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
