//! Tax rates as rows. One that was imported is found again by its place, its category and its layer.

use serde_json::Value;
use tillgate_model::{Result, catalog::TaxRate};
use tillgate_platform::{Tx, store};

use super::alias;
use crate::import_export::columns::{Column, Kind::*, column};
use crate::import_export::upsert::{Handle, Imported};

impl Imported for TaxRate {
    const LABEL: &'static str = "country";
    const COLUMNS: &'static [Column] = &[
        column("uniqid", Code),
        column("name", Text),
        column("country", Text),
        column("region", Text),
        column("postal_codes", List),
        column("category", Text),
        column("layer", Whole),
        column("rate", Decimal),
    ];

    fn handles(fields: &Value) -> Vec<Handle> {
        let place = Handle::of(fields, "country").map(|handle| Handle { name: place_of(fields), ..handle });
        Handle::of(fields, "uniqid").into_iter().chain(place).collect()
    }

    async fn locate(tx: &Tx, fields: &mut Value) -> Result<Option<Self>> {
        match store::lookup(tx, fields["uniqid"].as_str().unwrap_or_default()).await? {
            None => alias::find(tx, &place_of(fields)).await,
            own => Ok(own),
        }
    }

    fn as_row(shown: Value) -> Value {
        shown
    }

    fn remember(&self, tx: &Tx, fields: &Value) -> Result<()> {
        if fields["country"].is_null() { Ok(()) } else { alias::remember(tx, &place_of(fields), self.id) }
    }
}

fn place_of(fields: &Value) -> String {
    let text = |name: &str| fields[name].as_str().filter(|text| !text.is_empty());
    let codes = fields["postal_codes"].as_array().into_iter().flatten().filter_map(Value::as_str);
    let place = Vec::from_iter(text("country").into_iter().chain(text("region")).chain(codes)).join(" ");
    let layer = fields["layer"].as_u64().map(|layer| layer.to_string());
    let (category, layer) = (text("category").unwrap_or("standard"), text("layer").or(layer.as_deref()).unwrap_or("1"));
    format!("place {place}, category {category} and layer {layer}").to_lowercase()
}
