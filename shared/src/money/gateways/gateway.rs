//! What every payment provider does. A gateway only speaks to its provider: it stores nothing and knows no order.
//! A seller's function is the exception: it is sent the order, and it notes a refund whose result is to come.
//!
//! A provider's notice says only which payment to ask about, and `look` says what is true now. So notices may repeat,
//! come in any order, or never come.

use async_trait::async_trait;
use axum::http::HeaderMap;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error,
    money::{Amount, Currency, GatewayName, Handle},
    sales::{CaseReport, CaseState},
    time::Timestamp,
};

use super::{RefundReport, Report};

pub type Called<T> = Result<T, Fault>;

/// Why a call has no result. The text may be shown to sellers and shoppers, so it holds no credential.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The provider said no, and the call had no effect.
    Refused(String),
    /// The call may or may not have had its effect: no answer, a 429, a 5xx, or an answer that cannot be read.
    Unclear(String),
    /// The seller's payment function is gone or its circuit is open, so nothing was sent.
    Unsent,
}

impl Fault {
    pub fn unsupported<T>(what: &str) -> Called<T> {
        Err(Self::Refused(format!("This gateway cannot {what}.")))
    }

    /// For a failed read: a refusal to show a payment does not mean that no money has moved.
    pub fn into_unclear(self) -> Self {
        Self::Unclear(self.text().into())
    }

    pub fn text(&self) -> &str {
        match self {
            Self::Refused(text) | Self::Unclear(text) => text,
            Self::Unsent => "the payment function is not available",
        }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Refused(reason) => Code::Conflict.because(format!("The payment provider refused: {reason}")),
            unclear => Code::GatewayUnavailable
                .because(format!("The payment provider gave no clear answer: {}.", unclear.text())),
        }
    }
}

/// Whose credentials they are, and what they can take.
pub struct Profile {
    /// The provider's name for the account. A `Report::account` must equal it.
    pub account: String,
    /// Whether they move real money, if that can be told.
    pub live: Option<bool>,
    pub names: Vec<GatewayName>,
}

/// A payment to begin.
pub struct Ask {
    /// The idempotency key: at most 64 letters, digits, `_` and `-`.
    pub key: String,
    pub name: GatewayName,
    pub amount: Amount,
    pub currency: Currency,
    /// The order's id, by which the seller finds the payment at the provider.
    pub label: String,
    /// The `stripe_apm` or `paypal_apm`.
    pub method: Option<String>,
    pub credit_card: bool,
    pub confirmations: Option<u32>,
    /// A source to charge: a token that the shopper's browser has just made, or a saved one, which needs no shopper.
    pub source: Option<String>,
    /// Save the shopper's source for renewals, if the provider can.
    pub keep_source: bool,
    /// Where the provider sends the shopper afterwards, whatever they did.
    pub return_url: String,
    pub email: Option<String>,
    pub buyer_name: Option<String>,
    /// ISO 3166-1 alpha-2.
    pub country: Option<String>,
}

impl Ask {
    pub fn new(key: String, name: GatewayName, amount: Amount, currency: Currency) -> Self {
        Self {
            label: key.clone(),
            key,
            name,
            amount,
            currency,
            method: None,
            credit_card: false,
            confirmations: None,
            source: None,
            keep_source: false,
            return_url: String::new(),
            email: None,
            buyer_name: None,
            country: None,
        }
    }
}

pub fn handle_of(ask: &Ask, reference: String) -> Handle {
    let Ask { amount, currency, confirmations, .. } = *ask;
    Handle { name: ask.name.clone(), amount, currency, confirmations, reference, capture: None }
}

/// What a verified notice is about.
pub struct Notice {
    /// The payment's `reference` or its `capture`.
    pub payment: String,
    pub topic: Topic,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Topic {
    Payment,
    Refunds,
    /// With the provider's id for it.
    Dispute(String),
}

/// A dispute in a provider's list.
pub struct ListedDispute {
    /// The payment's `reference` or its `capture`.
    pub payment: String,
    pub id: String,
    pub state: CaseState,
}

pub struct DisputePage {
    /// At most 50, so that a job for each fits into one transaction.
    pub disputes: Vec<ListedDispute>,
    /// Where the next page begins, if there is one.
    pub next: Option<String>,
}

/// A call with a `key` that has been used before must have no further effect.
#[async_trait]
pub trait Gateway: Send + Sync {
    /// Tries the credentials, as they are saved.
    async fn check(&self) -> Called<Profile> {
        Fault::unsupported("be connected")
    }

    /// Has the provider send its notices to `url`, unless it does already. Returns credentials to keep.
    async fn register(&self, _url: &str) -> Called<Vec<(&'static str, String)>> {
        Ok(Vec::new())
    }

    /// Says, without a call, why the provider cannot take this currency, amount or method. The error is a 400.
    fn admits(&self, _ask: &Ask) -> tillgate_model::Result<()> {
        Ok(())
    }

    /// Without a `source`, this moves no money. With one, it should only authorize.
    async fn start(&self, ask: &Ask) -> Called<Report>;

    async fn look(&self, payment: &Handle) -> Called<Report>;

    /// Takes money that is `Authorized`.
    async fn capture(&self, key: &str, payment: &Handle, amount: Amount) -> Called<Report>;

    /// Stops a payment that has not been taken. Where the provider has no such call, report it `Closed`.
    async fn void(&self, key: &str, payment: &Handle) -> Called<Report>;

    /// Whether the money is taken with no `capture`. Such a payment is stopped when the order's stock is let go.
    fn needs_no_capture(&self, _ask: &Ask) -> bool {
        false
    }

    /// Whether money can still arrive once a payment is `Closed`.
    fn takes_late_money(&self) -> bool {
        false
    }

    /// The provider must keep `key` with the refund, for `refunds` to report.
    async fn refund(&self, key: &str, payment: &Handle, amount: Amount) -> Called<RefundReport>;

    /// The payment's refunds, whoever made them; `known` are the references reported so far. It is asked before each
    /// `refund`, which is what makes a repeat safe after the provider has forgotten the key.
    async fn refunds(&self, _payment: &Handle, _known: &[String]) -> Called<Vec<RefundReport>> {
        Ok(Vec::new())
    }

    async fn dispute(&self, _payment: &Handle, _id: &str) -> Called<CaseReport> {
        Fault::unsupported("report disputes")
    }

    /// The account's disputes that may have changed `since`, a time on the real clock. Without it, all that it shows.
    async fn disputes(&self, _since: Option<Timestamp>, _page: Option<&str>) -> Called<DisputePage> {
        Fault::unsupported("list disputes")
    }

    /// `Refused` if the provider did not send this, and `None` if it is about nothing that Tillgate follows.
    async fn notice(&self, _headers: &HeaderMap, _body: &str) -> Called<Option<Notice>> {
        Fault::unsupported("send notices")
    }

    /// Saves a source for later payments. Returns the customer's token and the saved source's.
    async fn save_source(&self, _customer: &str, _source: &str) -> Called<(String, String)> {
        Fault::unsupported("save a payment source")
    }
}

/// Stands in place of an order's id on the payment of a session.
pub const SESSION_LABEL: &str = "commercelayer-session";
