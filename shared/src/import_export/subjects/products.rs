//! Products as rows, and the ways in which a row names one.

use serde_json::{Value, json};
use tillgate_model::{
    Error, Result,
    catalog::{Product, Variant, VariantId, options::is_same, slug},
    id::ProductId,
    import_export::problem::short,
    money::Currency,
};
use tillgate_platform::{Tx, store};
use tillgate_wire::number;

use super::{alias, categories};
use crate::catalog::{serials, skus, slugs};
use crate::import_export::columns::{Column, Kind::*, column};
use crate::import_export::images;
use crate::import_export::upsert::{Besides, Context, Handle, Imported};

/// Holds the fields that count only if the product, or the variant, does not exist yet.
pub const IF_NEW: &str = "if_new";
/// What a row can set of the variant whose SKU it has.
const VARIANT_FIELDS: [&str; 19] = [
    "title",
    "description",
    "price",
    "compare_at_price",
    "sale_price",
    "sale_starts_at",
    "sale_ends_at",
    "prices",
    "compare_at_prices",
    "sale_prices",
    "weight_grams",
    "tax_category",
    "metadata",
    "stock",
    "on_hand",
    "held",
    "owed",
    "stock_adjustment",
    "serials",
];
const QUANTITY: &[&str] = &[
    "qty",
    "inventory",
    "inventory_quantity",
    "inventory_qty",
    "stock_quantity",
    "stock_qty",
    "stock_level",
    "quantity_on_hand",
    "qty_on_hand",
    "stock_on_hand",
    "units_in_stock",
    "quantity_in_stock",
];
/// Delimiters that a cell's trimming would lose.
const ESCAPES: [(&str, &str); 3] = [("\r", r"\r"), ("\n", r"\n"), ("\t", r"\t")];

