//! What a row changes, field by field and variant by variant.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use tillgate_model::import_export::problem::short;
use tillgate_platform::csv::Cell;

use super::columns::{Column, Kind::*, column};

/// `{from, to}` for each name.
pub type Fields = BTreeMap<String, Value>;

const VARIANTS: &str = "price_variants";
/// Keeps one product's change inside the preview.
const MAX_OF_VARIANTS: usize = 600;

const VARIANT_COLUMNS: &[Column] = &[
    column("title", Text),
    column("sku", Code),
    column("price", Decimal),
    column("stock", Whole),
    column("on_hand", Whole),
    column("options", Object),
    column("description", Text),
    column("compare_at_price", Decimal),
    column("sale_price", Decimal),
    column("sale_starts_at", Time),
    column("sale_ends_at", Time),
    column("prices", Object),
    column("compare_at_prices", Object),
    column("sale_prices", Object),
    column("weight_grams", Whole),
    column("tax_category", Text),
    column("metadata", Object),
];

pub fn change(from: Option<String>, to: Option<String>) -> Value {
    json!({ "from": from, "to": to })
}

pub fn differences<'a>(columns: impl Iterator<Item = &'a Column>, before: &Value, after: &Value) -> Fields {
    let shown = |cell: Cell| (cell != Cell::Empty).then(|| short(&cell.to_string()));
    let mut fields = Fields::new();
    for column in columns.filter(|column| column.is_read) {
        let (from, to) = (column.cell(before), column.cell(after));
        match column.name {
            _ if from == to => {}
            VARIANTS => fields.extend(of_variants(&before[VARIANTS], &after[VARIANTS])),
            name => drop(fields.insert(name.into(), change(shown(from), shown(to)))),
        }
    }
    fields
}

/// A variant that comes or goes is one entry, and one that stays has an entry for each field that changes.
fn of_variants(before: &Value, after: &Value) -> Fields {
    let [before, after] = [before, after].map(|variants| variants.as_array().map_or(&[][..], Vec::as_slice));
    let name = |variant: &Value| format!("{VARIANTS}[{}]", short(variant["title"].as_str().unwrap_or_default()));
    let mut entries = Vec::new();
    for old in before.iter().filter(|old| after.iter().all(|new| new["id"] != old["id"])) {
        entries.push((name(old), change(Some(summary(old)), None)));
    }
    for new in after {
        match before.iter().find(|old| old["id"] == new["id"]) {
            None => entries.push((name(new), change(None, Some(summary(new))))),
            Some(old) => {
                let changed = differences(VARIANT_COLUMNS.iter(), old, new).into_iter();
                entries.extend(changed.map(|(field, change)| (format!("{}.{field}", name(new)), change)));
            }
        }
    }
    let more = entries.split_off(entries.len().min(MAX_OF_VARIANTS)).len();
    if more > 0 || entries.is_empty() {
        let rest = if more > 0 { format!("and {more} more changes") } else { "in another order".into() };
        entries.push((VARIANTS.into(), change(None, Some(rest))));
    }
    entries.into_iter().collect()
}

fn summary(variant: &Value) -> String {
    let sku = variant["sku"].as_str().map(|sku| format!("sku {}, ", short(sku))).unwrap_or_default();
    let stock = if variant["stock"] == -1 { "unlimited".into() } else { variant["stock"].to_string() };
    format!("{sku}price {}, stock {stock}", variant["price"])
}
