//! An order's refunds. Each is stored on the order before its call is made, and counts against what can be refunded
//! from then on, so that refunds asked for at once never exceed the payment.

pub mod awaited;
mod calls;
mod request;
mod restock;
mod settle;

pub use calls::{ListRefunds, TendRefund};
pub(super) use calls::{once, resume};
pub use request::{RefundRequest, Resolution, create, resolve, resolve_for_operator};
pub use restock::Restock;
use serde_json::{Value, json};
use tillgate_model::{
    sales::{Refund, RefundStatus, refund::RefundLine},
    time::seconds,
};

pub fn view(refund: &Refund) -> Value {
    // Whoever has the link can claim the operator's coins, and the reference is all that the link is made from.
    let is_for_buyer_only = refund.is_operators && refund.claim_url.is_some();
    json!({
        "uniqid": refund.id,
        "amount": refund.amount,
        "currency": refund.currency,
        "status": refund.status,
        "lines": refund.lines,
        "restock": refund.restock,
        "reason": refund.reason,
        "unmatched_payment": refund.unmatched.map(|charge| charge.to_string()),
        "reference": refund.reference.as_ref().filter(|_| !is_for_buyer_only),
        "claim_url": refund.claim_url.as_ref().filter(|_| !is_for_buyer_only),
        "message": refund.message,
        "created_at": seconds(refund.created_at),
    })
}

/// As one of a UCP order's `adjustments`.
pub fn adjustment(refund: &Refund) -> Value {
    let status = match refund.status {
        RefundStatus::Succeeded => "completed",
        RefundStatus::Failed => "failed",
        RefundStatus::Pending | RefundStatus::Unknown => "pending",
    };
    let lines = refund.lines.iter().map(|line| json!({ "id": line.id, "quantity": line.quantity }));
    json!({
        "id": refund.id, "type": "refund", "occurred_at": refund.created_at, "status": status, "amount": refund.amount,
        "line_items": Vec::from_iter(lines), "description": refund.reason.as_deref().unwrap_or("Refund"),
    })
}

tillgate_model::shape! {
    pub RefundShape {
        uniqid: RefundId;
        amount: Amount;
        currency: Currency;
        status: RefundStatus;
        lines: Vec<RefundLine>;
        restock: bool;
        reason, unmatched_payment, reference, claim_url, message: Option<String>;
        created_at: Seconds;
    }
}
