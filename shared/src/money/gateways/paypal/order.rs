//! A PayPal order, and what it says of the payment.

use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::money::{Amount, Currency, PaymentStep, Progress};
use url::Url;

use super::{money::Money, refunds::Refund};
use crate::money::gateways::{Called, Fault, Report};

#[derive(Deserialize)]
pub struct Order {
    pub id: String,
    status: String,
    processing_instruction: Option<String>,
    #[serde(default)]
    purchase_units: Vec<Unit>,
    #[serde(default)]
    payment_source: Value,
    #[serde(default)]
    payer: Value,
    #[serde(default)]
    links: Vec<OrderLink>,
}

#[derive(Deserialize)]
struct Unit {
    amount: Option<Money>,
    #[serde(default)]
    payee: Value,
    #[serde(default)]
    payments: Payments,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Payments {
    captures: Vec<Capture>,
    refunds: Vec<Refund>,
}

#[derive(Deserialize)]
struct Capture {
    id: String,
    status: String,
    amount: Money,
    #[serde(default)]
    seller_receivable_breakdown: Value,
}

#[derive(Deserialize)]
struct OrderLink {
    rel: String,
    href: String,
}

impl Capture {
    fn failed(&self) -> bool {
        matches!(self.status.as_str(), "DECLINED" | "FAILED")
    }
}

impl Order {
    pub fn is_new(&self) -> bool {
        self.status == "CREATED"
    }

    pub fn merchant(&self) -> Option<String> {
        self.purchase_units.first()?.payee["merchant_id"].as_str().map(String::from)
    }

    pub fn refunds(&self) -> &[Refund] {
        self.purchase_units.first().map_or(&[], |unit| &unit.payments.refunds)
    }

    fn refunded(&self) -> Called<Amount> {
        self.refunds().iter().map(|refund| refund.amount.amount()).sum()
    }

    fn capture(&self) -> Option<&Capture> {
        let captures = &self.purchase_units.first()?.payments.captures;
        captures.iter().find(|capture| !capture.failed()).or(captures.last())
    }

    /// With the money that it concerns.
    fn progress(&self) -> Called<(Progress, Option<&Money>)> {
        if let Some(capture) = self.capture() {
            let progress = match capture.status.as_str() {
                _ if capture.failed() => return Ok((Progress::Closed("PayPal declined the payment.".into()), None)),
                // All of it has gone back, and the refunds do not account for that.
                "REFUNDED" if self.refunded()? < capture.amount.amount()? => Progress::Reversed,
                "COMPLETED" | "PARTIALLY_REFUNDED" | "REFUNDED" => Progress::Paid,
                _ => Progress::Processing,
            };
            return Ok((progress, Some(&capture.amount)));
        }
        let asked = self.purchase_units.first().and_then(|unit| unit.amount.as_ref());
        let captures_itself = self.processing_instruction.as_deref() == Some("ORDER_COMPLETE_ON_PAYMENT_APPROVAL");
        match self.status.as_str() {
            "CREATED" | "SAVED" | "PAYER_ACTION_REQUIRED" => Ok((Progress::Open(None), None)),
            "APPROVED" if captures_itself => Ok((Progress::Processing, asked)),
            "APPROVED" if asked.is_some() => Ok((Progress::Authorized, asked)),
            "VOIDED" => Ok((Progress::Closed("The PayPal payment was cancelled.".into()), None)),
            _ => Err(Fault::Unclear("its order is in a state that cannot be read".into())),
        }
    }

    fn approval_page(&self, funding: Option<&str>) -> Option<String> {
        let link = self.links.iter().find(|link| matches!(link.rel.as_str(), "payer-action" | "approve"))?;
        let mut url = Url::parse(&link.href).ok().filter(|url| matches!(url.scheme(), "https" | "http"))?;
        if let Some(funding) = funding {
            url.query_pairs_mut().append_pair("fundingSource", funding);
        }
        Some(url.into())
    }

    pub fn report(&self, currency: Currency, funding: Option<&str>) -> Called<Report> {
        let (progress, money) = self.progress()?;
        let received = money.map_or(Ok(Amount::ZERO), Money::amount)?;
        let mut report = Report::new(&self.id, progress, received, money.map_or(currency, |money| money.currency_code));
        report.capture = self.capture().filter(|capture| !capture.failed()).map(|capture| capture.id.clone());
        report.account = self.merchant();
        if let (Progress::Open(_), Some(url)) = (&report.progress, self.approval_page(funding)) {
            report.step = PaymentStep::Redirect { url };
        }
        let email = self.payment_source["paypal"]["email_address"].as_str().or(self.payer["email_address"].as_str());
        let fee =
            self.capture().and_then(|capture| capture.seller_receivable_breakdown["paypal_fee"]["value"].as_str());
        let fields = [("paypal_order_id", Some(self.id.as_str())), ("paypal_payer_email", email), ("paypal_fee", fee)];
        report.fields.extend(fields.into_iter().filter_map(|(name, value)| Some((name.to_owned(), json!(value?)))));
        Ok(report)
    }
}