impl Imported for Product {
    const LABEL: &'static str = "title";
    const COLUMNS: &'static [Column] = &[
        column("uniqid", Code),
        column("sku", Code),
        column("type", Text).or(&["product_type"]),
        column("title", Text).or(&["name", "product_title", "product_name"]),
        column("price", Decimal).or(&["price_display", "regular_price", "unit_price"]),
        column("currency", Text),
        column("stock", Whole),
        column("description", Text),
        column("price_variants", Json),
        column("volume_discounts", Json),
        column("min_quantity", Whole).or(&["quantity_min"]),
        column("max_quantity", Whole).or(&["quantity_max"]),
        column("quantity_warning", Whole),
        column("unlisted", Flag),
        column("private", Flag),
        column("on_hold", Flag),
        column("sort_priority", Whole),
        column("external_price", Flag),
        column("service_text", Text),
        column("delivery_text", Text),
        column("terms_of_service", Text),
        column("warranty", Whole),
        column("warranty_text", Text),
        column("serials", Exact).import_only(),
        column("serials_remove_duplicates", Flag).import_only(),
        column("stock_delimiter", Exact),
        column("licensing_enabled", Flag),
        column("license_period", Whole),
        column("subtype", Text),
        column("recurring_interval", Text),
        column("recurring_interval_count", Whole),
        column("trial_period", Whole),
        column("gateways", List),
        column("addons", List),
        column("custom_fields", Json),
        column("crypto_confirmations_needed", Whole),
        column("max_risk_level", Whole),
        column("block_vpn_proxies", Flag),
        column("dynamic_webhook", Code),
        column("webhooks", List),
        column("watermark_enabled", Flag),
        column("watermark_text", Text),
        column("youtube_link", Code),
        column("redirect_link", Code),
        // Last, so that the earlier columns keep their places.
        column("on_hand", Whole),
        column("held", Whole),
        column("owed", Whole),
        column("stock_adjustment", Whole).import_only(),
        column("stock_note", Text).import_only(),
        column("slug", Code).or(&["handle"]),
        column("options", Json),
        column("compare_at_price", Decimal),
        column("sale_price", Decimal),
        column("sale_starts_at", Time),
        column("sale_ends_at", Time),
        column("prices", Object),
        column("compare_at_prices", Object),
        column("sale_prices", Object),
        column("weight_grams", Whole).or(&["grams", "weight(g)"]),
        column("tax_category", Text),
        column("attributes", Object),
        column("metadata", Object),
        column("quantity", Whole).or(QUANTITY).import_only().even_if_empty(),
        column("published", Visibility).or(&["status", "visible", "visibility", "active", "enabled"]).import_only(),
        column("categories", List).or(&["category"]).import_only(),
        column(images::COLUMN, List).or(&["images", "image_url"]).import_only(),
    ];

    fn handles(fields: &Value) -> Vec<Handle> {
        let currency = fields["currency"].as_str().map(str::to_uppercase);
        let sku = |column, code: &str, is_of_part| Handle {
            column,
            name: format!("sku {code}"),
            currency: currency.clone(),
            is_of_part,
        };
        let mut handles = Vec::from_iter(Handle::of(fields, "uniqid"));
        handles.extend(own_sku(fields).map(|code| sku("sku", code, false)));
        handles.extend(variant_skus(fields).into_iter().map(|code| sku("price_variants", code, true)));
        handles.extend(Handle::of(fields, "slug").filter(|_| fields["slug"] != ""));
        if handles.is_empty() {
            handles.extend(Handle::of(fields, "title"));
        }
        handles
    }

    async fn locate(tx: &Tx, fields: &mut Value) -> Result<Option<Self>> {
        if let Some(delimiter) = fields["stock_delimiter"].as_str() {
            let restored = ESCAPES.iter().fold(delimiter.to_owned(), |text, (real, escape)| text.replace(escape, real));
            fields["stock_delimiter"] = restored.into();
        }
        read_plain_columns(fields)?;
        if let Some(id) = fields["uniqid"].as_str()
            && let Some(product) = by_id(tx, id).await?
        {
            return Ok(Some(product));
        }
        if let Some(slug) = fields["slug"].as_str().map(slug::canonical)
            && let Some(product) =
                slugs::find::<Self>(tx, &slug).await?.filter(|it| slug::canonical(&it.handle()) == slug)
        {
            return Ok(Some(product));
        }
        let currency = currency_of(fields)?;
        if let Some(code) = own_sku(fields) {
            let Some((product, variant)) = by_sku(tx, currency, code).await? else { return Ok(None) };
            if variant.number > 0 {
                *fields = as_variant(&product, variant, fields)?;
            } else {
                ensure_own_currency(&product, fields)?;
            }
            return Ok(Some(product));
        }
        for code in variant_skus(fields) {
            if let Some((product, _)) = by_sku(tx, currency, code).await? {
                return Ok(Some(product));
            }
        }
        match alias_of(fields) {
            Some(name) => alias::find(tx, &name).await,
            None => Ok(None),
        }
    }

    async fn prepare(_: &Tx, context: Context<'_>, current: Option<&Self>, fields: &mut Value) -> Result<()> {
        let existing = current.map_or(&[][..], |product| &product.price_variants);
        for variant in fields.get_mut("price_variants").and_then(Value::as_array_mut).into_iter().flatten() {
            if !existing.iter().any(|old| is_for(variant, old)) {
                take_defaults(variant);
            }
        }
        if current.is_some() {
            return Ok(());
        }
        if fields["quantity"] == ""
            && ["stock", "on_hand", "serials", "price_variants"].iter().all(|it| fields[it].is_null())
        {
            let problem = "is empty, which would make the stock unlimited. Enter a number, or -1 in a column stock";
            return Err(Error::invalid("quantity", problem));
        }
        take_defaults(fields);
        for (name, usual) in [("type", json!("PHYSICAL")), ("currency", json!(context.options.currency))] {
            if fields[name].is_null() {
                fields[name] = usual;
            }
        }
        Ok(())
    }

    async fn finish(&self, tx: &Tx, context: Context<'_>, fields: &Value) -> Result<Besides> {
        let mut besides = Besides::default();
        categories::file_product(tx, context, self, &fields["categories"], &mut besides).await?;
        images::request(tx, context, self, fields, &mut besides)?;
        Ok(besides)
    }

    fn as_row(mut shown: Value) -> Value {
        for (column, field) in
            [("price", "price_display"), ("min_quantity", "quantity_min"), ("max_quantity", "quantity_max")]
        {
            shown[column] = shown[field].take();
        }
        let delimiter = shown["stock_delimiter"].as_str().unwrap_or_default().to_owned();
        shown["stock_delimiter"] =
            ESCAPES.iter().fold(delimiter, |text, (real, escape)| text.replace(real, escape)).into();
        shown
    }

    fn remember(&self, tx: &Tx, fields: &Value) -> Result<()> {
        match alias_of(fields) {
            Some(name) if fields["uniqid"] != self.id.to_string() => alias::remember(tx, &name, self.id),
            _ => Ok(()),
        }
    }

    fn hidden_change(&self, tx: &Tx) -> Option<&'static str> {
        serials::is_edited(tx, self.id).then_some("serials")
    }
}

/// Turns the columns that other programs have into the product's own fields.
fn read_plain_columns(fields: &mut Value) -> Result<()> {
    if let Some(quantity) = fields["quantity"].as_str().filter(|quantity| !quantity.is_empty()).map(String::from) {
        if quantity.starts_with('-') {
            return Err(Error::invalid("quantity", "must not be below 0. For no limit, enter -1 in a column stock"));
        }
        if !fields["on_hand"].is_null() && fields["on_hand"] != quantity {
            return Err(Error::invalid("quantity", "disagrees with on_hand"));
        }
        fields["on_hand"] = quantity.into();
    }
    if let Some(is_published) = fields["published"].as_bool() {
        if fields["private"] == is_published {
            return Err(Error::invalid("published", "disagrees with private"));
        }
        fields["private"] = (!is_published).into();
    }
    Ok(())
}

