//! Medusa's export, of its versions 1 and 2. Each row is a variant, and repeats its product.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use tillgate_model::import_export::{Layout, Problem};
use tillgate_model::money::Currency;

use super::entry::{Article, Entry, Stock};
use super::table::{Row, Table};
use super::{Reader, has_any, html};

pub(super) const READER: Reader = Reader {
    layout: Layout::Medusa,
    recognises: |names| {
        has_any(names, &["producthandle"]) && has_any(names, &["varianttitle", "variantsku", "variantid"])
    },
    read: |table, currency| table.groups(HANDLE).iter().map(|rows| product(table, rows, currency)).collect(),
    harmless: &["productdiscountable", "productsaleschannel", "saleschannel"],
};

const HANDLE: &[&str] = &["producthandle"];
const STATUS: &[&str] = &["productstatus"];
const DESCRIPTION: &[&str] = &["productdescription"];
const MANAGED: &[&str] = &["variantmanageinventory"];
const QUANTITY: &[&str] = &["variantinventoryquantity"];
/// The value of the one option that a product without any has.
const NO_OPTION: &str = "Default option value";

fn product(table: &Table, rows: &[Row<'_>], usual: Currency) -> Result<Entry, Problem> {
    let first = rows.iter().copied().find(|row| row.has(&["producttitle"]));
    let first = first.ok_or_else(|| rows[0].problem(&["producttitle"], "is required"))?;
    let mut entry = Entry { title: first.text(&["producttitle"])?, ..Entry::of(rows) };
    entry.fields.extend(first.text(HANDLE)?.map(|handle| ("slug", handle.into())));
    let description = first.text(DESCRIPTION)?.map(|text| html::with_line_breaks(&text)).transpose();
    let texts = [first.text(&["productsubtitle"])?, description.map_err(|why| first.problem(DESCRIPTION, why))?];
    entry.description = texts.into_iter().flatten().reduce(|subtitle, text| format!("{subtitle}\n\n{text}"));
    let is_private = match first.word(STATUS)?.as_str() {
        "" if !table.has(STATUS) => None,
        "published" => Some(false),
        "" | "draft" | "proposed" | "rejected" => Some(true),
        _ => return Err(first.problem(STATUS, "must be published, draft, proposed or rejected")),
    };
    entry.fields.extend(is_private.map(|is_private| ("private", is_private.into())));
    describe(table, &mut entry, first)?;

    for &row in rows {
        let variant = variant(table, &mut entry, row)?;
        if variant.prices.is_empty() {
            entry.warn(row, &["varianttitle"], "has no price, which leaves this variant out");
        } else {
            entry.variants.push(variant);
        }
    }
    let has_all = |currency: &Currency| entry.variants.iter().all(|variant| variant.prices.contains_key(currency));
    let currency =
        entry.variants.first().and_then(|first| [usual].iter().chain(first.prices.keys()).copied().find(has_all));
    let unpriced =
        || Problem::new(entry.row, "price", "is required of each of the product's variants, in one currency");
    let currency = currency.ok_or_else(unpriced)?;
    entry.fields.push(("currency", currency.to_string().into()));
    entry.variants.iter_mut().for_each(|variant| variant.price = variant.prices.remove(&currency));
    Ok(entry)
}

fn describe(table: &Table, entry: &mut Entry, row: Row<'_>) -> Result<(), Problem> {
    entry.add_attribute("Material", row.text(&["productmaterial"])?);
    entry.add_attribute("Type", row.text(&["producttype"])?);
    entry.add_attribute("Tags", row.list(&["producttags"], ',')?);
    for (key, _) in table.numbered("producttag", "") {
        entry.add_attribute("Tags", row.text(&[key])?);
    }
    entry.categories.extend(row.text(&["productcollectiontitle"])?);
    for (key, _) in table.numbered("productcategory", "").chain(table.numbered("productcategory", "name")) {
        match row.text(&[key])? {
            Some(id) if id.starts_with("pcat_") => entry.warn(row, &[key], "is left out, as it is an id and no name"),
            name => entry.categories.extend(name),
        }
    }
    let images = table
        .numbered("productimage", "")
        .chain(table.numbered("productimage", "url"))
        .chain(table.numbered("image", "url"));
    for key in ["productthumbnail"].into_iter().chain(images.map(|(key, _)| key)) {
        entry.images.extend(row.text(&[key])?.map(|url| (url, None)));
    }
    Ok(())
}

fn variant(table: &Table, entry: &mut Entry, row: Row<'_>) -> Result<Article, Problem> {
    let mut options = Vec::new();
    for start in ["variantoption", "option"] {
        for (key, number) in table.numbered(start, "name") {
            let value = row.text(&[&format!("{start}{number}value")])?.filter(|value| value != NO_OPTION);
            options.extend(row.text(&[key])?.zip(value));
        }
    }
    Ok(Article {
        row: row.number,
        options,
        title: row.text(&["varianttitle"])?,
        sku: row.code(&["variantsku"])?,
        prices: prices(table, entry, row)?,
        grams: row.grams(&["variantweight", "productweight"], Decimal::ONE)?,
        stock: stock(entry, row)?,
        ..Article::default()
    })
}

/// A price is for a currency, or for a region with its currency in brackets. The first kind comes first.
fn prices(table: &Table, entry: &mut Entry, row: Row<'_>) -> Result<BTreeMap<Currency, Decimal>, Problem> {
    let mut columns = Vec::from_iter(table.between("variantprice", "").chain(table.between("price", "")));
    columns.sort_by_key(|(key, _)| key.ends_with(']'));
    let mut prices = BTreeMap::new();
    for (key, name) in columns {
        let Some(price) = row.decimal(&[key])? else { continue };
        let code = name.strip_suffix(']').and_then(|name| name.rsplit('[').next()).unwrap_or(name);
        let currency = code.parse().map_err(|_| row.problem(&[key], "is in a column that names no currency"))?;
        if *prices.entry(currency).or_insert(price) != price {
            entry.warn(row, &[key], &format!("is left out, as a variant has one price in {currency}"));
        }
    }
    Ok(prices)
}

fn stock(entry: &mut Entry, row: Row<'_>) -> Result<Stock, Problem> {
    if row.flag(&["variantallowbackorder"])? == Some(true) {
        entry.warn(row, &["variantallowbackorder"], "has no effect: nothing is sold here once it is out of stock");
    }
    Ok(match (row.flag(MANAGED)?, row.whole(QUANTITY)?) {
        (Some(false), _) => {
            entry.warn(row, MANAGED, "makes the stock unlimited");
            Stock::Unlimited
        }
        (_, Some(units)) => Stock::ForSale(entry.count(row, QUANTITY, units)),
        (_, None) => {
            entry.warn(row, MANAGED, "comes with no quantity, so what is new has a stock of 0");
            Stock::Unknown
        }
    })
}
