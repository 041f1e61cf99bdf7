//! A signing secret that the seller brings, because the receiver already holds it.

use std::ops::RangeInclusive;

use super::{Format, signing::standard_key};
use crate::secrets::{ExposeSecret, SecretString};
use crate::{Error, Result};

const FIELD: &str = "secret";
const LENGTH: RangeInclusive<usize> = 16..=255;
/// The sizes of key that the Standard Webhooks specification allows.
const STANDARD_KEY_BYTES: RangeInclusive<usize> = 24..=64;
pub const STANDARD_FORM: &str = "whsec_ followed by the base64 of 24 to 64 bytes";

pub fn check_length(secret: &str) -> Result<()> {
    if LENGTH.contains(&secret.len()) {
        return Ok(());
    }
    Err(Error::invalid(FIELD, format!("must have from {} to {} characters", LENGTH.start(), LENGTH.end())))
}

/// A refusal never repeats the secret.
pub fn checked(secret: String, format: Format) -> Result<SecretString> {
    // Pasted along by mistake, these would make every signature wrong.
    if secret.trim() != secret || secret.contains(char::is_control) {
        return Err(Error::invalid(FIELD, "must have no space at either end, and no line break or control character"));
    }
    check_length(&secret)?;
    let secret = SecretString::from(secret);
    if !can_sign(&secret, format) {
        return Err(Error::invalid(FIELD, format!("must be {STANDARD_FORM} for the standard format")));
    }
    Ok(secret)
}

pub fn can_sign(secret: &SecretString, format: Format) -> bool {
    format != Format::Standard
        || standard_key(secret.expose_secret()).is_some_and(|key| STANDARD_KEY_BYTES.contains(&key.len()))
}
