//! Splits text into rows of trimmed cells.
//!
//! The csv crate's reader never fails: an unclosed quote silently takes the rest of the file into one cell. It also
//! passes over empty rows, which a row's number must count, and misses a quote that follows a space.

const MAX_CELLS: usize = 20_000;
const LINE_ENDS: [char; 2] = ['\r', '\n'];

/// The row's number, the cell's index, and what is wrong.
pub type Malformed = (u32, usize, &'static str);

pub struct Records<'a> {
    rest: &'a str,
    separator: char,
    row: u32,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: char) -> Self {
        Self { rest: text, separator, row: 0 }
    }

    /// Without the empty cells at its end.
    fn record(&mut self) -> Result<Vec<String>, Malformed> {
        let mut cells = Vec::new();
        loop {
            let cell = self.cell().map_err(|why| (self.row, cells.len(), why))?;
            if cells.len() == MAX_CELLS {
                return Err((self.row, cells.len(), "the row has more cells than a spreadsheet has columns"));
            }
            cells.push(cell);
            match self.rest.strip_prefix(self.separator) {
                Some(rest) => self.rest = rest,
                None => break,
            }
        }
        self.rest = self.rest.strip_prefix("\r\n").or(self.rest.strip_prefix(LINE_ENDS)).unwrap_or(self.rest);
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        Ok(cells)
    }

    fn cell(&mut self) -> Result<String, &'static str> {
        let ends = [self.separator, '\r', '\n'];
        let Some(quoted) = self.rest.trim_start_matches(' ').strip_prefix('"') else {
            let (cell, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
            self.rest = rest;
            return Ok(trimmed(cell));
        };
        let mut end = 0;
        loop {
            end += quoted[end..].find('"').ok_or("a quote opens here and is never closed")?;
            if !quoted[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        self.rest = quoted[end + 1..].trim_start_matches(' ');
        if !self.rest.is_empty() && !self.rest.starts_with(ends) {
            return Err("a quote opens here and does not close at the cell's end. Write a quote in a cell as \"\"");
        }
        Ok(trimmed(&quoted[..end].replace("\"\"", "\"")))
    }
}

/// Fixed-width exports pad with NULs, files that were joined keep their marks, and DOS ends a file with Ctrl-Z.
fn trimmed(cell: &str) -> String {
    cell.trim_matches(|edge: char| edge.is_whitespace() || matches!(edge, '\0' | '\u{feff}' | '\u{1a}')).into()
}

impl Iterator for Records<'_> {
    type Item = Result<(u32, Vec<String>), Malformed>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        self.row += 1;
        let record = self.record().inspect_err(|_| self.rest = "");
        Some(record.map(|cells| (self.row, cells)))
    }
}
