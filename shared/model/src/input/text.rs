//! Text of a bounded length, links and mail addresses.

use std::fmt;

use email_address::EmailAddress;
use serde::{Deserialize, Serialize};

use crate::Error;

/// Trimmed text of at most `MAX` characters. It may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Text<const MAX: usize>(pub String);

impl<const MAX: usize> TryFrom<String> for Text<MAX> {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let text = text.trim();
        if text.chars().count() > MAX {
            return Err(format!("may have at most {MAX} characters"));
        }
        Ok(Self(text.to_owned()))
    }
}

impl<const MAX: usize> Text<MAX> {
    pub fn filled(self) -> Option<String> {
        Some(self.0).filter(|text| !text.is_empty())
    }
}

impl<const MAX: usize> From<Text<MAX>> for String {
    fn from(text: Text<MAX>) -> Self {
        text.0
    }
}

/// An edit clears an optional field with an empty string, since `null` means "unchanged".
impl<const MAX: usize> From<Text<MAX>> for Option<String> {
    fn from(text: Text<MAX>) -> Self {
        text.filled()
    }
}

/// A title or a name: 1 to 255 characters.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Name(pub String);

impl TryFrom<String> for Name {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Text::<255>::try_from(text)?.filled().map(Self).ok_or_else(|| "must not be empty".into())
    }
}

impl From<Name> for String {
    fn from(name: Name) -> Self {
        name.0
    }
}

/// What a person wrote to another: 1 to `MAX` characters.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Prose<const MAX: usize>(pub String);

impl<const MAX: usize> TryFrom<String> for Prose<MAX> {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Text::<MAX>::try_from(text)?.filled().map(Self).ok_or_else(|| "must not be empty".into())
    }
}

/// Someone's words for a mail. Each line is marked, so that none passes for our own.
pub fn quoted(words: &str) -> String {
    let lines = words.lines().flat_map(|line| line.split(['\r', '\u{2028}', '\u{2029}']));
    Vec::from_iter(lines.map(|line| format!("> {line}"))).join("\n")
}

/// A web address that a browser is sent to, and Tillgate never calls. An empty one clears its field.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Link(pub Option<String>);

impl TryFrom<String> for Link {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let Some(text) = Text::<2048>::try_from(text)?.filled() else { return Ok(Self(None)) };
        match url::Url::parse(&text) {
            Ok(url) if matches!(url.scheme(), "http" | "https") => {
                // The parser passes over line breaks, which must not reach a header.
                Ok(Self(Some(if text.bytes().all(|byte| byte.is_ascii_graphic()) { text } else { url.into() })))
            }
            _ => Err("must be a URL that begins https:// or http://".into()),
        }
    }
}

impl From<Link> for Option<String> {
    fn from(link: Link) -> Self {
        link.0
    }
}

/// A mail address, trimmed and in lower case.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Email(String);

impl TryFrom<String> for Email {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let address = text.trim().to_lowercase();
        let plain = !address.contains(|c: char| c.is_whitespace() || c.is_control() || "<>\"".contains(c));
        if plain && EmailAddress::is_valid(&address) {
            return Ok(Self(address));
        }
        Err("must be a mail address, such as ann@example.com".into())
    }
}

impl Email {
    /// For an address that is new to Tillgate. A stored one may lack a top-level domain, and is still read.
    pub fn check_domain(&self, field: &str) -> crate::Result<()> {
        let domain = self.0.rsplit('@').next().unwrap_or_default();
        let top_level = domain.rsplit_once('.').map(|(_, top_level)| top_level).unwrap_or_default();
        if top_level.chars().count() > 1 && top_level.starts_with(char::is_alphabetic) {
            return Ok(());
        }
        Err(Error::invalid(field, "must be a mail address with a whole domain, such as ann@example.com"))
    }
}

impl fmt::Display for Email {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// For logs and mail, as a query may hold a secret.
pub fn without_query(url: &str) -> &str {
    url.split(['?', '#']).next().unwrap_or_default()
}
