//! PayPal, through Orders v2. A shopper's approval moves no money: Tillgate captures it once the goods are secured.

mod client;
mod disputes;
mod money;
mod notices;
mod order;
mod refunds;
mod request;

use async_trait::async_trait;
use axum::http::HeaderMap;
use client::Client;
use order::Order;
pub use request::{admits, check_method};
use serde_json::{Value, json};
use tillgate_model::money::{Amount, GatewayName, Handle, Progress};
use tillgate_model::tenancy::Environment;
use tillgate_model::time::Timestamp;

use super::provider::{Spec, segment};
use crate::money::gateways::{Ask, Called, DisputePage, Fault, Gateway, Notice, Profile, RefundReport, Report};

pub static SPEC: Spec = Spec {
    required: &["client_id", "client_secret"],
    optional: &["webhook_id"],
    public: &["client_id", "webhook_id"],
    base_url: |environment| match environment {
        Environment::Sandbox => Some("https://api-m.sandbox.paypal.com"),
        Environment::Live => Some("https://api-m.paypal.com"),
    },
    open: |link| Box::new(Paypal(Client::new(link))),
};

const ORDERS: &str = "/v2/checkout/orders";

struct Paypal(Client);

fn order_path(reference: &str) -> Called<String> {
    Ok(format!("{ORDERS}/{}", segment(reference)?))
}

fn closed(payment: &Handle, reason: &str) -> Report {
    Report::new(&payment.reference, Progress::Closed(reason.into()), Amount::ZERO, payment.currency)
}

#[async_trait]
impl Gateway for Paypal {
    /// PayPal names the merchant only on an order, so this creates one that is never approved and lapses.
    async fn check(&self) -> Called<Profile> {
        let unit = json!({ "amount": { "currency_code": "USD", "value": "1.00" } });
        let probe = json!({ "intent": "CAPTURE", "purchase_units": [unit] });
        let order: Order = self.0.post(ORDERS, None, probe.to_string()).await?.read()?;
        let account = order.merchant().ok_or_else(|| Fault::Unclear("it did not name the merchant".into()))?;
        disputes::check_access(&self.0).await?;
        notices::check_webhook(&self.0).await?;
        // Each of PayPal's two environments refuses the other's credentials.
        Ok(Profile { account, live: None, names: vec![GatewayName::of("PAYPAL")] })
    }

    async fn register(&self, url: &str) -> Called<Vec<(&'static str, String)>> {
        if !self.0.link.credential("webhook_id").is_empty() {
            return Ok(Vec::new());
        }
        Ok(vec![("webhook_id", notices::register(&self.0, url).await?)])
    }

    fn admits(&self, ask: &Ask) -> tillgate_model::Result<()> {
        request::admits(ask)
    }

    /// A repeat after PayPal has forgotten the key makes a second order, but no shopper was ever sent to the first.
    async fn start(&self, ask: &Ask) -> Called<Report> {
        let mut order: Order = self.0.post(ORDERS, Some(&ask.key), request::order(ask)?.to_string()).await?.read()?;
        if let Some(bank) = request::bank_source(ask).filter(|_| order.is_new()) {
            let path = format!("{}/confirm-payment-source", order_path(&order.id)?);
            order = self.0.post(&path, None, bank.to_string()).await?.read()?;
        }
        order.report(ask.currency, request::wallet_funding(ask))
    }

    async fn look(&self, payment: &Handle) -> Called<Report> {
        match self.0.find::<Order>(&order_path(&payment.reference)?).await? {
            Some(order) => {
                let mut report = order.report(payment.currency, None)?;
                // Leave money taken by a dispute for the dispute to report, as the seller may yet win it back.
                if report.progress == Progress::Reversed && !disputes::claims(&self.0, payment).await?.is_empty() {
                    report.progress = Progress::Paid;
                }
                Ok(report)
            }
            None if payment.capture.is_none() => Ok(closed(payment, "The PayPal payment has expired.")),
            None => Err(Fault::Unclear("it no longer shows the order".into())),
        }
    }

    /// Looks first, since PayPal forgets a request's id after 6 hours.
    async fn capture(&self, key: &str, payment: &Handle, amount: Amount) -> Called<Report> {
        let before = self.look(payment).await?;
        if before.progress != Progress::Authorized {
            return Ok(before);
        }
        if (before.received, before.currency) != (amount, payment.currency) {
            return Fault::unsupported("capture another amount than the shopper approved");
        }
        let path = format!("{}/capture", order_path(&payment.reference)?);
        let answer = self.0.post(&path, Some(key), json!({}).to_string()).await?;
        match answer.issue() {
            Some("ORDER_ALREADY_CAPTURED") => self.look(payment).await,
            Some("ORDER_COMPLETION_IN_PROGRESS") => Err(Fault::Unclear("it is still taking the payment".into())),
            // PayPal goes on calling such an order approved, so only this answer tells of the decline.
            Some(issue) if answer.status == 422 => {
                Ok(closed(payment, &format!("PayPal declined the payment ({}).", self.0.link.quote(issue))))
            }
            _ => answer.read::<Order>()?.report(payment.currency, None),
        }
    }

    /// PayPal has no call for this: an order that is not captured lapses.
    async fn void(&self, _: &str, payment: &Handle) -> Called<Report> {
        let report = self.look(payment).await?;
        Ok(match report.progress {
            Progress::Open(_) | Progress::Authorized => closed(payment, "The PayPal payment was cancelled."),
            _ => report,
        })
    }

    fn needs_no_capture(&self, ask: &Ask) -> bool {
        request::bank_source(ask).is_some()
    }

    /// A payment from a bank is captured by PayPal itself.
    fn takes_late_money(&self) -> bool {
        true
    }

    async fn refund(&self, key: &str, payment: &Handle, amount: Amount) -> Called<RefundReport> {
        refunds::make(&self.0, key, payment, amount).await
    }

    async fn refunds(&self, payment: &Handle, known: &[String]) -> Called<Vec<RefundReport>> {
        refunds::list(&self.0, payment, known).await
    }

    async fn dispute(&self, payment: &Handle, id: &str) -> Called<tillgate_model::sales::CaseReport> {
        disputes::report(&self.0, payment, id).await
    }

    async fn disputes(&self, since: Option<Timestamp>, page: Option<&str>) -> Called<DisputePage> {
        disputes::changed(&self.0, since, page).await
    }

    async fn notice(&self, headers: &HeaderMap, body: &str) -> Called<Option<Notice>> {
        notices::verify(&self.0, headers, body).await?;
        Ok(serde_json::from_str::<Value>(body).ok().as_ref().and_then(notices::subject))
    }
}