fn is_for(draft: &Value, variant: &Variant) -> bool {
    let given = draft["options"].as_object().into_iter().flatten();
    let has = |(name, value): (&String, &Value)| {
        variant
            .options
            .iter()
            .any(|(own, chosen)| is_same(own, name) && is_same(chosen, value.as_str().unwrap_or_default()))
    };
    let has_options = given.clone().count() > 0 && given.clone().all(has);
    has_options || draft["title"] == variant.title || variant.sku.as_deref().is_some_and(|sku| draft["sku"] == sku)
}

fn take_defaults(draft: &mut Value) {
    if let Some(Value::Object(defaults)) = draft.get_mut(IF_NEW).map(Value::take) {
        defaults.into_iter().for_each(|(name, value)| draft[name] = value);
    }
}

fn own_sku(fields: &Value) -> Option<&str> {
    fields["sku"].as_str().filter(|code| !code.is_empty())
}

fn variant_skus(fields: &Value) -> Vec<&str> {
    fields["price_variants"].as_array().into_iter().flatten().filter_map(own_sku).collect()
}

pub fn currency_of(fields: &Value) -> Result<Option<Currency>> {
    fields["currency"].as_str().map(str::parse).transpose().map_err(|problem| Error::invalid("currency", problem))
}

/// The row's first handle, unless that is a SKU or a slug, which need no alias.
fn alias_of(fields: &Value) -> Option<String> {
    let first = Product::handles(fields).into_iter().next();
    first.filter(|handle| matches!(handle.column, "uniqid" | "title")).map(|handle| handle.name)
}

/// By its own id, or by the one that it had in the file that it was imported from.
async fn by_id(tx: &Tx, id: &str) -> Result<Option<Product>> {
    match (store::lookup(tx, id).await?, alias_of(&json!({ "uniqid": id }))) {
        (None, Some(name)) => alias::find(tx, &name).await,
        (own, _) => Ok(own),
    }
}

async fn by_sku(tx: &Tx, currency: Option<Currency>, code: &str) -> Result<Option<(Product, VariantId)>> {
    match skus::holders(tx, currency, code).await?[..] {
        [] => Ok(None),
        [variant] => Ok(tx.get(&variant.product).await?.map(|product| (product, variant))),
        _ => Err(Error::invalid(
            "sku",
            format!("{code} is ambiguous: it is in several currencies. Add a currency column"),
        )),
    }
}

/// Replaces each SKU in a list of products by its product's id. Those in `bound` may have been deleted, and stay.
pub async fn resolve_bound(tx: &Tx, bound: &[ProductId], fields: &mut Value) -> Result<()> {
    for entry in fields.get_mut("products_bound").and_then(Value::as_array_mut).into_iter().flatten() {
        let name = entry.as_str().unwrap_or_default();
        if !name.parse().is_ok_and(|id| bound.contains(&id)) {
            let unknown =
                || Error::invalid("products_bound", format!("names {}, which is no product's id or SKU", short(name)));
            *entry = json!(named(tx, None, name).await?.ok_or_else(unknown)?.0.id);
        }
    }
    Ok(())
}

/// The product that has this id or SKU. For a variant's SKU, the id is that variant's.
pub async fn named(tx: &Tx, currency: Option<Currency>, name: &str) -> Result<Option<(Product, VariantId)>> {
    match by_id(tx, name).await? {
        Some(product) => {
            let whole = product.id.into();
            Ok(Some((product, whole)))
        }
        None => by_sku(tx, currency, name).await,
    }
}

/// A SKU is also found in its product's other currencies, and a row in one of those must not make it the product's own.
fn ensure_own_currency(product: &Product, fields: &Value) -> Result<()> {
    if currency_of(fields)?.is_none_or(|currency| currency == product.currency) {
        return Ok(());
    }
    let why = format!(
        "must be {}, which {} is in. Its other prices go into the column prices",
        product.currency, product.title
    );
    Err(Error::invalid("currency", why))
}

/// The draft that changes one variant as a row says, and leaves the others.
fn as_variant(product: &Product, id: VariantId, fields: &Value) -> Result<Value> {
    let given = || fields.as_object().into_iter().flatten();
    let is_tolerated = |name: &str| {
        VARIANT_FIELDS.contains(&name) || ["sku", "currency", "uniqid", "stock_note", "quantity"].contains(&name)
    };
    if let Some((name, _)) = given().find(|(name, _)| !is_tolerated(name)) {
        let why = format!("cannot be set here, as the row's sku is that of a variant of {}", product.title);
        return Err(Error::invalid(name, why));
    }
    ensure_own_currency(product, fields)?;
    let variants = product.price_variants.iter().map(|variant| {
        let price = number(product.currency.major(variant.price));
        let mut draft = json!({ "id": variant.id, "title": variant.title, "price": price });
        for (name, value) in given().filter(|(name, _)| variant.id == id && VARIANT_FIELDS.contains(&name.as_str())) {
            draft[name] = value.clone();
        }
        draft
    });
    Ok(json!({ "price_variants": Vec::from_iter(variants), "stock_note": fields["stock_note"] }))
}
