//! Products as rows, and the ways in which a row names one.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Error, Result,
    catalog::{Product, VariantId},
    id::ProductId,
    money::Currency,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
};
use tillgate_platform::{Tx, store};
use tillgate_wire::number;

use crate::catalog::{serials, skus};
use crate::import_export::columns::{Column, Kind::*, column};
use crate::import_export::upsert::{Handle, Imported};

/// What a row can set of the variant whose SKU it has.
const VARIANT_FIELDS: [&str; 9] =
    ["title", "description", "price", "stock", "on_hand", "held", "owed", "stock_adjustment", "serials"];
/// Delimiters that a cell's trimming would lose.
const ESCAPES: [(&str, &str); 3] = [("\r", r"\r"), ("\n", r"\n"), ("\t", r"\t")];

/// Leads from what a file called a product, its id elsewhere or its title, to the product that was made of it.
#[derive(Serialize, Deserialize)]
struct Alias {
    key: String,
    product: ProductId,
}

impl Record for Alias {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "imported-product";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

impl Imported for Product {
    const LABEL: &'static str = "title";
    const COLUMNS: &'static [Column] = &[
        column("uniqid", Code),
        column("sku", Code),
        column("type", Text).or(&["product_type"]),
        column("title", Text).or(&["name", "product_title", "product_name"]),
        column("price", Decimal).or(&["price_display"]),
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
        if let Some(id) = fields["uniqid"].as_str()
            && let Some(product) = by_id(tx, id).await?
        {
            return Ok(Some(product));
        }
        let currency = currency_of(fields)?;
        if let Some(code) = own_sku(fields) {
            let Some((product, variant)) = by_sku(tx, currency, code).await? else { return Ok(None) };
            if variant.number > 0 {
                *fields = as_variant(&product, variant, fields)?;
            }
            return Ok(Some(product));
        }
        for code in variant_skus(fields) {
            if let Some((product, _)) = by_sku(tx, currency, code).await? {
                return Ok(Some(product));
            }
        }
        match alias_key(fields) {
            Some(key) => by_alias(tx, key).await,
            None => Ok(None),
        }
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
        match alias_key(fields) {
            Some(key) if fields["uniqid"] != self.id.to_string() => tx.overwrite(&Alias { key, product: self.id }),
            _ => Ok(()),
        }
    }

    fn hidden_change(&self, tx: &Tx) -> Option<&'static str> {
        serials::is_edited(tx, self.id).then_some("serials")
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

/// Of the row's first handle, unless that is a SKU, which needs no alias.
fn alias_key(fields: &Value) -> Option<String> {
    let first = Product::handles(fields).into_iter().next();
    first.filter(|handle| matches!(handle.column, "uniqid" | "title")).map(|handle| sha256_hex(handle.name))
}

async fn by_alias(tx: &Tx, key: String) -> Result<Option<Product>> {
    let id = tx.get::<Alias>(&key).await?.map(|alias| alias.product);
    tx.follow(id).await
}

/// By its own id, or by the one that it had in the file that it was imported from.
async fn by_id(tx: &Tx, id: &str) -> Result<Option<Product>> {
    match (store::lookup(tx, id).await?, alias_key(&json!({ "uniqid": id }))) {
        (None, Some(key)) => by_alias(tx, key).await,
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

/// The draft that changes one variant as a row says, and leaves the others.
fn as_variant(product: &Product, id: VariantId, fields: &Value) -> Result<Value> {
    let given = || fields.as_object().into_iter().flatten();
    let is_tolerated =
        |name: &str| VARIANT_FIELDS.contains(&name) || ["sku", "currency", "uniqid", "stock_note"].contains(&name);
    if let Some((name, _)) = given().find(|(name, _)| !is_tolerated(name)) {
        let why = format!("cannot be set here, as the row's sku is that of a variant of {}", product.title);
        return Err(Error::invalid(name, why));
    }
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
