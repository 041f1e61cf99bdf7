//! A file as text, and as rows once its header is known.

use tillgate_model::import_export::{Options, Problem};
use tillgate_model::{Code, Error, Result, places::Country};

use super::{decoding, records::Records};

/// Of `.xlsx` and `.xls`.
const WORKBOOK_SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"\xd0\xcf\x11\xe0"];
const NAME_THE_ENCODING: &str = "Save the file as CSV UTF-8, or name its encoding, as in encoding=windows-1251";
/// The first stands for none, so that the cells of a single column may hold any of the others.
const SEPARATORS: [char; 5] = ['\u{1f}', ',', ';', '\t', '|'];
const MAX_ROWS_ABOVE: usize = 30;

pub struct Source {
    text: String,
    pub encoding: &'static str,
    is_damaged: bool,
}

impl Source {
    /// `country` is the shop's, which hints at the file's encoding.
    pub fn decode(file: &[u8], options: &Options, country: Option<&Country>) -> Result<Self> {
        if WORKBOOK_SIGNATURES.iter().any(|signature| file.starts_with(signature)) {
            return Err(Error::invalid("file", "is a workbook. Save its sheet as CSV"));
        }
        let decoding::Decoded { mut text, encoding, is_damaged } =
            decoding::decode(file, options.encoding.as_deref(), country)?;
        text.truncate(without_fence(&text).len());
        if text.trim().is_empty() {
            return Err(Error::invalid("file", "is empty"));
        }
        Ok(Self { text, encoding, is_damaged })
    }

    /// Each row at the top, as each separator splits it: the separator, the row's number and its cells.
    pub fn possible_headers(&self) -> impl Iterator<Item = (char, u32, Vec<String>)> {
        SEPARATORS.into_iter().flat_map(|separator| {
            let records = Records::new(&self.text, separator).take(MAX_ROWS_ABOVE + 1).map_while(Result::ok);
            records.map(move |(row, names)| (separator, row, names))
        })
    }

    /// The rows below the header that are neither empty nor the header again. `name_of` names a column in a problem.
    pub fn rows(
        &self,
        separator: char,
        header: u32,
        max_rows: usize,
        name_of: impl Fn(usize) -> String,
        is_header: impl Fn(&[String]) -> bool,
    ) -> Result<Vec<(u32, Vec<String>)>> {
        let mut rows = Vec::new();
        for record in Records::new(&self.text, separator) {
            let (number, cells) = record.map_err(|(row, index, why)| Problem::new(row, name_of(index), why))?;
            if self.is_damaged
                && let Some(index) = cells.iter().position(|cell| cell.contains(char::REPLACEMENT_CHARACTER))
            {
                let why = format!("holds bytes that are not {}. {NAME_THE_ENCODING}", self.encoding);
                return Err(Problem::new(number, name_of(index), why).into());
            }
            if number > header && !cells.is_empty() && !is_header(&cells) {
                rows.push((number, cells));
            }
            if rows.len() > max_rows {
                return Err(Code::TooLarge.because(format!("The file may have at most {max_rows} rows. Split it.")));
            }
        }
        Ok(rows)
    }
}

/// Text copied from a chat or a README ends in a code fence. The opening one passes for a title.
fn without_fence(text: &str) -> &str {
    text.trim_end().strip_suffix("```").filter(|_| text.trim_start().starts_with("```")).unwrap_or(text)
}
