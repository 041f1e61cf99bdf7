//! A file as units of work, each of which is done whole or not at all: a row, the rows of one product in another
//! shop's export, or all of one product's serials.

use serde_json::Value;
use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{Category, Coupon, Product, ShippingMethod, TaxRate},
    customers::Customer,
    import_export::{Import, Options, Problem, Subject},
    money::Currency,
};
use tillgate_platform::Tx;

use super::{
    columns::Column,
    foreign::{self, Entry, Foreign},
    reading::{About, Sheet, Source},
    subjects::{
        self,
        serials::{self, Addition},
    },
    suspects,
    upsert::{Context, Effect, Handles, Imported, upsert},
};
use crate::catalog::settings;

const MAX_RECORD_ROWS: usize = 50_000;
const MAX_SERIAL_ROWS: usize = 200_000;

pub enum Unit {
    /// An index into the sheet's rows.
    Record(usize),
    Entry(Box<Entry>),
    Serials(Addition),
    Bad(Problem),
}

impl Unit {
    pub fn rows(&self) -> usize {
        match self {
            Self::Serials(addition) => addition.rows(),
            Self::Entry(entry) => entry.rows,
            Self::Record(_) | Self::Bad(_) => 1,
        }
    }
}

pub struct Workload {
    pub about: About,
    /// None for another shop's export.
    sheet: Option<Sheet>,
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
        let (source, shop) = (Source::decode(file, &options, country.as_ref())?, import.shop.clone());
        if subject == Subject::Products
            && let Some(Foreign { about, entries }) =
                foreign::read(&source, max_rows, &options, options.currency.unwrap_or(Currency::USD))?
        {
            let (units, handles) = of_entries(entries);
            return Ok(Self { about, sheet: None, units, subject, shop, options, handles });
        }
        let sheet = Sheet::of(&source, subjects::columns_of(subject), max_rows, &options)?;
        let (units, handles) = match subject {
            Subject::Products => records::<Product>(&sheet),
            Subject::Coupons => records::<Coupon>(&sheet),
            Subject::Customers => records::<Customer>(&sheet),
            Subject::Categories => records::<Category>(&sheet),
            Subject::TaxRates => records::<TaxRate>(&sheet),
            Subject::ShippingMethods => records::<ShippingMethod>(&sheet),
            Subject::Serials => (serials::units(&tx.rehearsal(), &sheet, &options).await?, Handles::default()),
            Subject::Orders => return Err(not_imported()),
        };
        Ok(Self { about: sheet.about(), sheet: Some(sheet), units, subject, shop, options, handles })
    }

    /// Only for an import that has written nothing yet. Once it has, it must run to the end.
    pub fn check_columns(&self) -> Result<()> {
        let Some(Sheet { ignored_columns, .. }) = &self.sheet else { return Ok(()) };
        let refusal = |error: Error| error.code.because(format!("The column {}", error.message));
        subjects::narrowing_of(self.subject).check(ignored_columns).map_err(refusal)?;
        suspects::check(ignored_columns.iter().filter(|_| self.subject == Subject::Products))
    }

    /// Queues the unit's writes on `tx`, or none if something is wrong with it.
    pub async fn perform(&self, tx: &Tx, row: u32, unit: &Unit) -> Result<Result<Effect, Problem>> {
        let fields = match (unit, &self.sheet) {
            (Unit::Bad(problem), _) => Err(problem.clone()),
            (Unit::Record(index), Some(sheet)) => sheet.fields(&sheet.rows[*index]),
            (Unit::Entry(entry), _) => Ok(entry.draft().unwrap_or_default()),
            _ => Ok(Value::Null),
        };
        let fields = match fields {
            Ok(fields) => fields,
            Err(problem) => return Ok(Err(problem)),
        };
        let outcome = match unit {
            Unit::Serials(addition) => {
                tx.all_or_nothing(Box::pin(addition.perform(tx, &self.shop, row, &self.options))).await
            }
            _ if fields.is_null() => Ok(Effect { is_passed_over: true, ..Effect::default() }),
            _ => tx.all_or_nothing(self.save(tx, row, fields.clone())).await,
        };
        match (outcome, unit) {
            (Ok(effect), Unit::Entry(entry)) => {
                Ok(Ok(Effect { warnings: [entry.all_warnings(), effect.warnings].concat(), ..effect }))
            }
            (Ok(effect), _) => Ok(Ok(effect)),
            (Err(error), _) => {
                let field = error.invalid.as_ref().map_or("", |invalid| &invalid.field);
                let row = if let Unit::Entry(entry) = unit { entry.row_of(field) } else { row };
                blame(row, subjects::columns_of(self.subject), &fields, error).map(Err)
            }
        }
    }

    async fn save(&self, tx: &Tx, row: u32, fields: Value) -> Result<Effect> {
        let context = Context { shop: &self.shop, options: &self.options, handles: &self.handles, row };
        match self.subject {
            Subject::Products => Box::pin(upsert::<Product>(tx, context, fields)).await,
            Subject::Coupons => Box::pin(upsert::<Coupon>(tx, context, fields)).await,
            Subject::Customers => Box::pin(upsert::<Customer>(tx, context, fields)).await,
            Subject::Categories => Box::pin(upsert::<Category>(tx, context, fields)).await,
            Subject::TaxRates => Box::pin(upsert::<TaxRate>(tx, context, fields)).await,
            Subject::ShippingMethods => Box::pin(upsert::<ShippingMethod>(tx, context, fields)).await,
            Subject::Serials | Subject::Orders => Err(not_imported()),
        }
    }
}

fn of_entries(entries: Vec<Result<Entry, Problem>>) -> (Vec<(u32, Unit)>, Handles) {
    let mut handles = Handles::default();
    for entry in entries.iter().flatten() {
        handles.add(entry.row, entry.draft().as_ref().map(Product::handles).unwrap_or_default());
    }
    let unit = |entry: Result<Entry, Problem>| match entry {
        Ok(entry) => (entry.row, Unit::Entry(Box::new(entry))),
        Err(problem) => (problem.row, Unit::Bad(problem)),
    };
    (entries.into_iter().map(unit).collect(), handles)
}

fn not_imported() -> Error {
    Error::invalid("subject", "must not be orders, which are only exported")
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
