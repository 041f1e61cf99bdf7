//! Makes one row into one record, by the same use case as a request to create or edit it.

use std::collections::HashMap;

use serde_json::{Value, json};
use tillgate_model::accounts::Shop;
use tillgate_model::import_export::{Action, Change, Options, Problem, problem::short};
use tillgate_model::{Error, Result, input};
use tillgate_platform::Tx;

use super::columns::{self, Column, Kind};
use super::preview::{self, Fields};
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

/// The import that a row is of.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub shop: &'a Shop,
    pub options: &'a Options,
    pub handles: &'a Handles,
    pub row: u32,
}

/// What a row does besides saving its record.
#[derive(Default)]
pub struct Besides {
    pub changed: Fields,
    pub warnings: Vec<Problem>,
    /// Of the further records that it stores.
    pub bytes: usize,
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

    /// Puts the fields into the draft's terms, once it is known whether the record exists.
    fn prepare(
        _tx: &Tx,
        _context: Context<'_>,
        _current: Option<&Self>,
        _fields: &mut Value,
    ) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }

    /// Does what the row asks beyond the record's own fields, once that is saved.
    fn finish(&self, _tx: &Tx, _context: Context<'_>, _fields: &Value) -> impl Future<Output = Result<Besides>> + Send {
        async { Ok(Besides::default()) }
    }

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

#[derive(Default)]
pub struct Effect {
    /// None if the row is as its record already is.
    pub change: Option<Change>,
    pub serials: tillgate_model::catalog::serial_rules::EditCounts,
    /// Of the record as it is shown.
    pub bytes: usize,
    pub warnings: Vec<Problem>,
    /// The file has something that the shop has no place for.
    pub is_passed_over: bool,
}

pub async fn rows<R: Imported>(tx: &Tx, shop: &Shop, records: &[R]) -> Result<Vec<Value>> {
    Ok(R::show(tx, shop, records).await?.iter().map(|shown| R::as_row(json!(shown))).collect())
}

pub async fn upsert<R: Imported>(tx: &Tx, context: Context<'_>, given: Value) -> Result<Effect> {
    let Context { shop, handles, row, .. } = context;
    for handle in R::handles(&given) {
        if let Some(other) = handles.other_row(row, &handle).filter(|other| *other < row) {
            return Err(Error::invalid(handle.column, format!("repeats the {} of row {other}", handle.name)));
        }
    }
    let mut fields = given.clone();
    let current = R::locate(tx, &mut fields).await?;
    let before = rows(tx, shop, current.as_slice()).await?.pop().unwrap_or_default();
    keep_untidy_text(R::COLUMNS, &mut fields, &before);
    R::prepare(tx, context, current.as_ref(), &mut fields).await?;
    let draft = R::complete(input::parse_json(&fields.to_string())?.0, current.is_none());
    let record = resource::save(tx, shop, current, draft).await?;
    record.remember(tx, &given)?;
    let besides = record.finish(tx, context, &fields).await?;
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
        |column: &&Column| action == Action::Update || !fields[column.name].is_null() && column.name != "uniqid";
    let mut changed = preview::differences(columns::written(R::COLUMNS).filter(is_news), &before, &after);
    changed.extend(record.hidden_change(tx).map(|column| (column.into(), json!({ "from": null, "to": "(replaced)" }))));
    changed.extend(besides.changed);
    let name = short(after[R::LABEL].as_str().unwrap_or_default());
    let change = (!changed.is_empty()).then_some(Change { row, action, name, fields: changed, message: None });
    Ok(Effect {
        change,
        bytes: after.to_string().len() + besides.bytes,
        warnings: besides.warnings,
        ..Effect::default()
    })
}

/// Keeps the stored text where the cell differs from it only by `tidy`.
fn keep_untidy_text(columns: &[Column], fields: &mut Value, stored: &Value) {
    for Column { name, .. } in columns.iter().filter(|column| matches!(column.kind, Kind::Text | Kind::Code)) {
        if stored[name].as_str().is_some_and(|text| fields[name] == tidy(text)) {
            fields[name] = stored[name].clone();
        }
    }
}
