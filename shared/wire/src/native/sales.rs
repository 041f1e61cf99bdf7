//! An order's charges, refunds and shipments.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::id::{OrderId, RefundId, ShipmentId};
use tillgate_model::money::{Amount, Currency, GatewayName, PaymentStep};
use tillgate_model::sales::{self, ChargeStage, RefundStatus, ShipmentStatus, refund::RefundLine};

use crate::{Seconds, ucp::LineQuantity};

#[derive(Serialize, JsonSchema)]
pub struct Charge {
    order_id: OrderId,
    gateway: GatewayName,
    status: ChargeStage,
    awaits_result: bool,
    reference: String,
    transaction_token: Option<String>,
    message: Option<String>,
    step: PaymentStep,
    updated_at: Seconds,
}

impl From<&sales::Charge> for Charge {
    fn from(charge: &sales::Charge) -> Self {
        Self {
            order_id: charge.id.order,
            gateway: charge.name.clone(),
            status: charge.stage,
            awaits_result: charge.call.awaits_result(),
            reference: charge.reference().into(),
            transaction_token: charge.handle.as_ref().and_then(|handle| handle.capture.clone()),
            message: charge.message.clone(),
            step: charge.step.clone(),
            updated_at: Seconds(charge.updated_at),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Refund {
    uniqid: RefundId,
    amount: Amount,
    currency: Currency,
    status: RefundStatus,
    lines: Vec<RefundLine>,
    restock: bool,
    reason: Option<String>,
    unmatched_payment: Option<String>,
    reference: Option<String>,
    claim_url: Option<String>,
    message: Option<String>,
    created_at: Seconds,
}

impl From<&sales::Refund> for Refund {
    fn from(refund: &sales::Refund) -> Self {
        // Whoever has the link can claim the operator's coins, and the reference is all that the link is made from.
        let is_for_buyer_only = refund.is_operators && refund.claim_url.is_some();
        Self {
            uniqid: refund.id,
            amount: refund.amount,
            currency: refund.currency,
            status: refund.status,
            lines: refund.lines.clone(),
            restock: refund.restock,
            reason: refund.reason.clone(),
            unmatched_payment: refund.unmatched.map(|charge| charge.to_string()),
            reference: refund.reference.clone().filter(|_| !is_for_buyer_only),
            claim_url: refund.claim_url.clone().filter(|_| !is_for_buyer_only),
            message: refund.message.clone(),
            created_at: Seconds(refund.created_at),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Shipment {
    uniqid: ShipmentId,
    status: ShipmentStatus,
    line_items: Vec<LineQuantity>,
    carrier: Option<String>,
    tracking_number: Option<String>,
    tracking_url: Option<String>,
    created_at: Seconds,
    delivered_at: Option<Seconds>,
}

impl From<&sales::Shipment> for Shipment {
    fn from(shipment: &sales::Shipment) -> Self {
        Self {
            uniqid: shipment.id,
            status: if shipment.delivered_at.is_some() { ShipmentStatus::Delivered } else { ShipmentStatus::Shipped },
            line_items: shipment.lines.iter().map(|(id, quantity)| LineQuantity::new(id, *quantity)).collect(),
            carrier: shipment.carrier.clone(),
            tracking_number: shipment.tracking_number.clone(),
            tracking_url: shipment.tracking_url.clone(),
            created_at: Seconds(shipment.shipped_at),
            delivered_at: shipment.delivered_at.map(Seconds),
        }
    }
}
