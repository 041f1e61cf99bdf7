//! Refunds. Coins cannot be sent back to where they came from, so a refund is a pull payment: the buyer claims it with
//! an address, and the store pays that claim.

use futures::future::try_join_all;
use rust_decimal::Decimal;
use serde::Deserialize;
use serde_json::json;
use tillgate_model::money::{Amount, Decision, Handle};

use super::client::{Client, web_link};
use super::coins::Coin;
use super::invoice_path;
use crate::money::gateways::{Called, Fault, RefundReport, provider::segment};

/// A refund's name is this plus the invoice's id, as for refunds made in BTCPay itself.
const NAME: &str = "Refund ";
/// A refund's description is this plus the idempotency key, as Greenfield has no header for it.
const DESCRIPTION: &str = "Tillgate reference: ";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PullPayment {
    id: String,
    name: Option<String>,
    description: Option<String>,
    amount: Decimal,
    currency: String,
    archived: bool,
    view_link: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Payout {
    original_amount: Decimal,
    state: String,
}

impl PullPayment {
    fn invoice(&self) -> Option<&str> {
        self.name.as_deref()?.strip_prefix(NAME)
    }

    fn report(&self, payment: &Handle, payouts: &[Payout]) -> RefundReport {
        let completed = payouts.iter().filter(|payout| payout.state == "Completed");
        let paid = completed.fold(Decimal::ZERO, |sum, payout| sum.saturating_add(payout.original_amount));
        let is_claimed = payouts.iter().any(|payout| payout.state != "Cancelled");
        let decision = if paid >= self.amount {
            Decision::Approved
        } else if self.archived && !is_claimed {
            Decision::Declined("The refund was archived in BTCPay Server before it was paid.".into())
        } else {
            Decision::Pending
        };
        RefundReport {
            reference: self.id.clone(),
            key: self.description.as_deref().and_then(|text| text.strip_prefix(DESCRIPTION)).map(String::from),
            amount: payment.currency.nearest(self.amount),
            decision,
            claim_url: web_link(self.view_link.as_deref()),
        }
    }
}

fn path(id: &str) -> Called<String> {
    Ok(format!("/api/v1/pull-payments/{}", segment(id)?))
}

async fn unarchived(client: &Client) -> Called<Vec<PullPayment>> {
    client.get(&client.store_path("pull-payments")?).await
}

pub async fn check_access(client: &Client) -> Called<()> {
    unarchived(client).await.map(drop)
}

/// The invoice that a pull payment refunds, if it is a refund.
pub async fn invoice_of(client: &Client, id: &str) -> Called<Option<String>> {
    Ok(client.get::<PullPayment>(&path(id)?).await?.invoice().map(String::from))
}

/// In the order's currency, so the buyer gets the coins that it buys when the claim is approved.
pub async fn make(client: &Client, key: &str, payment: &Handle, amount: Amount) -> Called<RefundReport> {
    let body = json!({
        "name": format!("{NAME}{}", payment.reference),
        "description": format!("{DESCRIPTION}{key}"),
        "payoutMethods": [Coin::named(&payment.name)?.method],
        "refundVariant": "Custom",
        "customAmount": payment.currency.major(amount).to_string(),
        "customCurrency": payment.currency,
    });
    let made: PullPayment = client.post(&format!("{}/refund", invoice_path(&payment.reference)?), &body).await?;
    Ok(made.report(payment, &[]))
}

/// A refund made in BTCPay and set in coins is left out: it has no amount in the order's currency.
pub async fn list(client: &Client, payment: &Handle, known: &[String]) -> Called<Vec<RefundReport>> {
    let read = async {
        let currency = payment.currency.to_string();
        let mut refunds = unarchived(client).await?;
        refunds.retain(|refund| refund.invoice() == Some(payment.reference.as_str()) && refund.currency == currency);
        for id in known {
            if refunds.iter().all(|refund| refund.id != *id) {
                refunds.push(client.get(&path(id)?).await?);
            }
        }
        try_join_all(refunds.iter().map(|refund| with_payouts(client, payment, refund))).await
    };
    // A refusal says nothing about a refund that may have been made.
    read.await.map_err(Fault::into_unclear)
}

async fn with_payouts(client: &Client, payment: &Handle, refund: &PullPayment) -> Called<RefundReport> {
    let payouts: Vec<Payout> = client.get(&format!("{}/payouts", path(&refund.id)?)).await?;
    Ok(refund.report(payment, &payouts))
}
