//! Unsold serials as rows. An import adds them, all of one product's in one step.

use std::collections::BTreeMap;

use futures::future::join_all;
use serde_json::{Value, json};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::{
        Product, StockKey,
        serial_rules::{self, SerialEdit},
    },
    id::ProductId,
    import_export::{Action, Change, Filter, Options, Problem, problem::short},
    input::required,
};
use tillgate_platform::{Tx, csv::Cell, store::PageRequest};

use super::{Rows, products};
use crate::catalog::serials::{self, EditTerms};
use crate::import_export::{
    columns::{Column, Kind, column},
    reading::Sheet,
    upsert::Effect,
    work::{Unit, blame},
};

pub const COLUMNS: &[Column] = &[
    column("product_id", Kind::Code).or(&["product", "uniqid"]),
    column("sku", Kind::Code),
    column("variant", Kind::Text).or(&["variant_title"]),
    column("serial", Kind::Exact).or(&["serials", "serial_number", "key", "license_key", "licence_key"]),
    column("currency", Kind::Text),
    column("product_title", Kind::Text).export_only(),
];

/// Each is looked up again whenever a job takes the import over.
const MAX_POOLS: usize = 2000;
const LOOKUPS_AT_ONCE: usize = 25;
/// A page of an export ends with the product that brings it to this many.
const ROWS_AT_ONCE: usize = 10_000;

/// What a file adds to one product.
pub struct Addition {
    product: ProductId,
    pools: BTreeMap<u32, Vec<String>>,
}

/// The rows that name a pool in the same words.
struct Group {
    first_row: u32,
    naming: Value,
    serials: Vec<String>,
}

pub async fn units(tx: &Tx, sheet: &Sheet, options: &Options) -> Result<Vec<(u32, Unit)>> {
    let (groups, mut units) = groups(sheet, options);
    if groups.len() > MAX_POOLS {
        return Err(Code::TooLarge.because(format!("The file may name {MAX_POOLS} products and variants. Split it.")));
    }
    let mut pools = Vec::new();
    for some in groups.chunks(LOOKUPS_AT_ONCE) {
        let lookups = Vec::from_iter(some.iter().map(|group| pool(tx, &group.naming)));
        pools.extend(join_all(lookups).await);
    }
    let mut additions = BTreeMap::new();
    for (Group { first_row, naming, serials }, pool) in groups.into_iter().zip(pools) {
        match pool {
            Ok(StockKey { product, number }) => {
                let new = (first_row, Addition { product, pools: BTreeMap::new() });
                additions.entry(product).or_insert(new).1.pools.entry(number).or_default().extend(serials);
            }
            Err(error) => units.push((first_row, Unit::Bad(blame(first_row, COLUMNS, &naming, error)?))),
        }
    }
    units.extend(additions.into_values().map(|(row, addition)| (row, Unit::Serials(addition))));
    units.sort_by_key(|(row, _)| *row);
    Ok(units)
}

/// In the order of their first rows, and beside them the rows that are in no group.
fn groups(sheet: &Sheet, options: &Options) -> (Vec<Group>, Vec<(u32, Unit)>) {
    let (mut groups, mut bad) = (BTreeMap::new(), Vec::new());
    for row in &sheet.rows {
        let read = sheet.fields(row).and_then(|mut fields| {
            let serial = fields["serial"].take().as_str().unwrap_or_default().to_owned();
            let checked = if serial.is_empty() { Err("is required".into()) } else { serial_rules::check(&serial) };
            checked.map(|()| (fields, serial)).map_err(|why| Problem::new(row.number, "serial", why))
        });
        match read {
            Ok((naming, serial)) => {
                let key = naming.to_string();
                let group = groups.entry(key).or_insert(Group { first_row: row.number, naming, serials: Vec::new() });
                group.serials.push(serial);
            }
            Err(problem) => bad.push((row.number, Unit::Bad(problem))),
        }
    }
    let mut groups = Vec::from_iter(groups.into_values());
    groups.sort_by_key(|group| group.first_row);
    for Group { naming, .. } in &mut groups {
        if naming["product_id"].is_null() && naming["sku"].is_null() {
            naming["product_id"] = json!(options.product);
            naming["variant"] = json!(naming["variant"].as_str().or(options.variant.as_deref()));
        }
    }
    (groups, bad)
}

