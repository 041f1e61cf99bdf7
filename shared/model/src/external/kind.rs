//! The kinds of call in Commerce Layer's contract for external resources.

use serde::{Deserialize, Serialize};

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

crate::input::read_by_name!(Kind, "must be price, promotion, tax, shipping, validation, payment or webhook");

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
