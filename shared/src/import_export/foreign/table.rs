//! A file whose columns are looked up by name, as another shop's export has dozens, many of them numbered.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};

use rust_decimal::{Decimal, RoundingStrategy};
use serde_json::Value;
use tillgate_model::Result;
use tillgate_model::import_export::{Layout, Options, Problem, problem::short};

use crate::import_export::columns::Kind;
use crate::import_export::reading::{self, About, Source, Style, folded};

/// Parts of the names of the columns that have numbers, and of those that have dates.
const NUMERIC: [&str; 2] = ["price", "weight"];
const DATED: [&str; 1] = ["datesale"];

pub struct Table {
    names: Vec<String>,
    /// The names, folded.
    pub keys: Vec<String>,
    positions: HashMap<String, usize>,
    was_read: Vec<Cell<bool>>,
    rows: Vec<(u32, Vec<String>)>,
    style: Style,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    pub number: u32,
    cells: &'a [String],
}

impl Table {
    pub fn read(
        source: &Source,
        separator: char,
        (header, names): (u32, Vec<String>),
        max_rows: usize,
        options: &Options,
    ) -> Result<Self> {
        let keys = Vec::from_iter(names.iter().map(|name| String::from_iter(folded(name))));
        let mut positions = HashMap::new();
        for (index, key) in keys.iter().enumerate().filter(|(_, key)| !key.is_empty()) {
            if positions.insert(key.clone(), index).is_some() {
                return Err(Problem::new(
                    header,
                    index + 1,
                    format!("is a second column for {}", short(&names[index])),
                )
                .into());
            }
        }
        let name_of = |index: usize| names.get(index).cloned().unwrap_or_else(|| (index + 1).to_string());
        let rows = source.rows(separator, header, max_rows, name_of, |cells| cells == names)?;
        if let Some((number, cells)) = rows.iter().find(|(_, cells)| cells.len() > names.len()) {
            return Err(reading::too_wide(*number, cells.len(), names.len(), separator).into());
        }
        if let Some((number, cells)) = rows.last() {
            let mut texts = cells.iter().zip(&names).filter(|(cell, _)| cell.contains(char::is_alphabetic));
            if let (Some((label, name)), None) = (texts.next(), texts.next()) {
                reading::as_totals(*number, name, label).map_or(Ok(()), Err)?;
            }
        }
        let (all, keyed) = (&rows, &keys);
        let cells_of = move |parts: &'static [&str]| {
            let is_wanted = move |key: &String| {
                parts.iter().any(|part| key.contains(part)) && !(parts == NUMERIC && key.contains("date"))
            };
            all.iter()
                .flat_map(move |(_, cells)| cells.iter().zip(keyed).filter(move |(_, key)| is_wanted(key)))
                .map(|(cell, _)| cell.as_str())
        };
        let style = Style::of(cells_of(&NUMERIC), cells_of(&DATED), separator, options);
        Ok(Self { was_read: vec![Cell::new(false); names.len()], names, keys, positions, rows, style })
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|(number, cells)| Row { table: self, number: *number, cells })
    }

    /// The rows that have each value of a column, by where it first comes. Rows that have none stand alone.
    pub fn groups(&self, by: &[&str]) -> Vec<Vec<Row<'_>>> {
        let (mut groups, mut known) = (Vec::<Vec<Row<'_>>>::new(), HashMap::new());
        for row in self.rows() {
            let position = row.raw(by).map_or(groups.len(), |(_, key)| *known.entry(key).or_insert(groups.len()));
            match groups.get_mut(position) {
                Some(group) => group.push(row),
                None => groups.push(vec![row]),
            }
        }
        groups
    }

    pub fn has(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.positions.contains_key(*key))
    }

    /// The keys that begin and end so, each with what stands between.
    pub fn between<'a>(&'a self, start: &'a str, end: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.keys.iter().filter_map(move |key| Some((key.as_str(), key.strip_prefix(start)?.strip_suffix(end)?)))
    }

    /// The same, where a number stands between, in the order of those numbers.
    pub fn numbered<'a>(&'a self, start: &'a str, end: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        let numbered = self.between(start, end).filter_map(|found| Some((found.1.parse::<u16>().ok()?, found)));
        BTreeSet::from_iter(numbered).into_iter().map(|(_, found)| found)
    }

    /// Its ignored columns are those that have a value and were never asked for.
    pub fn about(&self, source: &Source, layout: Layout) -> About {
        let has_value =
            |index: usize| self.rows.iter().any(|(_, cells)| cells.get(index).is_some_and(|cell| !cell.is_empty()));
        let ignored = (0..self.names.len()).filter(|index| !self.was_read[*index].get() && has_value(*index));
        About {
            layout,
            rows: self.rows.len(),
            encoding: source.encoding,
            encoding_samples: reading::samples_of(self.rows.iter().flat_map(|(_, cells)| cells)),
            ignored_columns: ignored.map(|index| short(&self.names[index])).collect(),
        }
    }
}