async fn pool(tx: &Tx, naming: &Value) -> Result<StockKey> {
    let currency = products::currency_of(naming)?;
    let (mut found, mut problem) = (None, Error::invalid("product_id or sku", "is required, unless product is passed"));
    for column in ["product_id", "sku"] {
        if let Some(name) = naming[column].as_str().filter(|_| found.is_none()) {
            found = products::named(tx, currency, name).await?;
            problem = Error::invalid(column, format!("{} is no product's id or SKU", short(name)));
        }
    }
    let (product, named) = found.ok_or(problem)?;
    let by_sku = naming["sku"].as_str().and_then(|code| serials::pool_named(&product, code));
    let Some(variant) = naming["variant"].as_str() else { return Ok(by_sku.unwrap_or(named)) };
    let unknown = || Error::invalid("variant", format!("{} is no variant of {}", short(variant), product.title));
    serials::pool_named(&product, variant).ok_or_else(unknown)
}

impl Addition {
    pub fn rows(&self) -> usize {
        self.pools.values().map(Vec::len).sum()
    }

    pub async fn perform(&self, tx: &Tx, shop: &Shop, row: u32, options: &Options) -> Result<Effect> {
        let product: Product = required("product_id", tx.get(&self.product).await?)?;
        let (name, bytes) = (short(&product.title), serde_json::to_string(&product)?.len());
        let edits = self.pools.iter().map(|(number, serials)| (*number, SerialEdit::Add(serials.clone()))).collect();
        let terms = EditTerms { remove_duplicates: !options.keep_duplicates, end_holds: false };
        let tally = serials::edit(tx, shop, product, edits, terms).await?;
        let fields = [("serials".to_owned(), json!({ "from": null, "to": format!("{} more", tally.added) }))].into();
        let change = (tally.added > 0).then_some(Change { row, action: Action::Update, name, fields, message: None });
        Ok(Effect { change, serials: tally, bytes, ..Effect::default() })
    }
}

pub async fn rows(tx: &Tx, filter: &Filter, request: PageRequest) -> Result<Rows> {
    if let Some(name) = &filter.product {
        let unknown = || Error::invalid("product", "must be a product's id or SKU");
        let (product, _) = products::named(tx, None, name).await?.ok_or_else(unknown)?;
        return Ok((rows_of(tx, &product).await?, None));
    }
    let page = tx.page::<Product>(request).await?;
    let mut rows = Vec::new();
    for product in &page.items {
        rows.extend(rows_of(tx, product).await?);
        if rows.len() >= ROWS_AT_ONCE {
            return Ok((rows, Some(product.id.to_string())));
        }
    }
    Ok((rows, page.next))
}

async fn rows_of(tx: &Tx, product: &Product) -> Result<Vec<Vec<Cell>>> {
    let mut rows = Vec::new();
    if !product.has_serials() {
        return Ok(rows);
    }
    let mut pools = vec![(StockKey::from(product.id), product.sku.as_deref(), None)];
    pools.extend(
        product.price_variants.iter().map(|variant| (variant.id, variant.sku.as_deref(), Some(&*variant.title))),
    );
    let (id, currency) = (product.id.to_string(), product.currency.to_string());
    for (pool, sku, variant) in pools {
        for serial in serials::page(tx, pool, None, u32::MAX).await?.serials {
            let texts = [Some(&*id), sku, variant, Some(&*serial), Some(&*currency), Some(&*product.title)];
            rows.push(texts.map(|text| text.map_or(Cell::Empty, |text| Cell::Text(text.into()))).into());
        }
    }
    Ok(rows)
}
