//! The columns of a file, and how a field of the API's objects becomes a cell.

use serde_json::Value;
use tillgate_model::{input::Number, time::Timestamp};
use tillgate_platform::csv::Cell;

/// What separates the entries of a list that is not written as JSON.
pub const LIST_SEPARATORS: [char; 4] = [',', ';', '|', '\n'];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// Text that a spreadsheet may have taken for a number, such as a SKU.
    Code,
    /// A code that must stay exactly as it is, such as a serial.
    Exact,
    Decimal,
    Whole,
    Flag,
    /// A flag, or a word such as `draft`.
    Visibility,
    Time,
    List,
    /// An array.
    Json,
    /// A JSON object.
    Object,
}

#[derive(Clone, Copy)]
pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    /// Other names that a header may give it.
    pub aliases: &'static [&'static str],
    pub is_read: bool,
    pub is_written: bool,
    /// An empty cell is read as an empty text, where otherwise it leaves its field out.
    pub reads_empty_cells: bool,
}

pub const fn column(name: &'static str, kind: Kind) -> Column {
    Column { name, kind, aliases: &[], is_read: true, is_written: true, reads_empty_cells: false }
}

impl Column {
    pub const fn or(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    pub const fn export_only(self) -> Self {
        Self { is_read: false, ..self }
    }

    pub const fn import_only(self) -> Self {
        Self { is_written: false, ..self }
    }

    pub const fn even_if_empty(self) -> Self {
        Self { reads_empty_cells: true, ..self }
    }

    /// This column's field of an object as the API shows it.
    pub fn cell(&self, object: &Value) -> Cell {
        match (&object[self.name], self.kind) {
            (Value::Null, _) => Cell::Empty,
            (Value::String(text), _) if text.is_empty() => Cell::Empty,
            (Value::Array(entries), _) if entries.is_empty() => Cell::Empty,
            (Value::Object(fields), _) if fields.is_empty() => Cell::Empty,
            (Value::String(text), _) => Cell::Text(text.clone()),
            (Value::Number(seconds), Kind::Time) => seconds
                .as_i64()
                .and_then(|seconds| Timestamp::from_second(seconds).ok())
                .map_or(Cell::Empty, Cell::Time),
            (Value::Number(number), _) => {
                number.to_string().parse::<Number>().map_or(Cell::Empty, |number| Cell::Number(number.0))
            }
            (Value::Array(entries), Kind::List) => Cell::Text(list(entries)),
            (other, _) => Cell::Text(other.to_string()),
        }
    }
}

fn list(entries: &[Value]) -> String {
    let plain = entries.iter().map(|entry| entry.as_str().filter(|text| !text.contains(LIST_SEPARATORS)));
    plain.collect::<Option<Vec<_>>>().map_or_else(|| Value::from(entries).to_string(), |entries| entries.join(", "))
}

pub fn written(columns: &[Column]) -> impl Iterator<Item = &Column> {
    columns.iter().filter(|column| column.is_written)
}

pub fn cells(columns: &[Column], object: &Value) -> Vec<Cell> {
    written(columns).map(|column| column.cell(object)).collect()
}
