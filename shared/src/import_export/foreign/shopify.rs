//! Shopify's export, under its older and its newer column names. The rows of a product share a handle. The first
//! describes the product, and each has a variant, an image or both.

use rust_decimal::Decimal;
use tillgate_model::import_export::{Layout, Problem};

use super::entry::{Article, Entry, Stock, or_cleared};
use super::table::{Row, Table};
use super::{Reader, has_any, html};

pub(super) const READER: Reader = Reader {
    layout: Layout::Shopify,
    recognises: |names| {
        has_any(names, &["urlhandle"])
            || has_any(names, &["handle"])
                && has_any(names, &["variantprice", "variantsku", "option1value", "body(html)"])
    },
    read: |table, _| products(table),
    harmless: &["unitprice", "googleshopping/", "included/", "variantinventorypolicy", "seo"],
};

const HANDLE: &[&str] = &["handle", "urlhandle"];
const DESCRIPTION: &[&str] = &["body(html)", "description"];
const PUBLISHED: &[&str] = &["published", "publishedononlinestore"];
const SKU: &[&str] = &["variantsku", "sku"];
const PRICE: &[&str] = &["variantprice", "price"];
const COMPARE_AT: &[&str] = &["variantcompareatprice", "compareatprice"];
const TRACKER: &[&str] = &["variantinventorytracker", "inventorytracker"];
const QUANTITY: &[&str] = &["variantinventoryqty", "inventoryquantity"];
const POLICY: &[&str] = &["variantinventorypolicy", "continuesellingwhenoutofstock"];
const TAXABLE: &[&str] = &["varianttaxable", "chargetax"];
const IMAGE: &[&str] = &["imagesrc", "productimageurl"];
/// The value of the one option that a product without any has.
const NO_OPTION: &str = "Default Title";

fn products(table: &Table) -> Vec<Result<Entry, Problem>> {
    // Shopify writes 0 for what it does not track. A file with any other figure there means its quantities.
    let has_units = |row: Row<'_>| row.whole(QUANTITY).is_ok_and(|units| units > Some(0));
    let counts_untracked = table.rows().any(|row| !row.has(TRACKER) && has_units(row));
    table.groups(HANDLE).iter().map(|rows| product(table, rows, counts_untracked)).collect()
}

