//! Categories as rows, and the categories that a product's row names by their paths.

use serde_json::{Value, json};
use tillgate_model::import_export::{Problem, problem::short};
use tillgate_model::{Error, Result, catalog::Category, catalog::Product, catalog::slug, id::CategoryId, input};
use tillgate_platform::{Tx, store};

use super::products;
use crate::catalog::{categories, resource, slugs};
use crate::import_export::columns::{Column, Kind::*, column};
use crate::import_export::preview::change;
use crate::import_export::upsert::{Besides, Context, Handle, Imported};

/// What one id adds to a category and to its event.
const BYTES_FOR_A_PRODUCT: usize = 35;

impl Imported for Category {
    const LABEL: &'static str = "title";
    const COLUMNS: &'static [Column] = &[
        column("uniqid", Code),
        column("title", Text).or(&["name"]),
        column("slug", Code),
        column("description", Text),
        column("parent_id", Code),
        column("parent", Text).import_only(),
        column("unlisted", Flag),
        column("sort_priority", Whole),
        column("products_bound", List).or(&["products"]),
    ];

    fn handles(fields: &Value) -> Vec<Handle> {
        let mut handles =
            Vec::from_iter(["uniqid", "slug"].into_iter().filter_map(|column| Handle::of(fields, column)));
        if let Some(title) = Handle::of(fields, "title").filter(|_| handles.is_empty()) {
            let parent = fields["parent"].as_str().or(fields["parent_id"].as_str()).unwrap_or_default().to_lowercase();
            handles.push(Handle { name: format!("{} {parent}", title.name).trim_end().into(), ..title });
        }
        handles
    }

    async fn locate(tx: &Tx, fields: &mut Value) -> Result<Option<Self>> {
        let mut found = store::lookup::<Self>(tx, fields["uniqid"].as_str().unwrap_or_default()).await?;
        if let Some(slug) = fields["slug"].as_str().map(slug::canonical).filter(|_| found.is_none()) {
            found = slugs::find::<Self>(tx, &slug).await?.filter(|category| category.handle() == slug);
        }
        if let Some(title) = fields["title"].as_str().filter(|_| found.is_none()) {
            let path =
                Vec::from_iter(titles_of(fields["parent"].as_str().unwrap_or_default()).into_iter().chain([title]));
            let (deepest, missing) = follow(tx, &path).await?;
            let is_under_its_parent =
                |category: &Self| fields["parent_id"].is_null() || fields["parent_id"] == json!(category.parent);
            found = deepest.filter(|category| missing.is_empty() && is_under_its_parent(category));
        }
        products::resolve_bound(tx, found.as_ref().map_or(&[], |category| &category.products), fields).await?;
        Ok(found)
    }

    async fn prepare(tx: &Tx, context: Context<'_>, _: Option<&Self>, fields: &mut Value) -> Result<()> {
        if let Some(path) = fields["parent"].as_str() {
            fields["parent_id"] = find_or_make(tx, context, path).await?.map_or("".into(), |parent| json!(parent.id));
        }
        Ok(())
    }

    fn as_row(mut shown: Value) -> Value {
        let products = shown["products_bound"].as_array().into_iter().flatten();
        shown["products_bound"] = products.map(|product| product["uniqid"].clone()).collect();
        shown
    }
}

fn titles_of(path: &str) -> Vec<&str> {
    path.split('>').map(str::trim).filter(|title| !title.is_empty()).collect()
}

/// The deepest category of a path that exists, and the titles that are left below it.
async fn follow<'a>(tx: &Tx, path: &'a [&'a str]) -> Result<(Option<Category>, &'a [&'a str])> {
    let mut above: Option<Category> = None;
    for (depth, title) in path.iter().enumerate() {
        let parent = above.as_ref().map(|above| above.id);
        match categories::titled(tx, title).await?.into_iter().find(|category| category.parent == parent) {
            Some(category) => above = Some(category),
            None => return Ok((above, &path[depth..])),
        }
    }
    Ok((above, &[]))
}

async fn save(tx: &Tx, context: Context<'_>, current: Option<Category>, draft: Value) -> Result<Category> {
    Box::pin(resource::save(tx, context.shop, current, input::parse_json(&draft.to_string())?.0)).await
}

/// None for an empty path.
async fn find_or_make(tx: &Tx, context: Context<'_>, path: &str) -> Result<Option<Category>> {
    let titles = titles_of(path);
    let (mut category, missing) = follow(tx, &titles).await?;
    for title in missing {
        let parent: Option<CategoryId> = category.map(|parent| parent.id);
        category = Some(save(tx, context, None, json!({ "title": title, "parent_id": parent })).await?);
    }
    Ok(category)
}

/// Adds a product to the categories at these paths, which are made if need be. It leaves none that it is in.
pub async fn file_product(
    tx: &Tx,
    context: Context<'_>,
    product: &Product,
    paths: &Value,
    besides: &mut Besides,
) -> Result<()> {
    let mut joined = Vec::new();
    for path in paths.as_array().into_iter().flatten().filter_map(Value::as_str) {
        let refusal = |error: Error| match error.status() {
            ..500 => Error::invalid("categories", format!("has {}, whose {}", short(path), error.message)),
            _ => error,
        };
        let category = find_or_make(tx, context, path).await.map_err(refusal)?;
        let Some(category) = category.filter(|category| !category.products.contains(&product.id)) else { continue };
        if category.products.len() >= categories::MAX_PRODUCTS {
            let why = format!("\"{}\" is full, so the product is not added to it", short(path));
            besides.warnings.push(Problem::new(context.row, "categories", why));
            continue;
        }
        besides.bytes += category.products.len() * BYTES_FOR_A_PRODUCT;
        let products = Vec::from_iter(category.products.iter().copied().chain([product.id]));
        save(tx, context, Some(category), json!({ "products_bound": products })).await?;
        joined.push(path);
    }
    if !joined.is_empty() {
        besides.changed.insert("categories".into(), change(None, Some(short(&joined.join(", ")))));
    }
    Ok(())
}
