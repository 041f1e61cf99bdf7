//! From bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;
use tillgate_model::{Error, Result, places::Country};

/// The hint for a shop without an address. With none at all, `£5` would be read as the Polish `Ł5`.
const WESTERN: &str = "us";

pub struct Decoded {
    pub text: String,
    pub encoding: &'static str,
    /// Whether the text has U+FFFD in place of bytes that the encoding does not allow.
    pub is_damaged: bool,
}

/// A byte-order mark counts before `named`, and `named` before the guess, for which `country` is the hint.
pub fn decode(file: &[u8], named: Option<&str>, country: Option<&Country>) -> Result<Decoded> {
    let encoding = match named {
        Some(label) => Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            Error::invalid("encoding", "must be a name such as utf-8, windows-1251, shift_jis, gbk or euc-kr")
        })?,
        None => {
            let domain = country.map_or(WESTERN, Country::code).to_ascii_lowercase();
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(file, true);
            detector.guess(Some(domain.as_bytes()), Utf8Detection::Allow)
        }
    };
    let (text, encoding, is_damaged) = encoding.decode(file);
    Ok(Decoded { text: text.into_owned(), encoding: encoding.name(), is_damaged })
}
