//! What a provider says of a payment or a refund, in the same words for every provider.

use serde_json::{Map, Value};
use tillgate_model::money::{Amount, Currency, Decision, PaymentStep, Progress};
use tillgate_wire::commercelayer::Answer;

#[derive(Clone)]
pub struct Report {
    pub reference: String,
    /// A second id that notices and refunds go by, such as PayPal's capture.
    pub capture: Option<String>,
    pub progress: Progress,
    /// What the provider says has been authorized or has arrived, never a copy of what was asked.
    /// Once `Closed`, it is only what the account keeps.
    pub received: Amount,
    /// What has really arrived, if the account's owner has declared the payment `Paid`. No more can be returned.
    pub arrived: Option<Amount>,
    pub currency: Currency,
    /// The account that gets the money, if the provider says.
    pub account: Option<String>,
    pub step: PaymentStep,
    /// Fields of the Sellix order, such as `paypal_order_id` or `crypto_address`. They add to the earlier ones.
    pub fields: Map<String, Value>,
    /// What a later `Ask::source` can charge.
    pub saved_source: Option<String>,
    /// A payment function's own answer, which has its metadata and names the result that it will post.
    pub answer: Option<Answer>,
}

impl Report {
    pub fn new(reference: impl Into<String>, progress: Progress, received: Amount, currency: Currency) -> Self {
        Self {
            reference: reference.into(),
            capture: None,
            progress,
            received,
            arrived: None,
            currency,
            account: None,
            step: PaymentStep::Wait,
            fields: Map::new(),
            saved_source: None,
            answer: None,
        }
    }
}

#[derive(Clone)]
pub struct RefundReport {
    pub reference: String,
    /// The key that it was made with. None for one made at the provider.
    pub key: Option<String>,
    /// In the payment's currency.
    pub amount: Amount,
    pub decision: Decision,
    /// Where the buyer claims the money, if they must.
    pub claim_url: Option<String>,
}

impl RefundReport {
    pub fn new(reference: &str, key: &str, amount: Amount, decision: Decision) -> Self {
        Self { reference: reference.into(), key: Some(key.into()), amount, decision, claim_url: None }
    }
}
