//! The product exports of Shopify, WooCommerce, Vendure and Medusa, read as they are. Pure.
//!
//! Each layout gathers its rows into entries, and an entry becomes the fields of one product's draft.

mod entry;
mod html;
mod medusa;
mod shopify;
mod table;
mod vendure;
mod woocommerce;

pub use entry::Entry;
use table::Table;
use tillgate_model::import_export::{Layout, Options, Problem};
use tillgate_model::{Result, money::Currency};

use super::reading::{About, Source, folded};
use super::suspects;

type Read = fn(&Table, Currency) -> Vec<Result<Entry, Problem>>;

struct Reader {
    layout: Layout,
    /// Whether a header is of this layout. The names are folded.
    recognises: fn(&[String]) -> bool,
    read: Read,
    /// How the names of columns begin that look like a price or a stock, and are neither.
    harmless: &'static [&'static str],
}

const READERS: [Reader; 4] = [shopify::READER, woocommerce::READER, vendure::READER, medusa::READER];

pub struct Foreign {
    pub about: About,
    pub entries: Vec<Result<Entry, Problem>>,
}

fn has_any(names: &[String], wanted: &[&str]) -> bool {
    names.iter().any(|name| wanted.contains(&name.as_str()))
}

/// None if the file is of none of these layouts. `currency` is that of prices that name none.
pub fn read(source: &Source, max_rows: usize, options: &Options, currency: Currency) -> Result<Option<Foreign>> {
    let recognised = source.possible_headers().find_map(|(separator, row, names)| {
        let folded = Vec::from_iter(names.iter().map(|name| String::from_iter(folded(name))));
        let reader = READERS.iter().find(|reader| (reader.recognises)(&folded))?;
        Some((reader, separator, row, names))
    });
    let Some((reader, separator, row, names)) = recognised else { return Ok(None) };
    let table = Table::read(source, separator, (row, names), max_rows, options)?;
    let mut entries = (reader.read)(&table, currency);
    entries.sort_by_key(|entry| entry.as_ref().map_or_else(|problem| problem.row, |entry| entry.row));
    entries.iter_mut().flatten().for_each(Entry::drop_twins);
    entry::drop_repeated_skus(entries.iter_mut().flatten());

    let mut about = table.about(source, reader.layout);
    let is_harmless =
        |name: &String| reader.harmless.iter().any(|start| String::from_iter(folded(name)).starts_with(start));
    // A row that is refused leaves its later cells unread.
    if entries.iter().all(Result::is_ok) {
        suspects::check(about.ignored_columns.iter().filter(|name| !is_harmless(name)))?;
    }
    about.ignored_columns.truncate(super::reading::MAX_IGNORED_NAMED);
    Ok(Some(Foreign { about, entries }))
}
