//! What checkouts and orders have in common.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use tillgate_model::money::Amount;
use tillgate_model::sales::pricing::{Shares, Totals};
use tillgate_model::sales::{Line, LineSource};

use crate::values::absent_not_null;

const VERSION: &str = "2026-01-11";

#[derive(Serialize, JsonSchema)]
pub(super) struct UcpVersion {
    #[schemars(example = &"2026-01-11")]
    version: &'static str,
    capabilities: Vec<UcpCapability>,
}

#[derive(Serialize, JsonSchema)]
struct UcpCapability {
    #[schemars(example = &"dev.ucp.shopping.checkout")]
    name: String,
    #[schemars(example = &"2026-01-11")]
    version: &'static str,
}

impl UcpVersion {
    pub(super) fn with(capabilities: &[&str]) -> Self {
        let capability = |name: &&str| UcpCapability { name: format!("dev.ucp.shopping.{name}"), version: VERSION };
        Self { version: VERSION, capabilities: capabilities.iter().map(capability).collect() }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct LineQuantity {
    #[schemars(example = &"li_1")]
    pub id: String,
    #[schemars(example = 2)]
    pub quantity: u32,
}

impl LineQuantity {
    pub(crate) fn new(id: &str, quantity: u32) -> Self {
        Self { id: id.into(), quantity }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct UcpItem {
    pub id: String,
    #[schemars(example = &"Enamel mug")]
    pub title: String,
    pub price: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(example = &"MUG-1")]
    pub sku: Option<String>,
}

impl From<&Line> for UcpItem {
    fn from(line: &Line) -> Self {
        let id = match line.source {
            LineSource::Catalog => line.variant.to_string(),
            LineSource::Addon { id, .. } => id.to_string(),
            LineSource::Value => "value".into(),
        };
        Self { id, title: line.title(), price: line.unit_price, sku: line.sku.clone() }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct UcpMessage {
    pub r#type: MessageType,
    #[schemars(example = &"missing")]
    code: String,
    pub content: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(example = &"$.buyer.email")]
    path: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("enum" = ["recoverable"]))]
    severity: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(inline)]
pub enum MessageType {
    Error,
    Warning,
}

impl UcpMessage {
    pub(super) fn warning(code: &str, content: &str) -> Self {
        Self { r#type: MessageType::Warning, code: code.into(), content: content.into(), path: None, severity: None }
    }

    pub(super) fn error(code: &str, path: &str, content: &str) -> Self {
        Self {
            r#type: MessageType::Error,
            path: Some(path.into()),
            severity: Some("recoverable"),
            ..Self::warning(code, content)
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct UcpTotal {
    pub r#type: TotalType,
    pub amount: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    display_text: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(inline)]
pub enum TotalType {
    Subtotal,
    ItemsDiscount,
    Discount,
    Fulfillment,
    Tax,
    Total,
    // Only a backend has fees.
    #[schemars(skip)]
    Fee,
}

impl UcpTotal {
    pub(super) fn new(r#type: TotalType, amount: Amount) -> Self {
        Self { r#type, amount, display_text: None }
    }

    fn if_any(r#type: TotalType, amount: Amount) -> Option<Self> {
        (amount > Amount::ZERO).then(|| Self::new(r#type, amount))
    }

    pub(super) fn of_line(Line { shares, .. }: &Line) -> Vec<Self> {
        let Shares { subtotal, volume_discount, discount, tax, total, .. } = *shares;
        Self::list(&Totals { subtotal, volume_discount, discount, tax, total, ..Totals::default() }, false)
    }

    pub(super) fn list(totals: &Totals, has_fulfillment: bool) -> Vec<Self> {
        let display_text = totals.tax_included.then_some("Tax (included)");
        let entries = [
            Some(Self::new(TotalType::Subtotal, totals.subtotal)),
            Self::if_any(TotalType::ItemsDiscount, totals.volume_discount),
            Self::if_any(TotalType::Discount, totals.discount),
            has_fulfillment.then(|| Self::new(TotalType::Fulfillment, totals.shipping)),
            Self::if_any(TotalType::Tax, totals.tax).map(|tax| Self { display_text, ..tax }),
            Some(Self::new(TotalType::Total, totals.total)),
        ];
        entries.into_iter().flatten().collect()
    }
}

/// The sum of the entries of one type in the `totals` of a backend's checkout, order or line. None if it has none.
pub fn total_of(object: &Value, kind: TotalType) -> Option<Amount> {
    let entries = object["totals"].as_array()?.iter().filter(|entry| entry["type"] == serde_json::json!(kind));
    let amount = |entry: &Value| entry["amount"].as_i64().and_then(|amount| Amount::new(amount.saturating_abs()));
    entries.map(|entry| amount(entry).unwrap_or_default()).reduce(|sum, amount| sum + amount)
}

pub fn totals_of(object: &Value) -> Totals {
    totals_from(|kind| total_of(object, kind).unwrap_or_default())
}

/// UCP does not say whether tax is included, but the sums do.
pub fn totals_from(sum_of: impl Fn(TotalType) -> Amount) -> Totals {
    use TotalType::*;
    let [subtotal, volume_discount, discount, shipping, tax, fee, total] =
        [Subtotal, ItemsDiscount, Discount, Fulfillment, Tax, Fee, Total].map(sum_of);
    let tax_included = tax > Amount::ZERO && subtotal - volume_discount - discount + shipping + fee == total;
    Totals { subtotal, volume_discount, discount, shipping, tax, tax_included, total }
}
