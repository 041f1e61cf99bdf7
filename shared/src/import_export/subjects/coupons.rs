//! Coupons as rows. A row finds its coupon by the code.

use serde_json::Value;
use tillgate_model::{Result, catalog::Coupon};
use tillgate_platform::{Tx, store};

use super::{alias, products};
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
        column("name", Text),
        column("starts_at", Time),
        column("min_subtotal", Whole),
        column("max_uses_per_customer", Whole),
        column("free_shipping", Flag),
        column("buy_quantity", Whole),
        column("get_quantity", Whole),
        column("automatic", Flag),
        column("combinable", Flag),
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
        let coupon = match (coupon, unnamed_offer(fields)) {
            (None, Some(name)) => alias::find::<Self>(tx, &name).await?,
            (found, _) => found,
        };
        products::resolve_bound(tx, coupon.as_ref().map_or(&[], |coupon| &coupon.products), fields).await?;
        Ok(coupon)
    }

    fn remember(&self, tx: &Tx, fields: &Value) -> Result<()> {
        unnamed_offer(fields).map_or(Ok(()), |name| alias::remember(tx, &name, self.id))
    }

    fn as_row(mut shown: Value) -> Value {
        shown["discount_value"] = shown["discount"].take();
        shown
    }
}

/// An automatic offer needs no code, and is then found again by its name.
fn unnamed_offer(fields: &Value) -> Option<String> {
    Handle::of(fields, "name").filter(|_| fields["code"].is_null()).map(|handle| format!("coupon {}", handle.name))
}
