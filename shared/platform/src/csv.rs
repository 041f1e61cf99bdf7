//! Writes CSV that a spreadsheet shows literally, running no formula, and that an import reads back.

use std::fmt;

use rust_decimal::Decimal;
use tillgate_model::{Error, Result, time::Timestamp};

/// Without it, Excel reads UTF-8 in the system's code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
const OTHER_SEPARATORS: [char; 4] = [';', '\t', '\r', '\n'];
/// In an import this clears a field, which an empty cell leaves as it is.
pub const CLEARED: &str = "(empty)";
pub const CONTENT_TYPE: &str = "text/csv; charset=utf-8";

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Number(Decimal),
    Time(Timestamp),
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Text(text) => f.write_str(text),
            Self::Number(number) => write!(f, "{number}"),
            Self::Time(time) => write!(f, "{time:.0}"),
        }
    }
}

pub struct Writer(csv::Writer<Vec<u8>>);

impl Writer {
    pub fn new(columns: &[&str]) -> Result<Self> {
        let mut writer = Self::after(BYTE_ORDER_MARK.into());
        writer.0.write_record(columns).map_err(Error::internal)?;
        Ok(writer)
    }

    /// For rows that follow what has already been written.
    pub fn after(written: Vec<u8>) -> Self {
        Self(csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(written))
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) -> Result<()> {
        let field = |cell: Cell| match cell {
            Cell::Text(text) if needs_apostrophe(&text) => format!("'{}", guarded_inside(&text)),
            Cell::Text(text) => guarded_inside(&text),
            other => other.to_string(),
        };
        self.0.write_record(cells.into_iter().map(field)).map_err(Error::internal)
    }

    /// Bytes so far, short of a few thousand that are still buffered.
    pub fn size(&self) -> usize {
        self.0.get_ref().len()
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        self.0.into_inner().map_err(Error::internal)
    }
}

/// Whether a spreadsheet or an import would take the text for something else. Its own apostrophes are looked past, so
/// that adding one can always be undone.
fn needs_apostrophe(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    let visible = bare.trim_start_matches(|character: char| character.is_whitespace() || character.is_control());
    let is_formula = visible.starts_with(FORMULA_STARTS) || bare.starts_with(['\t', '\r']);
    is_formula || bare == CLEARED || is_error_value(bare) || is_shortened_number(bare)
}

/// The text of a cell, without the apostrophes that `Writer` adds.
pub fn unescaped(cell: &str) -> String {
    let unguarded = |(index, part): (usize, &str)| match part.strip_prefix('\'') {
        Some(rest) if index > 0 && begins_a_formula(rest) => rest.to_owned(),
        _ => part.to_owned(),
    };
    // The inner ones go first, since the writer chose the leading one by the text without them.
    let mut text = String::from_iter(cell.split_inclusive(OTHER_SEPARATORS).enumerate().map(unguarded));
    if text.strip_prefix('\'').is_some_and(needs_apostrophe) {
        text.remove(0);
    }
    text
}

fn begins_a_formula(part: &str) -> bool {
    part.trim_start_matches(['\'', '"', ' ']).starts_with(FORMULA_STARTS)
}

/// Escapes formulas after `OTHER_SEPARATORS`, where a spreadsheet may start a new cell.
fn guarded_inside(text: &str) -> String {
    let guarded = |(index, part): (usize, &str)| match index > 0 && begins_a_formula(part) {
        true => format!("'{part}"),
        false => part.to_owned(),
    };
    text.split_inclusive(OTHER_SEPARATORS).enumerate().map(guarded).collect()
}

pub fn is_error_value(text: &str) -> bool {
    ["#N/A", "#NAME?", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!"].contains(&text)
}

/// Such as `4.00638E+12`, which is what a spreadsheet leaves of a long code.
pub fn is_shortened_number(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.split_once("E+") else { return false };
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let digits = [whole, fraction, exponent].iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    digits && whole.len() == 1 && exponent.len() == 2
}
