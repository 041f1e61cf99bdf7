//! Finds the header, and with it the separator: they are those that give the most known column names.

use std::cmp::Reverse;

use tillgate_model::import_export::{Problem, problem::short};
use tillgate_model::{Error, Result};
use unicode_normalization::UnicodeNormalization;

use super::Source;
use crate::import_export::columns::Column;

pub struct Header {
    pub row: u32,
    pub separator: char,
    names: Vec<String>,
    columns: Vec<Option<&'static Column>>,
}

impl Header {
    pub fn find(source: &Source, known: &'static [Column]) -> Result<Self> {
        let candidate = |(separator, row, names): (char, u32, Vec<String>)| Self {
            row,
            separator,
            columns: identify(&names, known),
            names,
        };
        let (candidates, encoding) = (source.possible_headers().map(candidate), source.encoding);
        let best = candidates.min_by_key(|header| Reverse((header.columns.iter().flatten().count(), header.width())));
        let Some(header) = best.filter(|header| header.columns.iter().any(Option::is_some)) else {
            let names = Vec::from_iter(known.iter().take(6).map(|column| column.name)).join(", ");
            return Err(Error::invalid(
                "file",
                format!(
                    "has no header: no row at its top names a column, such as {names}. It was read as {encoding}. \
                     If it has another encoding, name that, as in encoding=utf-16le"
                ),
            ));
        };
        for (index, column) in header.columns.iter().enumerate().filter_map(|(index, column)| Some((index, (*column)?)))
        {
            if header.columns[..index].iter().flatten().any(|earlier| earlier.name == column.name) {
                return Err(
                    Problem::new(header.row, index + 1, format!("is a second column for {}", column.name)).into()
                );
            }
        }
        Ok(header)
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    pub fn read_at(&self, index: usize) -> Option<&'static Column> {
        self.columns.get(index).copied().flatten().filter(|column| column.is_read)
    }

    /// The columns whose empty cells count.
    pub fn strict(&self) -> impl Iterator<Item = &'static str> {
        self.columns.iter().flatten().filter(|column| column.reads_empty_cells).map(|column| column.name)
    }

    pub fn name_of(&self, index: usize) -> String {
        self.read_at(index).map_or_else(|| (index + 1).to_string(), |column| column.name.into())
    }

    /// Whether a row repeats the header, as happens in concatenated files.
    pub fn is_repeated_by(&self, cells: &[String], known: &'static [Column]) -> bool {
        let is_same = |(cell, name): (&String, &String)| cell.eq_ignore_ascii_case(name);
        match (cells, &self.columns[..]) {
            // The title above a single column may be the name of one too.
            ([cell], [_]) => {
                cell.starts_with(char::is_alphabetic) && cell.len() < 20 && identify(cells, known)[0].is_some()
            }
            _ => cells.len() == self.width() && cells.iter().zip(&self.names).all(is_same),
        }
    }

    pub fn ignored(&self) -> Vec<String> {
        let unknown =
            self.names.iter().zip(&self.columns).filter(|(name, column)| column.is_none() && !name.is_empty());
        unknown.map(|(name, _)| short(name)).collect()
    }
}

/// `Min Quantity`, `min-quantity` and `minQuantity` are all `min_quantity`.
pub fn folded(name: &str) -> impl Iterator<Item = char> {
    let kept = name.nfkc().filter(|letter| !matches!(letter, ' ' | '_' | '-'));
    kept.map(|letter| letter.to_ascii_lowercase())
}

/// An alias counts only where the column's own name is not there too.
fn identify(names: &[String], known: &'static [Column]) -> Vec<Option<&'static Column>> {
    let is = |name: &str, ours: &str| folded(name).eq(folded(ours));
    let by_name = Vec::from_iter(names.iter().map(|name| known.iter().find(|column| is(name, column.name))));
    let is_named = |column: &Column| by_name.iter().flatten().any(|named| named.name == column.name);
    let by_alias = |name: &str| {
        known.iter().find(|column| column.aliases.iter().any(|alias| is(name, alias)) && !is_named(column))
    };
    names.iter().zip(&by_name).map(|(name, column)| column.or_else(|| by_alias(name))).collect()
}
