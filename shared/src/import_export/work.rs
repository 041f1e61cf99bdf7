//! A file as units of work, each of which is done whole or not at all: a row, or all of one product's serials.

use serde_json::Value;
use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{Coupon, Product},
    customers::Customer,
    import_export::{Import, Options, Problem, Subject},
};
use tillgate_platform::Tx;

use super::{
    columns::Column,
    reading::Sheet,
    subjects::{
        self,
        serials::{self, Addition},
    },
    upsert::{Effect, Handles, Imported, upsert},
};
use crate::catalog::settings;

const MAX_RECORD_ROWS: usize = 50_000;
const MAX_SERIAL_ROWS: usize = 200_000;

pub enum Unit {
    /// An index into the sheet's rows.
    Record(usize),
    Serials(Addition),
    Bad(Problem),
}

impl Unit {
    pub fn rows(&self) -> usize {
        if let Self::Serials(addition) = self { addition.rows() } else { 1 }
    }
}

pub struct Workload {
    pub sheet: Sheet,
    /// Each with its first row, and in that order.
    pub units: Vec<(u32, Unit)>,
    subject: Subject,
    shop: Shop,
    options: Options,
    handles: Handles,
}

impl Workload {
    pub async fn read(tx: &Tx, import: &Import, file: &[u8]) -> Result<Self> {
        let (subject, mut options) = (import.subject, import.options.clone());
        // An import that has begun keeps its encoding, even if the shop's country changes meanwhile.
        options.encoding = import.encoding.clone().or(options.encoding);
        subjects::catch_up(tx, subject).await?;
        let country = settings::read(tx).await?.address.and_then(|address| address.address_country);
        let max_rows = if subject == Subject::Serials { MAX_SERIAL_ROWS } else { MAX_RECORD_ROWS };
        let sheet = Sheet::read(file, subjects::columns_of(subject), max_rows, &options, country.as_ref())?;
        let (units, handles) = match subject {
            Subject::Products => records::<Product>(&sheet),
            Subject::Coupons => records::<Coupon>(&sheet),
            Subject::Customers => records::<Customer>(&sheet),
            Subject::Serials => (serials::units(&tx.rehearsal(), &sheet, &options).await?, Handles::default()),
            Subject::Orders => return Err(not_imported()),
        };
        Ok(Self { sheet, units, subject, shop: import.shop.clone(), options, handles })
    }

    /// Only for an import that has written nothing yet. Once it has, it must run to the end.
    pub fn check_columns(&self) -> Result<()> {
        let refusal = |error: Error| error.code.because(format!("The column {}", error.message));
        subjects::narrowing_of(self.subject).check(&self.sheet.ignored_columns).map_err(refusal)
    }

    /// Queues the unit's writes on `tx`, or none if something is wrong with it.
    pub async fn perform(&self, tx: &Tx, row: u32, unit: &Unit) -> Result<Result<Effect, Problem>> {
        let (fields, outcome) = match unit {
            Unit::Bad(problem) => return Ok(Err(problem.clone())),
            Unit::Serials(addition) => {
                (Value::Null, tx.all_or_nothing(Box::pin(addition.perform(tx, &self.shop, row, &self.options))).await)
            }
            Unit::Record(index) => {
                let fields = match self.sheet.fields(&self.sheet.rows[*index]) {
                    Ok(fields) => fields,
                    Err(problem) => return Ok(Err(problem)),
                };
                let outcome = tx.all_or_nothing(self.save(tx, row, fields.clone())).await;
                (fields, outcome)
            }
        };
        match outcome {
            Ok(effect) => Ok(Ok(effect)),
            Err(error) => blame(row, subjects::columns_of(self.subject), &fields, error).map(Err),
        }
    }

    async fn save(&self, tx: &Tx, row: u32, fields: Value) -> Result<Effect> {
        let Self { shop, handles, .. } = self;
        match self.subject {
            Subject::Products => Box::pin(upsert::<Product>(tx, shop, row, fields, handles)).await,
            Subject::Coupons => Box::pin(upsert::<Coupon>(tx, shop, row, fields, handles)).await,
            Subject::Customers => Box::pin(upsert::<Customer>(tx, shop, row, fields, handles)).await,
            Subject::Serials | Subject::Orders => Err(not_imported()),
        }
    }
}

fn not_imported() -> Error {
    Error::invalid("subject", "must be products, serials, coupons or customers")
}

fn records<R: Imported>(sheet: &Sheet) -> (Vec<(u32, Unit)>, Handles) {
    let mut handles = Handles::default();
    for row in &sheet.rows {
        handles.add(row.number, sheet.fields(row).map(|fields| R::handles(&fields)).unwrap_or_default());
    }
    (sheet.rows.iter().enumerate().map(|(index, row)| (row.number, Unit::Record(index))).collect(), handles)
}

/// Finds the column of a use case's refusal. A fault of ours stays an error.
pub fn blame(row: u32, columns: &[Column], fields: &Value, error: Error) -> Result<Problem> {
    if error.status() >= 500 {
        return Err(error);
    }
    let parts = error.invalid.iter().flat_map(|invalid| invalid.field.split(['.', '[', ' ']));
    let named = Vec::from_iter(
        parts.filter_map(|part| columns.iter().find(|column| column.name == part || column.aliases.contains(&part))),
    );
    let is_filled = |column: &&Column| !fields[column.name].is_null();
    let column = named.iter().copied().find(is_filled).or(named.first().copied()).or(columns.iter().find(is_filled));
    let name = column.or(columns.first()).map_or("", |column| column.name);
    Ok(Problem::new(row, name, error.problem_with(name).unwrap_or(&error.message)))
}
