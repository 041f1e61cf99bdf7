//! Shipping methods as rows. A row finds its method by the name and the currency. Amounts are in minor units.

use serde_json::Value;
use tillgate_model::{Error, Result, catalog::ShippingMethod};
use tillgate_platform::{Tx, store};

use super::products::currency_of;
use crate::catalog::shipping::MAX_METHODS;
use crate::import_export::columns::{Column, Kind::*, column};
use crate::import_export::upsert::{Handle, Imported};

impl Imported for ShippingMethod {
    const LABEL: &'static str = "name";
    const COLUMNS: &'static [Column] = &[
        column("uniqid", Code),
        column("name", Text),
        column("description", Text),
        column("method_type", Text),
        column("currency", Text),
        column("amount", Whole),
        column("free_above", Whole),
        column("weight_rates", Json),
        column("countries", List),
        column("tax_category", Text),
        column("pickup_address", Object),
        column("pickup_instructions", Text),
    ];

    fn handles(fields: &Value) -> Vec<Handle> {
        let currency = fields["currency"].as_str().map(str::to_uppercase);
        Vec::from_iter(
            Handle::of(fields, "uniqid").or(Handle::of(fields, "name").map(|name| Handle { currency, ..name })),
        )
    }

    async fn locate(tx: &Tx, fields: &mut Value) -> Result<Option<Self>> {
        if let Some(method) = store::lookup(tx, fields["uniqid"].as_str().unwrap_or_default()).await? {
            return Ok(Some(method));
        }
        let (name, currency) = (fields["name"].as_str().unwrap_or_default().to_lowercase(), currency_of(fields)?);
        let mut methods: Vec<Self> = tx.all(MAX_METHODS).await?;
        methods.retain(|method| method.name.to_lowercase() == name && currency.is_none_or(|it| it == method.currency));
        if methods.len() > 1 {
            return Err(Error::invalid("name", "is that of several methods. Add a currency or a uniqid"));
        }
        Ok(methods.pop())
    }

    fn as_row(shown: Value) -> Value {
        shown
    }
}
