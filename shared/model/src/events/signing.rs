//! The three formats: which body each sends, and the headers that sign it.

use std::borrow::Cow;

use base64::{Engine, engine::general_purpose::STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use serde::{Deserialize, Serialize};
use sha2::{Sha256, Sha512};

use super::{Event, EventType};
use crate::secrets::{ExposeSecret, SecretString};
use crate::time::Timestamp;

const SECRET_PREFIX: &str = "whsec_";

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumString,
    schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case", try_from = "String")]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
#[schemars(!try_from, rename = "WebhookFormat")]
pub enum Format {
    #[default]
    Sellub,
    Sellix,
    Standard,
}

crate::input::read_by_name!(Format, "must be sellub, sellix or standard");

/// What a receiver is sent.
pub struct Message<'a> {
    pub id: String,
    pub name: Cow<'a, str>,
    pub body: Cow<'a, str>,
    pub test: bool,
}

impl Message<'_> {
    /// A Sellix body begins with its name, so the rest of its bytes stay as they are.
    pub fn for_a_product(self) -> Self {
        if !self.name.starts_with("order:") {
            return self;
        }
        let name = format!("{}:product", self.name);
        Self { body: self.body.replacen(&*self.name, &name, 1).into(), name: name.into(), ..self }
    }
}

/// One shape for all formats, so that an endpoint can change its format and keep its secret.
pub fn new_secret() -> SecretString {
    format!("{SECRET_PREFIX}{}", STANDARD.encode(rand::random::<[u8; 32]>())).into()
}

/// HMAC takes a key of any length, so the empty fallback is never used.
pub fn hmac<M: Mac + KeyInit>(key: &[u8], signed: &str) -> Vec<u8> {
    M::new_from_slice(key).map(|mac| mac.chain_update(signed).finalize().into_bytes().to_vec()).unwrap_or_default()
}

impl Format {
    /// `None` if this format has no such event.
    pub fn name_of(self, kind: EventType) -> Option<&'static str> {
        if self == Self::Sellix { kind.sellix_name() } else { Some(kind.name()) }
    }

    pub fn message(self, event: &Event) -> Option<Message<'_>> {
        let body = if self == Self::Sellix { event.sellix_body.as_ref()? } else { &event.body };
        Some(Message {
            id: event.id.to_string(),
            name: self.name_of(event.kind)?.into(),
            body: body.get().into(),
            test: event.test,
        })
    }

    /// `secrets` has the older first. A Sellub verifier reads only the first signature, and Sellix has room for one.
    pub fn headers(
        self,
        message: &Message<'_>,
        secrets: &[SecretString],
        at: Timestamp,
    ) -> Vec<(&'static str, String)> {
        let Message { id, name, body, test } = message;
        let timestamp = at.as_second().to_string();
        let signed = format!("{id}.{timestamp}.{body}");
        let mut secrets = secrets.iter().map(ExposeSecret::expose_secret);
        let mut headers = match self {
            Self::Sellub => {
                let sign =
                    |secret: &str| format!(",v1={}", hex::encode(hmac::<Hmac<Sha256>>(secret.as_bytes(), &signed)));
                vec![
                    ("sellub-event", name.to_string()),
                    ("sellub-event-id", id.clone()),
                    ("sellub-signature", format!("t={timestamp}{}", secrets.map(sign).collect::<String>())),
                    ("sellub-timestamp", timestamp),
                ]
            }
            Self::Sellix => {
                let signature = hex::encode(hmac::<Hmac<Sha512>>(secrets.next().unwrap_or_default().as_bytes(), body));
                vec![
                    ("x-sellix-event", name.to_string()),
                    ("x-sellix-signature", signature.clone()),
                    ("x-sellix-unescaped-signature", signature),
                    ("tillgate-event-id", id.clone()),
                ]
            }
            Self::Standard => {
                let sign = |secret: &str| {
                    format!(
                        "v1,{}",
                        STANDARD.encode(hmac::<Hmac<Sha256>>(&standard_key(secret).unwrap_or_default(), &signed))
                    )
                };
                let signatures: Vec<String> = secrets.map(sign).collect();
                vec![
                    ("webhook-id", id.clone()),
                    ("webhook-timestamp", timestamp),
                    ("webhook-signature", signatures.join(" ")),
                ]
            }
        };
        headers.push(("content-type", "application/json".into()));
        headers.extend(test.then(|| ("tillgate-test", "true".into())));
        headers
    }
}

/// Standard Webhooks signs with the bytes that the secret encodes. The other formats sign with its text.
pub fn standard_key(secret: &str) -> Option<Vec<u8>> {
    STANDARD.decode(secret.strip_prefix(SECRET_PREFIX)?).ok()
}
