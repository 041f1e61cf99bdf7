//! Orders.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::{
    Result,
    catalog::MethodType,
    id::{CheckoutId, OrderId, RefundId},
    input::RawObject,
    money::{Amount, Currency},
    sales::{Address, Attribution, Buyer, Line, Metadata, Order, OrderStatus, Refund, RefundStatus, Shipment},
};

use super::parts::{LineQuantity, UcpItem, UcpMessage, UcpTotal, UcpVersion};
use crate::{Document, Rfc3339, values::absent_not_null};

/// An order of the built-in store. One that a backend placed has the backend's own fields.
#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct UcpOrder {
    ucp: UcpVersion,
    pub id: OrderId,
    checkout_id: CheckoutId,
    /// The page on which the buyer pays, and finds their goods.
    pub permalink_url: String,
    pub line_items: Vec<UcpOrderLine>,
    fulfillment: UcpOrderFulfillment,
    adjustments: Vec<UcpAdjustment>,
    pub totals: Vec<UcpTotal>,
    #[serde(flatten)]
    pub additions: Additions,
    metadata: Metadata,
    #[serde(skip_serializing_if = "Option::is_none")]
    custom_fields: Option<RawObject>,
    /// Warnings: tax that was not worked out, or a function that was skipped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub messages: Option<Vec<UcpMessage>>,
    /// Only in an event: its place among the order's events.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(example = 1)]
    sequence: Option<u64>,
    /// Names the fields that were too large for an event, and are left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    omitted_fields: Option<Vec<String>>,
}

// UCP's order has none of these, and a receiver of its events needs them.
#[derive(Serialize, JsonSchema)]
pub struct Additions {
    pub status: OrderStatus,
    currency: Currency,
    buyer: Buyer,
    created_at: Rfc3339,
    #[serde(skip_serializing_if = "Option::is_none")]
    attribution: Option<Attribution>,
}

#[derive(Serialize, JsonSchema)]
pub struct UcpOrderLine {
    #[schemars(example = &"li_1")]
    pub id: String,
    pub item: UcpItem,
    pub quantity: UcpQuantity,
    pub totals: Vec<UcpTotal>,
    status: LineStatus,
    metadata: Metadata,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(inline)]
enum LineStatus {
    Processing,
    Partial,
    Fulfilled,
}

#[derive(Serialize, JsonSchema)]
pub struct UcpQuantity {
    #[schemars(example = 2)]
    pub total: u32,
    #[schemars(example = 2)]
    pub fulfilled: u32,
}

#[derive(Serialize, JsonSchema)]
struct UcpOrderFulfillment {
    expectations: Vec<UcpExpectation>,
    events: Vec<UcpShipmentEvent>,
}

