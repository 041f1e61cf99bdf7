//! Tables for people, and JSON for scripts.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use anyhow::Result;
use comfy_table::{Table, presets};
use serde_json::Value;

/// Ends quietly when the reader has gone, as `head` does.
pub fn line(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        other => Ok(other?),
    }
}

/// Others' text must not reach a terminal as control codes.
pub fn cell(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::String(text) => text.replace(char::is_control, " "),
        other => other.to_string(),
    }
}

/// `plaintextKey` becomes `PLAINTEXT KEY`.
fn heading(field: &str) -> String {
    let spaced = field.chars().flat_map(|letter| letter.is_uppercase().then_some(' ').into_iter().chain([letter]));
    spaced.collect::<String>().replace('_', " ").to_uppercase()
}

/// A list has a row for each entry, and one object a row for each field. `fields` is separated by spaces.
pub fn show(value: &Value, fields: &str, as_json: bool) -> Result<()> {
    if as_json {
        return line(value);
    }
    let fields = || fields.split_whitespace();
    let mut table = Table::new();
    table.load_preset(presets::NOTHING);
    match value.as_array() {
        Some(rows) if rows.is_empty() => return line("None."),
        Some(rows) => table
            .set_header(fields().map(heading))
            .add_rows(rows.iter().map(|row| fields().map(|field| cell(&row[field])))),
        None => table.add_rows(fields().map(|field| [heading(field), cell(&value[field])])),
    };
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    line(table.trim_fmt())
}
