//! Reads a file as people and spreadsheets save it. A number or a date that could mean two things is refused. Pure.

mod cells;
mod dates;
mod decoding;
mod header;
mod numbers;
mod records;

use cells::Style;
pub use cells::tidy;
use header::Header;
use records::Records;
use serde_json::Value;
use tillgate_model::import_export::{Options, Problem, problem::short};
use tillgate_model::{Code, Error, Result, places::Country};

use super::columns::{Column, Kind};

/// Of `.xlsx` and `.xls`.
const WORKBOOK_SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"\xd0\xcf\x11\xe0"];
const NAME_THE_ENCODING: &str = "Save the file as CSV UTF-8, or name its encoding, as in encoding=windows-1251";
const ENCODING_SAMPLES: usize = 3;

pub struct Row {
    pub number: u32,
    /// The cells that are not empty, of the columns that are read.
    cells: Vec<(&'static Column, String)>,
    flaw: Option<Box<Problem>>,
}

pub struct Sheet {
    pub rows: Vec<Row>,
    pub encoding: &'static str,
    pub ignored_columns: Vec<String>,
    style: Style,
}

impl Sheet {
    /// `country` is the shop's, which hints at the file's encoding.
    pub fn read(
        file: &[u8],
        columns: &'static [Column],
        max_rows: usize,
        options: &Options,
        country: Option<&Country>,
    ) -> Result<Self> {
        if WORKBOOK_SIGNATURES.iter().any(|signature| file.starts_with(signature)) {
            return Err(Error::invalid("file", "is a workbook. Save its sheet as CSV"));
        }
        let decoded = decoding::decode(file, options.encoding.as_deref(), country)?;
        let text = without_fence(&decoded.text);
        if text.trim().is_empty() {
            return Err(Error::invalid("file", "is empty"));
        }
        let header = Header::find(text, columns, decoded.encoding)?;
        let mut rows = Vec::new();
        for record in Records::new(text, header.separator) {
            let (number, cells) = record.map_err(|(row, index, why)| Problem::new(row, header.name_of(index), why))?;
            if decoded.is_damaged
                && let Some(index) = cells.iter().position(|cell| cell.contains(char::REPLACEMENT_CHARACTER))
            {
                let why = format!("holds bytes that are not {}. {NAME_THE_ENCODING}", decoded.encoding);
                return Err(Problem::new(number, header.name_of(index), why).into());
            }
            if number > header.row && !cells.is_empty() && !header.is_repeated_by(&cells, columns) {
                rows.push(Row::new(number, cells, &header));
            }
            if rows.len() > max_rows {
                return Err(Code::TooLarge.because(format!("The file may have at most {max_rows} rows. Split it.")));
            }
        }
        rows.last_mut().into_iter().for_each(Row::refuse_totals);

        let cells_of = |kinds: &'static [Kind]| {
            let cells = rows.iter().flat_map(|row| &row.cells);
            cells.filter(move |(column, _)| kinds.contains(&column.kind)).map(|(_, text)| text.as_str())
        };
        let style = Style {
            decimal: options
                .decimal
                .or_else(|| agreed(cells_of(&[Kind::Decimal, Kind::Whole]).filter_map(numbers::evident_mark))),
            dates: options.dates.or_else(|| agreed(cells_of(&[Kind::Time]).filter_map(dates::evident_order))),
            is_comma_separated: header.separator == ',',
        };
        Ok(Self { rows, encoding: decoded.encoding, ignored_columns: header.ignored(), style })
    }

    /// The first cells that another encoding would read differently, for a person to check. Serials are secret.
    pub fn encoding_samples(&self) -> Vec<String> {
        let cells = self.rows.iter().flat_map(|row| &row.cells).filter(|(column, _)| column.kind != Kind::Exact);
        let mut samples = Vec::new();
        for sample in cells.filter_map(|(_, text)| accented_part(text)) {
            if !samples.contains(&sample) {
                samples.push(sample);
            }
            if samples.len() == ENCODING_SAMPLES {
                break;
            }
        }
        samples
    }

    /// The row as the JSON object that the API would take.
    pub fn fields(&self, row: &Row) -> Result<Value, Problem> {
        if let Some(flaw) = &row.flaw {
            return Err((**flaw).clone());
        }
        let field = |(column, text): &(&'static Column, String)| match cells::read(column.kind, text, self.style) {
            Ok(value) => Ok((column.name, value)),
            Err(why) => Err(Problem::new(row.number, column.name, format!("\"{}\" {why}", short(text)))),
        };
        row.cells.iter().map(field).collect()
    }
}

impl Row {
    fn new(number: u32, cells: Vec<String>, header: &Header) -> Self {
        let flaw = (cells.len() > header.width()).then(|| {
            let (width, separator) = (header.width(), header.separator);
            let why = format!("the header has only {width} columns. Put quotes around a cell that holds {separator:?}");
            Box::new(Problem::new(number, cells.len(), why))
        });
        let filled = cells.into_iter().enumerate().filter(|(_, text)| !text.is_empty());
        Self { number, cells: filled.filter_map(|(index, text)| Some((header.read_at(index)?, text))).collect(), flaw }
    }

    /// A row of sums has a label, and otherwise nothing but numbers.
    fn refuse_totals(&mut self) {
        let mut texts = self.cells.iter().filter(|(column, _)| !matches!(column.kind, Kind::Decimal | Kind::Whole));
        if let (Some((column, label)), None) = (texts.next(), texts.next())
            && ["total", "totals", "sum"].contains(&label.to_lowercase().trim_end_matches(':'))
        {
            self.flaw = Some(Box::new(Problem::new(self.number, column.name, "this is a row of totals. Delete it")));
        }
    }
}

/// A cell that is not ASCII, cut short so that its first accent still shows.
fn accented_part(text: &str) -> Option<String> {
    let first = text.find(|letter: char| !letter.is_ascii())?;
    Some(if first > 20 { format!("…{}", short(&text[first - 20..])) } else { short(text) })
}

/// Text copied from a chat or a README ends in a code fence. The opening one passes for a title.
fn without_fence(text: &str) -> &str {
    text.trim_end().strip_suffix("```").filter(|_| text.trim_start().starts_with("```")).unwrap_or(text)
}

/// What all the evidence says, if there is some and it agrees.
fn agreed<T: PartialEq>(mut evidence: impl Iterator<Item = T>) -> Option<T> {
    evidence.next().filter(|first| evidence.all(|other| other == *first))
}
