//! Coupons as rows. A row finds its coupon by the code.

use serde_json::{Value, json};
use tillgate_model::{Error, Result, catalog::Coupon, import_export::problem::short};
use tillgate_platform::{Tx, store};

use super::products;
use crate::catalog::coupons;
use crate::import_export::columns::{Column, Kind::*, column};
use crate::import_export::upsert::{Handle, Imported};

impl Imported for Coupon {
    const LABEL: &'static str = "code";
    const COLUMNS: &'static [Column] = &[
        column("uniqid", Code),
        column("code", Code).or(&["coupon", "coupon_code"]),
        column("discount_value", Decimal).or(&["discount"]),
        column("discount_type", Text),
        column("currency", Text),
        column("max_uses", Whole),
        column("used", Whole).export_only(),
        column("products_bound", List).or(&["products"]),
        column("disabled_with_volume_discounts", Flag),
        column("all_recurring_bill_invoices", Flag),
        column("expire_at", Time).or(&["expires_at", "expires"]),
    ];

    fn handles(fields: &Value) -> Vec<Handle> {
        ["uniqid", "code"].into_iter().filter_map(|column| Handle::of(fields, column)).collect()
    }

    async fn locate(tx: &Tx, fields: &mut Value) -> Result<Option<Self>> {
        let coupon =
            match (store::lookup::<Self>(tx, fields["uniqid"].as_str().unwrap_or_default()).await?, &fields["code"]) {
                (None, Value::String(code)) => {
                    let id = coupons::id_of(tx, code).await?;
                    tx.follow::<Self>(id).await?
                }
                (own, _) => own,
            };
        let bound = Vec::from_iter(coupon.iter().flat_map(|coupon| &coupon.products).map(|id| json!(id)));
        if let Some(Value::Array(entries)) = fields.get_mut("products_bound") {
            // Products that are already bound are not looked up, as they may have been deleted.
            for entry in entries {
                if !bound.contains(entry) {
                    *entry = product_id(tx, entry.as_str().unwrap_or_default()).await?;
                }
            }
        }
        Ok(coupon)
    }

    fn as_row(mut shown: Value) -> Value {
        shown["discount_value"] = shown["discount"].take();
        shown
    }
}

async fn product_id(tx: &Tx, name: &str) -> Result<Value> {
    let unknown =
        || Error::invalid("products_bound", format!("names {}, which is no product's id or SKU", short(name)));
    products::named(tx, None, name).await?.map(|(product, _)| json!(product.id)).ok_or_else(unknown)
}
