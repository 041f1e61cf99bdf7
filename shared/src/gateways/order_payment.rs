//! What an order keeps of its payment, and how that is shown.

use serde_json::{Value, json};
use tillgate_model::sales::Order;

use crate::payments::{refunds, unmatched};

/// Laid over the Sellix order, whose gateway fields are otherwise null.
pub fn sellix_fields(order: &Order) -> Value {
    let payment = &order.payment;
    let mut fields = json!({
        "payment_step": null,
        "amount_refunded": payment.refunded(),
        "unmatched_payments": Vec::from_iter(payment.unmatched.iter().map(|flagged| unmatched::view(flagged, order))),
    });
    if !payment.available.is_empty() {
        fields["gateways_available"] = json!(payment.available);
    }
    if let Some(shown) = &payment.shown {
        shown.fields.iter().for_each(|(name, value)| fields[name] = value.clone());
        if order.is_open() {
            (fields["gateway"], fields["payment_step"]) = (json!(shown.name), json!(shown.step));
        }
    }
    fields
}

/// The UCP order's `adjustments`.
pub fn adjustments(order: &Order) -> Vec<Value> {
    order.payment.refunds.iter().filter(|refund| refund.unmatched.is_none()).map(refunds::adjustment).collect()
}
