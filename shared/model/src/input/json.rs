//! Reads a JSON body into a type, with errors that name the field.

use serde::de::DeserializeOwned;
use serde_json::value::RawValue;

use crate::{Code, Error, Result};

const MAX_DEPTH: usize = 32;

/// A request body's text, or `None` for any of the forms in which clients send nothing.
pub fn body_text(body: &[u8]) -> Result<Option<&str>> {
    let text = std::str::from_utf8(body).map_err(|_| Error::invalid("body", "must be UTF-8"))?;
    match text.trim_start_matches('\u{feff}').trim() {
        "" | "{}" | "[]" | "null" => Ok(None),
        text if text.starts_with('{') => Ok(Some(text)),
        _ => Err(Error::invalid("body", "must be a JSON object")),
    }
}

/// Also returns the paths of the fields that `T` has no use for.
pub fn parse_json<T: DeserializeOwned>(text: &str) -> Result<(T, Vec<String>)> {
    if depth(text) > MAX_DEPTH {
        return Err(Error::invalid("body", format!("may nest at most {MAX_DEPTH} levels deep")));
    }
    let not_json = |error: &serde_json::Error| Error::invalid("body", format!("is not valid JSON: {error}"));
    serde_json::from_str::<&RawValue>(text).map_err(|error| not_json(&error))?;

    let mut ignored = Vec::new();
    let mut note = |path: serde_ignored::Path<'_>| ignored.push(path.to_string().replace(".?", ""));
    let mut json = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(serde_ignored::Deserializer::new(&mut json, &mut note))
        .map_err(|error| explain(&error.path().to_string(), error.inner()))?;
    Ok((value, ignored))
}

/// Rewords serde's messages so that each begins with the field.
fn explain(path: &str, error: &serde_json::Error) -> Error {
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(message, _)| message);
    if let Some(field) = message.strip_prefix("missing field `") {
        let path = format!("{path}.{}", field.trim_end_matches('`'));
        return Error::invalid(path.trim_start_matches('.'), "is required");
    }
    if message.starts_with("invalid type: null") {
        return Error::invalid(path, "is required");
    }
    match message.rsplit_once(", expected ") {
        Some((_, expected)) if expected.starts_with("struct ") => Error::invalid(path, "must be an object"),
        Some((_, "a sequence")) => Error::invalid(path, "must be an array"),
        Some((_, expected)) => Error::invalid(path, format!("must be {expected}")),
        None if message.starts_with("must ") || message.starts_with("may ") => Error::invalid(path, message),
        None => Code::ValidationFailed.because(format!("{path}: {message}")).blaming(path, message),
    }
}

/// Each character of JSON text, and whether it is part of a string.
pub(super) fn characters(json: &str) -> impl Iterator<Item = (char, bool)> {
    let (mut quoted, mut escaped) = (false, false);
    json.chars().map(move |character| {
        let was_quoted = quoted;
        quoted ^= character == '"' && !escaped;
        escaped = quoted && !escaped && character == '\\';
        (character, was_quoted || quoted)
    })
}

fn depth(json: &str) -> usize {
    let levels = characters(json).scan(0usize, |level, character| {
        match character {
            ('{' | '[', false) => *level += 1,
            ('}' | ']', false) => *level = level.saturating_sub(1),
            _ => {}
        }
        Some(*level)
    });
    levels.max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_strings_are_not_nesting() {
        assert_eq!(depth(r#"{"a": ["[[[\"[[", {"b": "\\"}]}"#), 3);
    }
}
