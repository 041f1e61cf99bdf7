//! What is wrong with a file, and where.

use std::fmt;

use serde::{Deserialize, Serialize};

const MAX_QUOTED_CHARS: usize = 80;

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "ImportProblem")]
pub struct Problem {
    /// As a spreadsheet numbers it: from 1, with titles and empty rows counted.
    pub row: u32,
    /// Its name, or its number if it has none.
    pub column: String,
    pub message: String,
}

impl Problem {
    pub fn new(row: u32, column: impl ToString, message: impl Into<String>) -> Self {
        Self { row, column: short(&column.to_string()), message: message.into().chars().take(500).collect() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "row {}, column {}: {}", self.row, self.column, self.message.trim_end_matches('.'))
    }
}

/// The beginning of a text, for a message or a report.
pub fn short(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}
