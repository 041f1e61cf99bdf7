//! Makes one row into one record, by the same use case as a request to create or edit it.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};
use tillgate_model::accounts::Shop;
use tillgate_model::import_export::{Action, Change, problem::short};
use tillgate_model::{Error, Result, input};
use tillgate_platform::{Tx, csv::Cell};

use super::columns::{self, Column, Kind};
use super::reading::tidy;
use crate::catalog::resource::{self, Resource};

/// A value by which a row finds its record.
#[derive(PartialEq)]
pub struct Handle {
    pub column: &'static str,
    /// As a message names it, such as `sku MUG-1`.
    pub name: String,
    /// Limits it to the records in one currency.
    pub currency: Option<String>,
    /// It names a part of the record, and other rows may be for other parts.
    pub is_of_part: bool,
}

impl Handle {
    /// One whose letter case does not count.
    pub fn of(fields: &Value, column: &'static str) -> Option<Self> {
        let name = format!("{column} {}", fields[column].as_str()?.to_lowercase());
        Some(Self { column, name, currency: None, is_of_part: false })
    }
}

/// The rows that have each handle. Rows are checked one by one, so this is what keeps them from undoing each other.
#[derive(Default)]
pub struct Handles(HashMap<String, Vec<(u32, Option<String>)>>);

impl Handles {
    pub fn add(&mut self, row: u32, handles: Vec<Handle>) {
        handles.into_iter().for_each(|handle| self.0.entry(handle.name).or_default().push((row, handle.currency)));
    }

    fn other_row(&self, row: u32, handle: &Handle) -> Option<u32> {
        let overlaps =
            |currency: &Option<String>| currency.is_none() || handle.currency.is_none() || *currency == handle.currency;
        self.0
            .get(&handle.name)?
            .iter()
            .find(|(other, currency)| *other != row && overlaps(currency))
            .map(|(other, _)| *other)
    }
}

pub trait Imported: Resource {
    const COLUMNS: &'static [Column];
    /// The column that names a record in a report.
    const LABEL: &'static str;

    fn handles(fields: &Value) -> Vec<Handle>;

    /// The record that a row is for, if it exists. This may put the row's fields into the draft's terms.
    fn locate(tx: &Tx, fields: &mut Value) -> impl Future<Output = Result<Option<Self>>> + Send;

    /// The record as the API shows it, under the names of the columns.
    fn as_row(shown: Value) -> Value;

    /// Fills in what a request must have and a row need not.
    fn complete(draft: Self::Draft, _is_new: bool) -> Self::Draft {
        draft
    }

    /// Writes what a later import needs in order to find the record again.
    fn remember(&self, _tx: &Tx, _fields: &Value) -> Result<()> {
        Ok(())
    }

    /// A column whose change the record itself does not show.
    fn hidden_change(&self, _tx: &Tx) -> Option<&'static str> {
        None
    }
}

pub struct Effect {
    /// None if the row is as its record already is.
    pub change: Option<Change>,
    pub serials: tillgate_model::catalog::serial_rules::EditCounts,
    /// Of the record as it is shown.
    pub bytes: usize,
}

pub async fn rows<R: Imported>(tx: &Tx, shop: &Shop, records: &[R]) -> Result<Vec<Value>> {
    Ok(R::show(tx, shop, records).await?.iter().map(|shown| R::as_row(json!(shown))).collect())
}

pub async fn upsert<R: Imported>(tx: &Tx, shop: &Shop, row: u32, given: Value, handles: &Handles) -> Result<Effect> {
    for handle in R::handles(&given) {
        if let Some(other) = handles.other_row(row, &handle).filter(|other| *other < row) {
            return Err(Error::invalid(handle.column, format!("repeats the {} of row {other}", handle.name)));
        }
    }
    let mut fields = given.clone();
    let current = R::locate(tx, &mut fields).await?;
    let before = rows(tx, shop, current.as_slice()).await?.pop().unwrap_or_default();
    keep_untidy_text(R::COLUMNS, &mut fields, &before);
    let draft = R::complete(input::parse_json(&fields.to_string())?.0, current.is_none());
    let record = resource::save(tx, shop, current, draft).await?;
    record.remember(tx, &given)?;
    let after = rows(tx, shop, std::slice::from_ref(&record)).await?.pop().unwrap_or_default();

    let kept = R::handles(&after);
    for handle in R::handles(&before).iter().filter(|handle| !handle.is_of_part || !kept.contains(handle)) {
        if let Some(other) = handles.other_row(row, handle) {
            let why = format!("is of the same {} as row {other}, which has its {}", R::SINGULAR, handle.name);
            return Err(Error::invalid(R::handles(&given).first().map_or(R::LABEL, |own| own.column), why));
        }
    }
    let action = if before.is_null() { Action::Create } else { Action::Update };
    // A new record's id and defaults are not reported as changes.
    let is_news =
        |column: &&Column| action == Action::Update || !given[column.name].is_null() && column.name != "uniqid";
    let mut changed = differences(columns::written(R::COLUMNS).filter(is_news), &before, &after);
    changed.extend(record.hidden_change(tx).map(|column| (column.into(), json!({ "from": null, "to": "(replaced)" }))));
    let name = short(after[R::LABEL].as_str().unwrap_or_default());
    let change = (!changed.is_empty()).then_some(Change { row, action, name, fields: changed, message: None });
    Ok(Effect { change, serials: Default::default(), bytes: after.to_string().len() })
}

/// Keeps the stored text where the cell differs from it only by `tidy`.
fn keep_untidy_text(columns: &[Column], fields: &mut Value, stored: &Value) {
    for Column { name, .. } in columns.iter().filter(|column| matches!(column.kind, Kind::Text | Kind::Code)) {
        if stored[name].as_str().is_some_and(|text| fields[name] == tidy(text)) {
            fields[name] = stored[name].clone();
        }
    }
}

fn differences<'a>(
    columns: impl Iterator<Item = &'a Column>,
    before: &Value,
    after: &Value,
) -> BTreeMap<String, Value> {
    let shown = |cell: Cell| (cell != Cell::Empty).then(|| short(&cell.to_string()));
    let pairs =
        columns.filter(|column| column.is_read).map(|column| (column.name, column.cell(before), column.cell(after)));
    let changed = pairs.filter(|(_, from, to)| from != to);
    changed.map(|(name, from, to)| (name.into(), json!({ "from": shown(from), "to": shown(to) }))).collect()
}
