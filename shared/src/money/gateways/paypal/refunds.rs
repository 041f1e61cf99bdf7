//! Refunds of a capture. Each carries its key, so that it is found again after PayPal has forgotten the request.

use serde::Deserialize;
use serde_json::json;
use tillgate_model::money::{Amount, Decision, Handle};

use super::{client::Client, disputes, money::Money, order::Order, order_path};
use crate::money::gateways::{Called, Fault, RefundReport, provider::segment};

/// Tells our keys from the ids that a refund made at PayPal may inherit from its payment.
const MARK: &str = "tillgate-";

#[derive(Deserialize)]
pub struct Refund {
    id: String,
    status: String,
    pub amount: Money,
    custom_id: Option<String>,
    invoice_id: Option<String>,
}

impl Refund {
    fn report(&self, payment: &Handle) -> Called<RefundReport> {
        let key = [&self.custom_id, &self.invoice_id].into_iter().flatten().find_map(|id| id.strip_prefix(MARK));
        let decision = match self.status.as_str() {
            "COMPLETED" => Decision::Approved,
            "CANCELLED" | "FAILED" => Decision::Declined("PayPal could not complete the refund.".into()),
            _ => Decision::Pending,
        };
        let amount = self.amount.amount_in(payment.currency)?;
        Ok(RefundReport { reference: self.id.clone(), key: key.map(String::from), amount, decision, claim_url: None })
    }
}

pub async fn make(client: &Client, key: &str, payment: &Handle, amount: Amount) -> Called<RefundReport> {
    let Some(capture) = &payment.capture else { return Fault::unsupported("refund what it has not captured") };
    let marked = format!("{MARK}{key}");
    let body =
        json!({ "amount": Money::to_send(amount, payment.currency)?, "custom_id": marked, "invoice_id": marked });
    let path = format!("/v2/payments/captures/{}/refund", segment(capture)?);
    let answer = client.post(&path, Some(key), body.to_string()).await?;
    if answer.issue() == Some("DUPLICATE_INVOICE_ID") {
        return Err(Fault::Unclear("it has made this refund, but does not show it yet".into()));
    }
    answer.read::<Refund>()?.report(payment)
}

pub async fn list(client: &Client, payment: &Handle, known: &[String]) -> Called<Vec<RefundReport>> {
    let order = client.find::<Order>(&order_path(&payment.reference)?).await?;
    let order = order.ok_or_else(|| Fault::Unclear("it no longer shows the order".into()))?;
    let mut refunds: Vec<RefundReport> =
        order.refunds().iter().map(|refund| refund.report(payment)).collect::<Called<_>>()?;
    let is_news = |refund: &RefundReport| refund.key.is_none() && !known.contains(&refund.reference);
    if refunds.iter().any(is_news) {
        // PayPal lists the money of a lost dispute among the refunds, and it must count only once.
        for claimed in disputes::claims(client, payment).await? {
            if let Some(index) = refunds.iter().position(|refund| is_news(refund) && refund.amount == claimed) {
                refunds.remove(index);
            }
        }
    }
    Ok(refunds)
}
