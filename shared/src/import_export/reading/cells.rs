//! From a cell's text to the value that the API would take.

use serde_json::{Value, json};
use tillgate_model::import_export::{DateOrder, DecimalMark, Options};
use tillgate_model::input::Moment;
use tillgate_platform::csv::{CLEARED, is_error_value, is_shortened_number, unescaped};
use unicode_normalization::UnicodeNormalization;

use super::{dates, numbers};
use crate::import_export::columns::{Kind, LIST_SEPARATORS};

/// With the words that Excel writes in German, French, Spanish, Italian, Portuguese and Dutch.
const YES: [&str; 10] = ["true", "1", "yes", "y", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar"];
const NO: [&str; 8] = ["false", "0", "no", "n", "falsch", "faux", "falso", "onwaar"];

const SHOWN: [&str; 7] = ["published", "publish", "active", "enabled", "visible", "public", "live"];
const HIDDEN: [&str; 9] =
    ["unpublished", "draft", "archived", "inactive", "disabled", "hidden", "private", "pending", "-1"];

/// The file's conventions, for cells that are ambiguous alone.
#[derive(Clone, Copy)]
pub struct Style {
    pub decimal: Option<DecimalMark>,
    pub dates: Option<DateOrder>,
    pub is_comma_separated: bool,
}

impl Style {
    pub fn of<'a>(
        figures: impl Iterator<Item = &'a str>,
        days: impl Iterator<Item = &'a str>,
        separator: char,
        options: &Options,
    ) -> Self {
        Self {
            decimal: options.decimal.or_else(|| agreed(figures.filter_map(numbers::evident_mark))),
            dates: options.dates.or_else(|| agreed(days.filter_map(dates::evident_order))),
            is_comma_separated: separator == ',',
        }
    }
}

/// What all the evidence says, if there is some and it agrees.
fn agreed<T: PartialEq>(mut evidence: impl Iterator<Item = T>) -> Option<T> {
    evidence.next().filter(|first| evidence.all(|other| other == *first))
}

/// Undoes what saving and pasting do to text: a system's line ends, accents taken apart, and a web page's no-break
/// spaces between words. Those beside figures and punctuation are typography, and stay.
pub fn tidy(text: &str) -> String {
    let mut letters = Vec::from_iter(text.replace("\r\n", "\n").replace('\r', "\n").nfc());
    for at in 1..letters.len().saturating_sub(1) {
        if letters[at] == '\u{a0}' && letters[at - 1].is_alphabetic() && letters[at + 1].is_alphabetic() {
            letters[at] = ' ';
        }
    }
    String::from_iter(letters)
}

/// The problem continues a sentence that begins with the cell's text.
pub fn read(kind: Kind, cell: &str, style: Style) -> Result<Value, String> {
    if is_error_value(cell) {
        return Err("is a spreadsheet's error. Put the value there, or an apostrophe before it if it is meant".into());
    }
    let text = unescaped(cell);
    let text = text.as_str();
    Ok(match kind {
        Kind::Text | Kind::Code | Kind::Exact | Kind::Decimal | Kind::Whole if cell == CLEARED => json!(""),
        Kind::Object if cell == CLEARED => json!({}),
        Kind::List | Kind::Json if cell == CLEARED => json!([]),
        Kind::Time if cell == CLEARED => json!(0),
        Kind::Code | Kind::Exact if is_shortened_number(cell) => {
            return Err("has lost its digits in a spreadsheet. Format the column as text, and enter it again".into());
        }
        Kind::Exact => text.into(),
        Kind::Text | Kind::Code => tidy(text).into(),
        Kind::Decimal => {
            // Where commas separate the cells, a point is the decimal mark of the region that saved the file.
            let usual = (style.is_comma_separated && !text.contains(',')).then_some(DecimalMark::Point);
            numbers::read(text, style.decimal.or(usual))?.into()
        }
        Kind::Whole => numbers::read(text, style.decimal)?.into(),
        Kind::Flag => match text.to_lowercase().trim_end_matches(".0") {
            word if YES.contains(&word) => true.into(),
            word if NO.contains(&word) => false.into(),
            _ => return Err("must be true or false".into()),
        },
        Kind::Visibility => match text.to_lowercase().trim_end_matches(".0") {
            word if YES.contains(&word) || SHOWN.contains(&word) => true.into(),
            word if NO.contains(&word) || HIDDEN.contains(&word) => false.into(),
            _ => return Err("must be true or false, or a word such as published or draft".into()),
        },
        Kind::Time => match dates::read(text, style.dates)? {
            Moment::Exact(time) => time.as_second().into(),
            in_shops_zone => in_shops_zone.to_string().into(),
        },
        Kind::List if !text.starts_with('[') => {
            text.split(LIST_SEPARATORS).map(str::trim).filter(|entry| !entry.is_empty()).collect()
        }
        Kind::List | Kind::Json | Kind::Object => {
            serde_json::from_str(text).map_err(|error| format!("is not valid JSON: {error}"))?
        }
    })
}
