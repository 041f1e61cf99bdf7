//! Vendure's product file. A row with a name begins a product, and the rows below it are its further variants.
//! Of a file in several languages, the first is read.

use tillgate_model::import_export::{Layout, Problem};

use super::entry::{Article, Entry, Stock};
use super::table::{Row, Table};
use super::{Reader, html};

pub(super) const READER: Reader = Reader {
    layout: Layout::Vendure,
    recognises: |names| {
        ["optiongroups", "optionvalues"].iter().all(|key| names.iter().any(|name| name.starts_with(key)))
    },
    read: |table, _| products(table),
    harmless: &["product:", "variant:"],
};

const TRACKED: &[&str] = &["trackinventory"];
const ON_HAND: &[&str] = &["stockonhand"];
/// The facet whose values are the product's categories.
const CATEGORY: &str = "category";

/// The column's key, with its language if it has one.
fn key<'a>(table: &'a Table, name: &'a str) -> [&'a str; 1] {
    let is_it = |key: &&String| key.split(':').next() == Some(name);
    [table.keys.iter().find(is_it).map_or(name, String::as_str)]
}

fn products(table: &Table) -> Vec<Result<Entry, Problem>> {
    let (rows, name) = (Vec::from_iter(table.rows()), key(table, "name"));
    rows.chunk_by(|_, next| !next.has(&name)).map(|rows| product(table, rows)).collect()
}

fn product(table: &Table, rows: &[Row<'_>]) -> Result<Entry, Problem> {
    let (first, key) = (rows[0], |name| key(table, name));
    let title =
        first.text(&key("name"))?.ok_or_else(|| first.problem(&key("name"), "is required in a product's first row"))?;
    let mut entry = Entry { title: Some(title), ..Entry::of(rows) };
    entry.fields.extend(first.text(&key("slug"))?.map(|slug| ("slug", slug.into())));
    let description = first.text(&key("description"))?.map(|text| html::to_text(&text)).transpose();
    entry.description = description.map_err(|why| first.problem(&key("description"), why))?;
    entry.images = first.list(&["assets"], '|')?.into_iter().map(|url| (url, None)).collect();
    entry.fields.extend(first.flag(&["enabled"])?.map(|is_enabled| ("private", (!is_enabled).into())));
    add_facets(&mut entry, first, &key("facets"))?;

    let names = first.list(&key("optiongroups"), '|')?;
    for &row in rows {
        let values = row.list(&key("optionvalues"), '|')?;
        if values.len() != names.len() {
            let why = format!("must have a value for each of the product's {} optionGroups", names.len());
            return Err(row.problem(&key("optionvalues"), &why));
        }
        add_facets(&mut entry, row, &key("variantfacets"))?;
        let variant = Article {
            row: row.number,
            options: names.iter().cloned().zip(values).collect(),
            title: row.code(&["sku"])?,
            sku: row.code(&["sku"])?,
            price: Some(row.decimal(&["price"])?.ok_or_else(|| row.problem(&["price"], "is required"))?),
            fields: Vec::from_iter(row.text(&["taxcategory"])?.map(|category| ("tax_category", category.into()))),
            stock: stock(&mut entry, row)?,
            images: row.list(&["variantassets"], '|')?,
            ..Article::default()
        };
        entry.variants.push(variant);
    }
    Ok(entry)
}

fn add_facets(entry: &mut Entry, row: Row<'_>, keys: &[&str]) -> Result<(), Problem> {
    for facet in row.list(keys, '|')? {
        let (name, value) =
            facet.split_once(':').ok_or_else(|| row.problem(keys, "must be names and values, as in brand:Kite"))?;
        let (name, value) = (name.trim(), value.trim().to_owned());
        if !name.eq_ignore_ascii_case(CATEGORY) {
            entry.add_attribute(name, [value]);
        } else if !entry.categories.contains(&value) {
            entry.categories.push(value);
        }
    }
    Ok(())
}

/// A variant that does not say is tracked, as it is in Vendure by default.
fn stock(entry: &mut Entry, row: Row<'_>) -> Result<Stock, Problem> {
    Ok(match (row.flag(TRACKED)?, row.whole(ON_HAND)?) {
        (Some(false), _) => {
            entry.warn(row, TRACKED, "makes the stock unlimited");
            Stock::Unlimited
        }
        (_, Some(units)) => Stock::OnHand(entry.count(row, ON_HAND, units)),
        (_, None) => Stock::Unknown,
    })
}
