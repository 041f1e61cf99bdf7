//! The input serves as the rows of a CSV file, as cells to export (between `|`), and as a whole file.

use serde_json::Value;
use tillgate_model::import_export::Options;
use tillgate_platform::csv::{Cell, Writer};
use tillgate_shared::import_export::Sheet;
use tillgate_shared::import_export::columns::{Column, Kind, column};

const NAMES: [&str; 3] = ["zq1", "zq2", "zq3"];
const TEXTS: &[Column] = &[column(NAMES[0], Kind::Exact), column(NAMES[1], Kind::Exact), column(NAMES[2], Kind::Exact)];
const TYPED: &[Column] = &[
    column("title", Kind::Text),
    column("price", Kind::Decimal),
    column("stock", Kind::Whole),
    column("until", Kind::Time),
    column("tags", Kind::List),
    column("private", Kind::Flag),
];

fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|edge: char| edge.is_whitespace() || ['\0', '\u{feff}', '\u{1a}'].contains(&edge))
}

/// Each row's cells, or `None` for a row that is refused.
fn ours(file: &[u8]) -> Option<Vec<Option<Vec<String>>>> {
    let sheet = Sheet::read(file, TEXTS, usize::MAX, &Options::default(), None).ok()?;
    let cells = |fields: Value| Vec::from(NAMES.map(|name| fields[name].as_str().unwrap_or_default().to_owned()));
    Some(sheet.rows.iter().map(|row| sheet.fields(row).ok().map(cells)).collect())
}

/// The rows that are not empty, by the `csv` crate.
fn theirs(file: &[u8]) -> Vec<Vec<String>> {
    let reader = csv::ReaderBuilder::new().flexible(true).from_reader(file);
    let rows =
        reader.into_records().map(|row| Vec::from_iter(row.unwrap().iter().map(|cell| trimmed(cell).to_owned())));
    rows.filter(|row| row.iter().any(|cell| !cell.is_empty())).collect()
}

fn reads_as_the_other_reader(rows: &str) -> bool {
    let file = format!("\u{feff}{}\n{rows}", NAMES.join(","));
    let Some(read) = ours(file.as_bytes()) else { return false };
    // Here we differ on purpose: a quote may follow a space, and these two mean something in an import.
    if [" \"", "'", "(empty)"].iter().all(|special| !rows.contains(special)) {
        let expected = theirs(file.as_bytes());
        assert_eq!(read.len(), expected.len(), "{rows:?}");
        for (row, mut expected) in read.into_iter().zip(expected) {
            if let Some(row) = row {
                assert!(expected.iter().skip(NAMES.len()).all(String::is_empty), "a cell was dropped from {rows:?}");
                expected.resize(NAMES.len(), String::new());
                assert_eq!(row, expected, "{rows:?}");
            }
        }
    }
    true
}

pub fn survives_an_export(text: &str) {
    let row = |cell: &str| Vec::from(["first", trimmed(cell), "last"].map(String::from));
    let rows = Vec::from_iter(text.split('|').map(row));
    let mut writer = Writer::new(&NAMES).unwrap();
    rows.iter().for_each(|row| writer.row(row.iter().cloned().map(Cell::Text)).unwrap());
    let file = writer.finish().unwrap();

    assert_eq!(ours(&file), Some(rows.into_iter().map(Some).collect()));
    let is_formula = |cell: &String| cell.starts_with(['=', '+', '-', '@']);
    assert!(!theirs(&file).iter().flatten().any(is_formula), "a spreadsheet would run part of {text:?}");
}

/// In any encoding and layout, a file is refused by the row, or its rows come in order.
fn is_read_or_refused(file: &[u8]) {
    match Sheet::read(file, TYPED, 1000, &Options::default(), None) {
        Ok(sheet) => {
            assert!(sheet.rows.is_sorted_by(|one, next| one.number < next.number));
            assert!(
                sheet.rows.iter().all(|row| sheet.fields(row).err().is_none_or(|problem| problem.row == row.number))
            );
        }
        Err(error) => assert!(error.status() < 500, "{error}"),
    }
}

pub fn check(input: &[u8]) -> bool {
    is_read_or_refused(input);
    let text = String::from_utf8_lossy(input);
    // A row that names the columns may rightly be taken for the header.
    if text.contains(['q', 'Q']) {
        return false;
    }
    survives_an_export(&text);
    reads_as_the_other_reader(&text)
}
