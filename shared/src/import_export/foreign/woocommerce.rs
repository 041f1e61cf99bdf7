//! WooCommerce's export. Each variation is a row that names its parent, anywhere in the file.

use std::collections::HashMap;

use rust_decimal::Decimal;
use serde_json::json;
use tillgate_model::import_export::{Layout, Problem};

use super::entry::{Article, Entry, Stock, or_cleared};
use super::table::{Row, Table};
use super::{Reader, has_any, html};
use crate::import_export::columns::Kind;

pub(super) const READER: Reader = Reader {
    layout: Layout::Woocommerce,
    recognises: |names| {
        has_any(names, &["regularprice"])
            && has_any(names, &["type"])
            && has_any(names, &["visibilityincatalog", "parent", "instock?", "attribute1name"])
    },
    read: |table, _| products(table),
    harmless: &["meta:", "attribute", "downloadlimit"],
};

const PRICE: &[&str] = &["regularprice"];
const PUBLISHED: &[&str] = &["published"];
const STOCK: &[&str] = &["stock"];
const IN_STOCK: &[&str] = &["instock?"];
/// In thousandths of a gram.
const WEIGHT_UNITS: [(&str, i64); 5] =
    [("g", 1000), ("kg", 1_000_000), ("oz", 28_350), ("lbs", 453_592), ("lb", 453_592)];
/// The value of an option that a variation leaves open.
const ANY: &str = "Any";

fn is_of_type(row: Row<'_>, kind: &str) -> bool {
    row.list(&["type"], ',').is_ok_and(|kinds| kinds.iter().any(|own| own.eq_ignore_ascii_case(kind)))
}

fn products(table: &Table) -> Vec<Result<Entry, Problem>> {
    let (variations, parents): (Vec<Row<'_>>, Vec<Row<'_>>) =
        table.rows().partition(|row| is_of_type(*row, "variation"));
    let mut positions = HashMap::new();
    for (position, parent) in parents.iter().enumerate() {
        let names = [parent.code(&["sku"]), parent.whole(&["id"]).map(|id| Some(format!("id:{}", id?)))];
        positions.extend(names.into_iter().flatten().flatten().map(|name| (name, position)));
    }
    let mut groups = Vec::from_iter(parents.into_iter().map(|parent| vec![parent]));
    let mut orphans = Vec::new();
    for row in variations {
        match row.code(&["parent"]).ok().flatten().and_then(|parent| positions.get(&parent)) {
            Some(position) => groups[*position].push(row),
            None => orphans.push(Err(row.problem(&["parent"], "must be the SKU or the id of a product in this file"))),
        }
    }
    groups.iter().map(|rows| product(table, rows)).chain(orphans).collect()
}

fn text_of(row: Row<'_>, key: &str) -> Result<Option<String>, Problem> {
    row.text(&[key])?.map(|text| html::with_line_breaks(&text)).transpose().map_err(|why| row.problem(&[key], why))
}

/// It writes 1, and for what is private, a draft or pending, 0, -1 or 2.
fn is_published(row: Row<'_>) -> Result<Option<bool>, Problem> {
    match row.word(PUBLISHED)?.trim_end_matches(".0") {
        "-1" | "2" => Ok(Some(false)),
        _ => row.flag(PUBLISHED),
    }
}

