//! File names and types: what a seller's name for a file may be, and what a file is.

use serde::{Deserialize, Serialize};

use crate::input::Name;

/// A name that is safe to save under: it has no folders, and no character that hides or reorders others.
#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct FileName(pub String);

impl TryFrom<String> for FileName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let hides = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        let name = Name::try_from(text.rsplit(['/', '\\']).next().unwrap_or_default().replace(hides, " "))?.0;
        if name.trim_matches('.').is_empty() { Err("must not be only dots".into()) } else { Ok(Self(name)) }
    }
}

crate::schema::described!(FileName => { "type": "string", "minLength": 1, "maxLength": 255 });

/// In lower case, and empty if there is none.
pub fn extension(name: &str) -> String {
    name.rsplit_once('.').map(|(_, extension)| extension.to_lowercase()).unwrap_or_default()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FileFormat {
    Pdf,
    Png,
    Jpeg,
    Gif,
    Webp,
    Other,
}

impl FileFormat {
    /// How many of a file's first bytes `of_content` needs.
    pub const SIGNATURE_BYTES: u64 = 16;

    pub fn of_content(start: &[u8]) -> Self {
        match start {
            [b'%', b'P', b'D', b'F', b'-', ..] => Self::Pdf,
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [0xff, 0xd8, 0xff, ..] => Self::Jpeg,
            [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Self::Gif,
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Self::Webp,
            _ => Self::Other,
        }
    }

    /// Where the content is not known, the name decides. Readers open a PDF with junk before its header, so such a
    /// file must not go out unmarked.
    pub fn or_of_name(self, name: &str) -> Self {
        match (self, extension(name).as_str()) {
            (Self::Other, "pdf") => Self::Pdf,
            (Self::Other, "png") => Self::Png,
            (Self::Other, "jpg" | "jpeg") => Self::Jpeg,
            (Self::Other, "gif") => Self::Gif,
            (Self::Other, "webp") => Self::Webp,
            _ => self,
        }
    }

    pub fn is_image(self) -> bool {
        !matches!(self, Self::Pdf | Self::Other)
    }

    /// No type here can run a script in a browser.
    pub fn content_type(self) -> &'static str {
        match self {
            Self::Pdf => "application/pdf",
            Self::Png => "image/png",
            Self::Jpeg => "image/jpeg",
            Self::Gif => "image/gif",
            Self::Webp => "image/webp",
            Self::Other => "application/octet-stream",
        }
    }
}
