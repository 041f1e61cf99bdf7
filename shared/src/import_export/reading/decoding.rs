//! From bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use tillgate_model::{Error, Result};

/// Stands where the bytes could not be read with certainty, so that the cell can be named. Unicode keeps it for such use.
pub const DOUBTED: char = '\u{ffff}';
const FIX: &str = "Save the file as CSV UTF-8, or name its encoding, as in encoding=windows-1251";
/// Unused in Windows-1252 but for `ƒ`, and frequent in the code pages of East Asia.
const FOREIGN_BYTES: [u8; 6] = [0x81, 0x83, 0x8d, 0x8f, 0x90, 0x9d];
/// Western languages have no more accented letters in a row than this. Other scripts have nothing else.
const MAX_ACCENTS_IN_A_ROW: usize = 3;

pub struct Decoded {
    pub text: String,
    pub encoding: &'static str,
    /// What is wrong where the text has `DOUBTED`.
    pub doubt: Option<String>,
}

pub fn decode(file: &[u8], named: Option<&str>) -> Result<Decoded> {
    if file.starts_with(b"PK\x03\x04") || file.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::invalid("file", "is a workbook. Save its sheet as CSV"));
    }
    let unknown = || Error::invalid("encoding", "must be a name such as utf-8, windows-1251, shift_jis, gbk or euc-kr");
    let named = named.map(|label| Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown));
    let (encoding, bytes) = match (Encoding::for_bom(file), named.transpose()?) {
        (Some((encoding, length)), _) => (encoding, &file[length..]),
        (None, Some(encoding)) => (encoding, file),
        (None, None) => match unmarked(file) {
            Some(encoding) => (encoding, file),
            None => return Ok(western(file)),
        },
    };
    let (text, is_damaged) = encoding.decode_without_bom_handling(bytes);
    let doubt = is_damaged.then(|| format!("holds bytes that are not {}. {FIX}", encoding.name()));
    let text = if is_damaged { text.replace('\u{fffd}', &DOUBTED.to_string()) } else { text.into_owned() };
    Ok(Decoded { text, encoding: encoding.name(), doubt })
}

/// The Unicode encoding of a file without a byte-order mark, unless it is in a code page.
fn unmarked(file: &[u8]) -> Option<&'static Encoding> {
    match file {
        [_, 0, _, 0, ..] => return Some(UTF_16LE),
        [0, _, 0, _, ..] => return Some(UTF_16BE),
        _ => {}
    }
    let (mut sound, mut broken) = (0, 0);
    for chunk in file.utf8_chunks() {
        sound += chunk.valid().bytes().filter(|byte| *byte >= 0xc0).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    // A code page makes a sound sequence only by chance, so a file with as many of those is damaged UTF-8.
    (sound >= broken).then_some(UTF_8)
}

fn western(file: &[u8]) -> Decoded {
    let is_letter_like = |byte: &u8| *byte > 0xa0;
    let foreign = (file.iter().position(|byte| FOREIGN_BYTES.contains(byte)))
        .or_else(|| file.windows(MAX_ACCENTS_IN_A_ROW + 1).position(|run| run.iter().all(is_letter_like)));
    let read = |bytes: &[u8]| WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
    Decoded {
        text: foreign.map_or_else(|| read(file), |at| format!("{}{DOUBTED}{}", read(&file[..at]), read(&file[at..]))),
        encoding: WINDOWS_1252.name(),
        doubt: foreign.map(|_| format!("is neither UTF-8 nor Western text in Windows-1252. {FIX}")),
    }
}
