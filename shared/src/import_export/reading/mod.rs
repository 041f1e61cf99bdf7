//! Reads a file as people and spreadsheets save it. A number or a date that could mean two things is refused. Pure.

mod cells;
mod dates;
mod decoding;
mod header;
mod numbers;
mod records;
mod source;

pub use cells::{Style, read as cell, tidy};
use header::Header;
pub use header::folded;
use serde_json::Value;
pub use source::Source;
use tillgate_model::import_export::{Layout, Options, Problem, problem::short};
use tillgate_model::{Result, places::Country};

use super::columns::{Column, Kind};

const ENCODING_SAMPLES: usize = 3;
pub const MAX_IGNORED_NAMED: usize = 50;

/// How a file was read, for its import to show.
pub struct About {
    pub layout: Layout,
    pub rows: usize,
    pub encoding: &'static str,
    pub encoding_samples: Vec<String>,
    pub ignored_columns: Vec<String>,
}

pub struct Row {
    pub number: u32,
    /// The cells that are not empty, of the columns that are read.
    cells: Vec<(&'static Column, String)>,
    flaw: Option<Box<Problem>>,
}

pub struct Sheet {
    pub rows: Vec<Row>,
    encoding: &'static str,
    pub ignored_columns: Vec<String>,
    /// The columns whose empty cells are fields too.
    strict: Vec<&'static str>,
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
        Self::of(&Source::decode(file, options, country)?, columns, max_rows, options)
    }

    pub(super) fn of(source: &Source, columns: &'static [Column], max_rows: usize, options: &Options) -> Result<Self> {
        let header = Header::find(source, columns)?;
        let is_header = |cells: &[String]| header.is_repeated_by(cells, columns);
        let rows = source.rows(header.separator, header.row, max_rows, |index| header.name_of(index), is_header)?;
        let mut rows = Vec::from_iter(rows.into_iter().map(|(number, cells)| Row::new(number, cells, &header)));
        rows.last_mut().into_iter().for_each(Row::refuse_totals);

        let cells_of = |kinds: &'static [Kind]| {
            let cells = rows.iter().flat_map(|row| &row.cells);
            cells.filter(move |(column, _)| kinds.contains(&column.kind)).map(|(_, text)| text.as_str())
        };
        let style =
            Style::of(cells_of(&[Kind::Decimal, Kind::Whole]), cells_of(&[Kind::Time]), header.separator, options);
        Ok(Self {
            rows,
            encoding: source.encoding,
            ignored_columns: header.ignored(),
            strict: header.strict().collect(),
            style,
        })
    }

    pub(super) fn about(&self) -> About {
        // Serials are secret.
        let cells = self.rows.iter().flat_map(|row| &row.cells).filter(|(column, _)| column.kind != Kind::Exact);
        About {
            layout: Layout::Tillgate,
            rows: self.rows.len(),
            encoding: self.encoding,
            encoding_samples: samples_of(cells.map(|(_, text)| text)),
            ignored_columns: self.ignored_columns.iter().take(MAX_IGNORED_NAMED).cloned().collect(),
        }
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
        self.strict.iter().map(|name| Ok((*name, "".into()))).chain(row.cells.iter().map(field)).collect()
    }
}

impl Row {
    fn new(number: u32, cells: Vec<String>, header: &Header) -> Self {
        let flaw = (cells.len() > header.width())
            .then(|| Box::new(too_wide(number, cells.len(), header.width(), header.separator)));
        let filled = cells.into_iter().enumerate().filter(|(_, text)| !text.is_empty());
        Self { number, cells: filled.filter_map(|(index, text)| Some((header.read_at(index)?, text))).collect(), flaw }
    }

    /// A row of sums has a label, and otherwise nothing but numbers.
    fn refuse_totals(&mut self) {
        let mut texts = self.cells.iter().filter(|(column, _)| !matches!(column.kind, Kind::Decimal | Kind::Whole));
        if let (Some((column, label)), None) = (texts.next(), texts.next()) {
            self.flaw = as_totals(self.number, column.name, label).map(Box::new).or(self.flaw.take());
        }
    }
}

/// What is wrong with a last row that has only numbers beside this label, if that marks it as their sums.
pub fn as_totals(row: u32, column: &str, label: &str) -> Option<Problem> {
    let is_one = ["total", "totals", "sum"].contains(&label.to_lowercase().trim_end_matches(':'));
    is_one.then(|| Problem::new(row, column, "this is a row of totals. Delete it"))
}

pub fn too_wide(row: u32, cells: usize, width: usize, separator: char) -> Problem {
    Problem::new(
        row,
        cells,
        format!("the header has only {width} columns. Put quotes around a cell that holds {separator:?}"),
    )
}

/// The first cells that another encoding would read differently, for a person to check.
pub fn samples_of<'a>(cells: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut samples = Vec::new();
    for sample in cells.filter_map(|text| accented_part(text)) {
        if !samples.contains(&sample) {
            samples.push(sample);
        }
        if samples.len() == ENCODING_SAMPLES {
            break;
        }
    }
    samples
}

/// A cell that is not ASCII, cut short so that its first accent still shows.
fn accented_part(text: &str) -> Option<String> {
    let first = text.find(|letter: char| !letter.is_ascii())?;
    Some(if first > 20 { format!("…{}", short(&text[first - 20..])) } else { short(text) })
}