fn product(table: &Table, rows: &[Row<'_>], counts_untracked: bool) -> Result<Entry, Problem> {
    // A file that has been sorted may have the product's own row anywhere.
    let mut titled = rows.iter().copied().filter(|row| row.has(&["title"]));
    let first = titled.next().ok_or_else(|| rows[0].problem(&["title"], "is required in one row of each handle"))?;
    let mut entry = Entry { title: first.text(&["title"])?, ..Entry::of(rows) };
    entry.fields.extend(first.text(HANDLE)?.map(|handle| ("slug", handle.into())));
    let description = first.text(DESCRIPTION)?.map(|text| html::to_text(&text)).transpose();
    entry.description = description.map_err(|why| first.problem(DESCRIPTION, why))?;
    set_visibility(&mut entry, first)?;
    entry.add_attribute("Vendor", first.text(&["vendor"])?);
    entry.add_attribute("Tags", first.list(&["tags"], ',')?);
    for column in ["productcategory", "type", "collection"] {
        entry.categories.extend(first.text(&[column])?.filter(|path| path != "Uncategorized"));
    }

    let (mut images, mut is_shipped) = (Vec::new(), false);
    for &row in rows {
        if let Some(url) = row.text(IMAGE)? {
            images.push((row.whole(&["imageposition"])?.unwrap_or(i64::MAX), url, row.text(&["imagealttext"])?));
        }
        if row.has(PRICE) || row.has(SKU) || row.has(&["option1value"]) {
            is_shipped |= row.flag(&["variantrequiresshipping", "requiresshipping"])? != Some(false);
            let stock = stock(table, &mut entry, row, counts_untracked)?;
            let variant = Article { stock, ..variant(table, &mut entry, first, row)? };
            entry.variants.push(variant);
        }
    }
    if entry.variants.is_empty() {
        return Err(first.problem(PRICE, "is required"));
    }
    images.sort_by_key(|(position, ..)| *position);
    entry.images = images.into_iter().map(|(_, url, alt_text)| (url, alt_text)).collect();
    entry.kind = (!is_shipped).then_some("SERVICE");
    Ok(entry)
}

fn set_visibility(entry: &mut Entry, row: Row<'_>) -> Result<(), Problem> {
    let (is_published, status) = (row.flag(PUBLISHED)?, row.word(&["status"])?);
    let is_active = match status.as_str() {
        "" => None,
        "active" | "unlisted" => Some(true),
        "draft" | "archived" => Some(false),
        _ => return Err(row.problem(&["status"], "must be active, unlisted, draft or archived")),
    };
    let is_gift_card = row.flag(&["giftcard"])? == Some(true);
    if is_gift_card {
        entry.warn(row, &["giftcard"], "makes the product private, as there are no gift cards here");
    }
    if is_gift_card || is_published.or(is_active).is_some() {
        entry
            .fields
            .push(("private", (is_gift_card || is_published == Some(false) || is_active == Some(false)).into()));
    }
    entry.fields.extend(is_active.map(|_| ("unlisted", (status == "unlisted").into())));
    Ok(())
}

fn variant(table: &Table, entry: &mut Entry, first: Row<'_>, row: Row<'_>) -> Result<Article, Problem> {
    let mut variant = Article {
        row: row.number,
        sku: row.code(SKU)?,
        price: Some(row.decimal(PRICE)?.ok_or_else(|| row.problem(PRICE, "is required"))?),
        // It writes 0 for goods that were never weighed.
        grams: row.grams(&["variantgrams", "weightvalue(grams)"], Decimal::ONE)?.filter(|grams| !grams.is_zero()),
        images: Vec::from_iter(row.text(&["variantimage", "variantimageurl"])?),
        ..Article::default()
    };
    for (key, number) in table.numbered("option", "value") {
        let (Some(value), name) = (row.text(&[key])?.filter(|value| value != NO_OPTION), format!("option{number}name"))
        else {
            continue;
        };
        let name = first
            .text(&[&name])?
            .ok_or_else(|| first.problem(&[&name], "is required, as a variant has a value for it"))?;
        variant.options.push((name, value));
    }
    if table.has(COMPARE_AT) {
        variant.fields.push(("compare_at_price", or_cleared(row.decimal(COMPARE_AT)?)));
    }
    if row.flag(TAXABLE)? == Some(false) {
        variant.fields.push(entry.exempt(row, TAXABLE));
    }
    for (key, _) in
        table.between("price/", "").chain(table.between("compareatprice/", "")).filter(|(key, _)| row.has(&[key]))
    {
        entry.warn(row, &[key], "is left out, as the file does not say which currency that market has");
    }
    Ok(variant)
}

fn stock(table: &Table, entry: &mut Entry, row: Row<'_>, counts_untracked: bool) -> Result<Stock, Problem> {
    let (quantity, is_tracked) = (row.whole(QUANTITY)?, row.has(TRACKER) || !table.has(TRACKER));
    if is_tracked && matches!(row.word(POLICY)?.as_str(), "continue" | "true") {
        entry.warn(row, POLICY, "has no effect: nothing is sold here once it is out of stock");
    }
    Ok(match quantity {
        Some(units) if is_tracked => Stock::ForSale(entry.count(row, QUANTITY, units)),
        Some(units) if counts_untracked => {
            entry.warn(row, TRACKER, "is empty, but the row has a quantity, which is taken as its stock");
            Stock::ForSale(entry.count(row, QUANTITY, units))
        }
        None if is_tracked => {
            entry.warn(row, QUANTITY, "is missing, so what is new has a stock of 0");
            Stock::Unknown
        }
        _ => {
            entry.warn(row, TRACKER, "is empty, so the stock is unlimited");
            Stock::Unlimited
        }
    })
}