/// The first of `rows` is the product's own.
fn product(table: &Table, rows: &[Row<'_>]) -> Result<Entry, Problem> {
    let (row, mut entry) = (rows[0], Entry::of(rows));
    if !is_of_type(row, "simple") && !is_of_type(row, "variable") {
        entry.warn(row, &["type"], "is passed over: only simple and variable products are imported");
        return Ok(entry);
    }
    entry.title = Some(text_of(row, "name")?.ok_or_else(|| row.problem(&["name"], "is required"))?);
    let texts = [text_of(row, "shortdescription")?, text_of(row, "description")?];
    entry.description = texts.into_iter().flatten().reduce(|short, long| format!("{short}\n\n{long}"));
    entry.categories = row.list(&["categories"], ',')?.iter().map(|path| path.replace("&amp;", "&")).collect();
    entry.categories.retain(|path| path != "Uncategorized");
    entry.images = row.list(&["images"], ',')?.into_iter().map(|url| (url, None)).collect();
    entry.add_attribute("Tags", row.list(&["tags"], ',')?);
    entry.add_attribute("Brand", row.list(&["brands"], ',')?);
    set_terms(&mut entry, row)?;

    let mut own = article(table, &mut entry, row)?;
    if own.sku.is_none() {
        entry.fields.extend(row.whole(&["id"])?.map(|id| ("uniqid", format!("woocommerce-{id}").into())));
    }
    let variations = add_variations(table, &mut entry, rows)?;
    if entry.variants.is_empty() && own.price.is_none() {
        entry.warn(row, PRICE, "is empty, so the product is put on hold");
        entry.fields.push(("on_hold", true.into()));
        own.price = Some(Decimal::ZERO);
    }
    let goods = if variations.is_empty() { &rows[..1] } else { &variations };
    if goods.iter().all(|row| is_of_type(*row, "virtual")) {
        let is_file = goods.iter().any(|row| is_of_type(*row, "downloadable"));
        entry.kind = Some(if is_file { "FILE" } else { "SERVICE" });
        entry
            .warnings
            .extend(is_file.then(|| row.problem(&["type"], "cannot be bought until it has been given its file")));
    }
    entry.own = Some(own);
    Ok(entry)
}

fn set_terms(entry: &mut Entry, row: Row<'_>) -> Result<(), Problem> {
    entry.fields.extend(is_published(row)?.map(|is_published| ("private", (!is_published).into())));
    let is_unlisted = match row.word(&["visibilityincatalog"])?.as_str() {
        "" => None,
        "visible" | "catalog" | "search" => Some(false),
        "hidden" => Some(true),
        _ => return Err(row.problem(&["visibilityincatalog"], "must be visible, catalog, search or hidden")),
    };
    entry.fields.extend(is_unlisted.map(|is_unlisted| ("unlisted", is_unlisted.into())));
    entry.fields.extend((row.flag(&["soldindividually?"])? == Some(true)).then(|| ("max_quantity", 1.into())));
    entry.fields.extend(row.whole(&["lowstockamount"])?.map(|units| ("quantity_warning", units.into())));
    entry.fields.extend(text_of(row, "purchasenote")?.map(|note| ("delivery_text", note.into())));
    Ok(())
}

/// Each name with its values.
fn attributes(table: &Table, row: Row<'_>) -> Result<Vec<(String, Vec<String>)>, Problem> {
    let mut attributes = Vec::new();
    for (key, number) in table.numbered("attribute", "name") {
        let values = row.list(&[&format!("attribute{number}value(s)")], ',')?;
        attributes.extend(row.text(&[key])?.map(|name| (name, values)));
    }
    Ok(attributes)
}

/// Returns the rows of the variations that are imported.
fn add_variations<'a>(table: &Table, entry: &mut Entry, rows: &[Row<'a>]) -> Result<Vec<Row<'a>>, Problem> {
    let (parent, mut kept) = (rows[0], Vec::new());
    for &row in &rows[1..] {
        // The variations of a draft are drafts too.
        if is_published(row)? == Some(false) && is_published(parent)? != Some(false) {
            entry.warn(row, PUBLISHED, "leaves this variation out");
        } else if !row.has(PRICE) {
            entry.warn(row, PRICE, "is empty, which leaves this variation out");
        } else {
            kept.push((row, attributes(table, row)?));
        }
    }
    let (mut options, mut asked) = (Vec::new(), Vec::new());
    for (name, values) in attributes(table, parent)? {
        let chosen = Vec::from_iter(kept.iter().flat_map(|(_, own)| own).filter(|(own, _)| *own == name));
        if chosen.iter().any(|(_, values)| !values.is_empty()) {
            options.push(name.clone());
        }
        if chosen.iter().any(|(_, values)| values.is_empty()) {
            let why = format!("has variations for any {name}, so buyers are asked for it in a custom field");
            entry.warn(parent, &["name"], &why);
            asked.push(json!({ "name": name, "placeholder": String::from_iter(values.join(", ").chars().take(255)) }));
        }
        entry.add_attribute(&name, values);
    }
    entry.fields.extend((!asked.is_empty()).then(|| ("custom_fields", asked.into())));
    for (row, own) in &kept {
        let value_of =
            |name: &String| own.iter().find(|(own, _)| own == name).and_then(|(_, values)| values.first().cloned());
        let variant = Article {
            options: options.iter().map(|name| (name.clone(), value_of(name).unwrap_or_else(|| ANY.into()))).collect(),
            title: text_of(*row, "name")?,
            description: text_of(*row, "description")?,
            images: row.list(&["images"], ',')?,
            ..article(table, entry, *row)?
        };
        entry.variants.push(variant);
    }
    Ok(kept.into_iter().map(|(row, _)| row).collect())
}