#[derive(Serialize, JsonSchema)]
struct UcpExpectation {
    id: String,
    description: String,
    line_items: Vec<LineQuantity>,
    method_type: MethodType,
    destination: Address,
    metadata: Metadata,
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
struct UcpShipmentEvent {
    id: String,
    #[schemars(extend("enum" = ["shipped", "delivered"]))]
    r#type: &'static str,
    occurred_at: Rfc3339,
    line_items: Vec<LineQuantity>,
    #[serde(skip_serializing_if = "Option::is_none")]
    carrier: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tracking_number: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tracking_url: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct UcpAdjustment {
    id: RefundId,
    #[schemars(extend("enum" = ["refund"]))]
    r#type: &'static str,
    occurred_at: Rfc3339,
    status: AdjustmentStatus,
    amount: Amount,
    line_items: Vec<LineQuantity>,
    description: String,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(inline)]
enum AdjustmentStatus {
    Pending,
    Completed,
    Failed,
}

/// An order of either store. A backend's own fields stand, and ours fill in what it left out.
pub fn order_document(order: &Order) -> Result<Document> {
    let Some(shown) = &order.remote else { return UcpOrder::from(order).document() };
    let mut document = Document::new(&Additions::from(order)).overlaid(shown);
    if let Some(attribution) = &order.attribution {
        document = document.overlaid(&BTreeMap::from([("attribution", attribution)]));
    }
    if order.history.len() > 1 {
        document = document.overlaid(&BTreeMap::from([("status", order.status)]));
    }
    document.with_custom_fields(order.custom_fields.clone())
}

impl UcpOrder {
    pub fn document(mut self) -> Result<Document> {
        let custom_fields = self.custom_fields.take();
        Document::new(&self).with_custom_fields(custom_fields)
    }
}

impl From<&Order> for Additions {
    fn from(order: &Order) -> Self {
        Self {
            status: order.status,
            currency: order.currency,
            buyer: order.buyer.clone(),
            created_at: Rfc3339(order.created_at),
            attribution: order.attribution.clone(),
        }
    }
}

impl From<&Order> for UcpOrder {
    fn from(order: &Order) -> Self {
        let line = |line: &Line| {
            let fulfilled = order.fulfilled_units(line);
            UcpOrderLine {
                id: line.id.clone(),
                item: line.into(),
                quantity: UcpQuantity { total: line.quantity, fulfilled },
                totals: UcpTotal::of_line(line),
                status: match fulfilled {
                    0 => LineStatus::Processing,
                    some if some < line.quantity => LineStatus::Partial,
                    _ => LineStatus::Fulfilled,
                },
                metadata: line.metadata.clone(),
            }
        };
        let expectation = UcpExpectation {
            id: order.fulfillment.method.id.clone(),
            description: order.fulfillment.method.name.clone(),
            line_items: order.lines.iter().map(|line| LineQuantity::new(&line.id, line.quantity)).collect(),
            method_type: order.fulfillment.method.method_type,
            destination: order.fulfillment.address.clone().unwrap_or_default(),
            metadata: order.fulfillment.metadata.clone(),
        };
        let events = order.shipments.iter().flat_map(events_of).collect();
        let own_refunds = order.payment.refunds.iter().filter(|refund| refund.unmatched.is_none());
        let warnings = order.warnings.iter().map(|warning| UcpMessage::warning(&warning.code, &warning.content));
        Self {
            ucp: UcpVersion::with(&["order"]),
            id: order.id,
            checkout_id: order.checkout,
            permalink_url: order.permalink_url.clone(),
            line_items: order.lines.iter().map(line).collect(),
            fulfillment: UcpOrderFulfillment { expectations: vec![expectation], events },
            adjustments: own_refunds.map(UcpAdjustment::from).collect(),
            totals: UcpTotal::list(&order.totals, true),
            additions: order.into(),
            metadata: order.metadata.clone(),
            custom_fields: order.custom_fields.clone(),
            messages: (!order.warnings.is_empty()).then(|| warnings.collect()),
            sequence: None,
            omitted_fields: None,
        }
    }
}

fn events_of(shipment: &Shipment) -> impl Iterator<Item = UcpShipmentEvent> {
    let times = [("shipped", Some(shipment.shipped_at)), ("delivered", shipment.delivered_at)];
    times.into_iter().filter_map(|(kind, at)| {
        Some(UcpShipmentEvent {
            id: format!("{}/{kind}", shipment.id),
            r#type: kind,
            occurred_at: Rfc3339(at?),
            line_items: shipment.lines.iter().map(|(id, quantity)| LineQuantity::new(id, *quantity)).collect(),
            carrier: shipment.carrier.clone(),
            tracking_number: shipment.tracking_number.clone(),
            tracking_url: shipment.tracking_url.clone(),
        })
    })
}

impl From<&Refund> for UcpAdjustment {
    fn from(refund: &Refund) -> Self {
        Self {
            id: refund.id,
            r#type: "refund",
            occurred_at: Rfc3339(refund.created_at),
            status: match refund.status {
                RefundStatus::Succeeded => AdjustmentStatus::Completed,
                RefundStatus::Failed => AdjustmentStatus::Failed,
                RefundStatus::Pending | RefundStatus::Unknown => AdjustmentStatus::Pending,
            },
            amount: refund.amount,
            line_items: refund.lines.iter().map(|line| LineQuantity::new(&line.id, line.quantity)).collect(),
            description: refund.reason.as_deref().unwrap_or("Refund").into(),
        }
    }
}
