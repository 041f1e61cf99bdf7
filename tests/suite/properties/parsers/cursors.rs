//! The input serves as a position, as the content of a cursor, as a cursor and as an id.

use base64::prelude::*;
use serde_json::{Value, json};
use tillgate_model::id::OrderId;
use tillgate_platform::store::{decode_cursor, encode_cursor};

const LIST: &str = "order";
const MOST_BYTES: usize = 700;

fn position(cursor: &str) -> Option<String> {
    decode_cursor(LIST, cursor).ok()
}

fn position_in(content: &[u8]) -> Option<String> {
    let parts: Value = serde_json::from_slice(content).ok().filter(|_| content.len() <= MOST_BYTES)?;
    let position = parts[2].as_str()?;
    (parts == json!([1, LIST, position])).then(|| position.into())
}

pub fn check(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input).into_owned();

    let issued = encode_cursor(LIST, &text);
    let fits = json!([1, LIST, text]).to_string().len() <= MOST_BYTES;
    assert_eq!(position(&issued), fits.then(|| text.clone()));
    assert!(decode_cursor::<String>("product", &issued).is_err(), "another list took {issued}");
    assert!(issued.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte)), "{issued} needs escapes");

    let forged = position(&BASE64_URL_SAFE_NO_PAD.encode(input));
    assert_eq!(forged, position_in(input), "{text:?}");
    assert_eq!(position(&text), BASE64_URL_SAFE_NO_PAD.decode(&text).ok().and_then(|content| position_in(&content)));

    // An id has one spelling, or two keys would name one record.
    let id = text.parse::<OrderId>().ok();
    assert!(id.is_none_or(|id| id.to_string() == text), "{text:?}");
    forged.is_some() || id.is_some()
}