fn article(table: &Table, entry: &mut Entry, row: Row<'_>) -> Result<Article, Problem> {
    let mut article = Article {
        row: row.number,
        sku: row.code(&["sku"])?,
        price: row.decimal(PRICE)?,
        stock: stock(entry, row)?,
        ..Article::default()
    };
    for (key, unit) in table.between("weight(", ")").filter(|(key, _)| row.has(&[key])) {
        let unit = WEIGHT_UNITS.iter().find(|(name, _)| *name == unit);
        let (_, unit) = unit.ok_or_else(|| row.problem(&[key], "must be in g, kg, oz or lbs"))?;
        article.grams = row.grams(&[key], Decimal::new(*unit, 3))?;
    }
    if table.has(&["saleprice"]) {
        article.fields.push(("sale_price", or_cleared(row.decimal(&["saleprice"])?)));
        for (field, key) in [("sale_starts_at", "datesalepricestarts"), ("sale_ends_at", "datesalepriceends")] {
            article.fields.push((field, row.read(&[key], Kind::Time)?.unwrap_or_else(|| "".into())));
        }
    }
    match (row.word(&["taxstatus"])?.as_str(), row.word(&["taxclass"])?.as_str()) {
        ("none" | "shipping", _) => article.fields.push(entry.exempt(row, &["taxstatus"])),
        (_, "parent") => article.fields.push(("tax_category", "".into())),
        (_, "") if !table.has(&["taxclass"]) => {}
        (_, "") => article.fields.push(("tax_category", "standard".into())),
        (_, class) => article.fields.push(("tax_category", class.into())),
    }
    Ok(article)
}

fn stock(entry: &mut Entry, row: Row<'_>) -> Result<Stock, Problem> {
    if matches!(row.word(&["backordersallowed?"])?.as_str(), "1" | "notify") {
        entry.warn(row, &["backordersallowed?"], "has no effect: nothing is sold here once it is out of stock");
    }
    let is_in_stock = if row.word(IN_STOCK)? == "backorder" { Some(false) } else { row.flag(IN_STOCK)? };
    if row.word(STOCK)? == "parent" {
        return Ok(Stock::Unlimited);
    }
    Ok(match (row.whole(STOCK)?, is_in_stock) {
        (Some(units), _) => Stock::ForSale(entry.count(row, STOCK, units)),
        // A variable product's own status only sums up its variations'.
        (None, _) if is_of_type(row, "variable") => Stock::Unlimited,
        (None, Some(true)) => Stock::Unlimited,
        (None, Some(false)) => Stock::ForSale(0),
        (None, None) => {
            entry.warn(row, STOCK, "is missing, so what is new has a stock of 0");
            Stock::Unknown
        }
    })
}