impl<'a> Row<'a> {
    /// The name and the text of the first of these columns that has a value here.
    fn raw(self, keys: &[&str]) -> Option<(&'a str, &'a str)> {
        let indexes = Vec::from_iter(keys.iter().filter_map(|key| self.table.positions.get(*key).copied()));
        indexes.iter().for_each(|index| self.table.was_read[*index].set(true));
        let filled = |index: usize| {
            Some((self.table.names[index].as_str(), self.cells.get(index).filter(|it| !it.is_empty())?.as_str()))
        };
        indexes.into_iter().find_map(filled)
    }

    pub fn has(self, keys: &[&str]) -> bool {
        self.raw(keys).is_some()
    }

    /// `why` continues a sentence that begins with the cell's text, if it has any.
    pub fn problem(self, keys: &[&str], why: &str) -> Problem {
        match self.raw(keys) {
            Some((name, text)) => Problem::new(self.number, name, format!("\"{}\" {why}", short(text))),
            None => {
                let index = keys.iter().find_map(|key| self.table.positions.get(*key));
                Problem::new(self.number, index.map_or(keys[0], |index| &self.table.names[*index]), why)
            }
        }
    }

    pub fn read(self, keys: &[&str], kind: Kind) -> Result<Option<Value>, Problem> {
        let value = self.raw(keys).map(|(_, text)| reading::cell(kind, text, self.table.style));
        value.transpose().map_err(|why| self.problem(keys, &why))
    }

    fn string(self, keys: &[&str], kind: Kind) -> Result<Option<String>, Problem> {
        Ok(self.read(keys, kind)?.as_ref().and_then(Value::as_str).map(String::from))
    }

    pub fn text(self, keys: &[&str]) -> Result<Option<String>, Problem> {
        self.string(keys, Kind::Text)
    }

    /// In lower case, for a column that has one of a few words.
    pub fn word(self, keys: &[&str]) -> Result<String, Problem> {
        Ok(self.text(keys)?.unwrap_or_default().to_lowercase())
    }

    /// An apostrophe before a number is only there to keep a spreadsheet from dropping its zeros.
    pub fn code(self, keys: &[&str]) -> Result<Option<String>, Problem> {
        let bare = |code: String| {
            code.strip_prefix('\'')
                .filter(|it| it.bytes().all(|byte| byte.is_ascii_digit()))
                .map(String::from)
                .unwrap_or(code)
        };
        Ok(self.string(keys, Kind::Code)?.map(bare))
    }

    pub fn flag(self, keys: &[&str]) -> Result<Option<bool>, Problem> {
        Ok(self.read(keys, Kind::Flag)?.as_ref().and_then(Value::as_bool))
    }

    pub fn decimal(self, keys: &[&str]) -> Result<Option<Decimal>, Problem> {
        let number = self
            .string(keys, Kind::Decimal)?
            .map(|text| text.parse::<Decimal>().ok().filter(|it| !it.is_sign_negative()));
        number
            .map(|number| number.ok_or_else(|| self.problem(keys, "must be a number that is not below 0")))
            .transpose()
    }

    pub fn whole(self, keys: &[&str]) -> Result<Option<i64>, Problem> {
        let whole = |text: String| text.parse::<Decimal>().ok().filter(Decimal::is_integer)?.try_into().ok();
        self.string(keys, Kind::Whole)?
            .map(|text| whole(text).ok_or_else(|| self.problem(keys, "must be a whole number")))
            .transpose()
    }

    /// `unit` is the column's, in grams.
    pub fn grams(self, keys: &[&str], unit: Decimal) -> Result<Option<Decimal>, Problem> {
        let in_grams = |weight: Decimal| {
            weight.saturating_mul(unit).round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero)
        };
        Ok(self.decimal(keys)?.map(in_grams))
    }

    /// The entries of a cell, with a separator that follows a backslash left in its entry.
    pub fn list(self, keys: &[&str], separator: char) -> Result<Vec<String>, Problem> {
        let text = self.text(keys)?.unwrap_or_default().replace(&format!("\\{separator}"), "\0");
        let entries = text.split(separator).map(|entry| entry.trim().replace('\0', &separator.to_string()));
        Ok(entries.filter(|entry| !entry.is_empty()).collect())
    }
}
