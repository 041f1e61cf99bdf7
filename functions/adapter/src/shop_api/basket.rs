//! What the Shop API reads of either store's checkouts and orders. A field that a backend left out is empty.

use serde_json::Value;
use tillgate_model::money::Amount;
use tillgate_model::sales::{BackendLine, CheckoutStatus, OrderStatus, pricing::Totals};
use tillgate_model::{Error, Result};
use tillgate_wire::ucp::{self, MessageType, TotalType, UcpCheckout, UcpItem, UcpMessage, UcpOrder, UcpTotal};

use super::scalars::{entries, text};
use crate::commerce::Answer;

#[derive(Clone, Default)]
pub struct Basket {
    pub id: String,
    pub currency: Option<String>,
    pub lines: Vec<BasketLine>,
    pub totals: Totals,
    pub has_fulfillment: bool,
    pub codes: Vec<String>,
    /// The parts of the total `discount`, by their titles. Empty if the store has not told them.
    pub discounts: Vec<(String, Amount)>,
    pub warnings: Vec<String>,
    /// It is a checkout that has been completed or has expired.
    pub is_closed: bool,
    /// The order that completed a checkout.
    pub order_id: Option<String>,
    pub is_paid: bool,
    pub permalink_url: Option<String>,
}

#[derive(Clone)]
pub struct BasketLine {
    pub id: String,
    pub variant_id: String,
    pub title: String,
    pub sku: String,
    pub image_url: Option<String>,
    pub unit_price: i64,
    pub quantity: u32,
    pub totals: Totals,
}

impl TryFrom<Answer> for Basket {
    type Error = Error;

    fn try_from(answer: Answer) -> Result<Self> {
        Ok(match answer {
            Answer::Checkout(checkout) => (*checkout).into(),
            Answer::Order(order) => (*order).into(),
            other => (&other.of_backend()?).into(),
        })
    }
}

impl From<UcpCheckout> for Basket {
    fn from(checkout: UcpCheckout) -> Self {
        let lines = checkout.line_items.into_iter();
        Self {
            id: checkout.id.to_string(),
            currency: Some(checkout.currency.to_string()),
            lines: lines.map(|it| BasketLine::new(it.line.id, it.item, it.line.quantity, &it.totals)).collect(),
            totals: sum_up(&checkout.totals),
            has_fulfillment: checkout.fulfillment.is_some(),
            discounts: checkout.discounts.by_title(),
            codes: checkout.discounts.codes,
            warnings: warnings(checkout.messages),
            is_closed: matches!(checkout.status, CheckoutStatus::Canceled | CheckoutStatus::Completed),
            order_id: checkout.order.map(|order| order.id.to_string()),
            ..Self::default()
        }
    }
}

impl From<UcpOrder> for Basket {
    fn from(order: UcpOrder) -> Self {
        let lines = order.line_items.into_iter();
        Self {
            id: order.id.to_string(),
            lines: lines.map(|it| BasketLine::new(it.id, it.item, it.quantity.total, &it.totals)).collect(),
            totals: sum_up(&order.totals),
            has_fulfillment: true,
            warnings: warnings(order.messages.unwrap_or_default()),
            is_paid: order.additions.status == OrderStatus::Completed,
            permalink_url: Some(order.permalink_url),
            ..Self::default()
        }
    }
}

impl From<&Value> for Basket {
    fn from(shown: &Value) -> Self {
        let optional = |field: &Value| field.as_str().map(String::from);
        let line = |line: &Value| {
            let BackendLine { item_id, title, sku, quantity, .. } = line.into();
            BasketLine {
                id: text(&line["id"]),
                variant_id: text(item_id),
                title: text(title),
                sku: text(sku),
                image_url: optional(&line["item"]["image_url"]),
                unit_price: line["item"]["price"].as_i64().unwrap_or(0),
                quantity: quantity.and_then(|quantity| quantity.try_into().ok()).unwrap_or(0),
                totals: ucp::totals_of(line),
            }
        };
        let discount = |it: &Value| Some((optional(&it["title"])?, Amount::new(it["amount"].as_i64()?)?));
        let warnings = entries(&shown["messages"]).iter().filter(|message| message["type"] == "warning");
        Self {
            id: text(&shown["id"]),
            currency: optional(&shown["currency"]),
            lines: entries(&shown["line_items"]).iter().map(line).collect(),
            totals: ucp::totals_of(shown),
            has_fulfillment: shown["fulfillment"].is_object() || ucp::total_of(shown, TotalType::Fulfillment).is_some(),
            codes: entries(&shown["discounts"]["codes"]).iter().map(text).collect(),
            discounts: entries(&shown["discounts"]["applied"]).iter().filter_map(discount).collect(),
            warnings: warnings.map(|warning| text(&warning["content"])).collect(),
            is_closed: matches!(shown["status"].as_str(), Some("canceled" | "completed")),
            order_id: optional(&shown["order"]["id"]),
            is_paid: shown["status"] == "COMPLETED",
            permalink_url: optional(&shown["permalink_url"]),
        }
    }
}

impl BasketLine {
    fn new(id: String, item: UcpItem, quantity: u32, totals: &[UcpTotal]) -> Self {
        let (sku, unit_price, totals) = (item.sku.unwrap_or_default(), item.price.minor(), sum_up(totals));
        Self { id, variant_id: item.id, title: item.title, sku, image_url: None, unit_price, quantity, totals }
    }
}

fn sum_up(totals: &[UcpTotal]) -> Totals {
    ucp::totals_from(|kind| totals.iter().filter(|it| it.r#type == kind).map(|it| it.amount).sum::<Amount>())
}

fn warnings(messages: Vec<UcpMessage>) -> Vec<String> {
    messages.into_iter().filter(|it| it.r#type == MessageType::Warning).map(|it| it.content).collect()
}
