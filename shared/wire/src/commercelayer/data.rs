//! The `data` of each kind of answer, and what is posted later about a payment. Amounts are in the request's cents.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Number, Value};
use tillgate_model::{
    external::Operation,
    id::{CallbackId, EventId},
    integrations::{Receipt, ReceiptStatus, StepKind},
    money::{Amount, PaymentStep},
    schema::Object,
};

use crate::values::absent_not_null;

#[derive(Serialize, JsonSchema)]
pub struct PriceData<'a> {
    pub sku_code: &'a str,
    pub unit_amount_cents: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compare_at_amount_cents: Option<Amount>,
}

#[derive(Serialize, JsonSchema)]
pub struct PromotionData<'a> {
    pub name: &'a str,
    pub discount_cents: Amount,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub line_items: Vec<LineDiscount>,
}

#[derive(Serialize, JsonSchema)]
pub struct LineDiscount {
    pub id: String,
    pub discount_cents: Amount,
}

#[derive(Serialize, JsonSchema)]
pub struct ShippingData<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<&'a str>,
    pub price_amount_cents: Amount,
}

#[derive(Serialize, JsonSchema)]
pub struct TaxData {
    pub tax_rate: Number,
    pub freight_taxable: bool,
    pub line_items: Vec<TaxedLine>,
    /// A warning, by its code.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<BTreeMap<String, String>>,
}

/// In major units.
#[derive(Serialize, JsonSchema)]
pub struct TaxedLine {
    pub id: String,
    pub tax_rate: Number,
    pub taxable_amount: Number,
    pub tax_collectable: Number,
}

#[derive(Serialize, JsonSchema)]
pub struct TokenData {
    pub customer_token: String,
    pub payment_source_token: String,
}

#[derive(Serialize, JsonSchema)]
pub struct WebhookData {
    pub event_id: EventId,
}

#[derive(Default, Serialize, JsonSchema)]
pub struct PaymentData<'a> {
    transaction_token: &'a str,
    amount_cents: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Refusal<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action_id: Option<&'a str>,
    #[serde(flatten)]
    action: Option<RequiredAction<'a>>,
}

#[derive(Serialize, JsonSchema)]
pub struct Refusal<'a> {
    pub code: &'a str,
    pub message: &'a str,
}

/// 3-D Secure, for the storefront to carry out.
#[derive(Serialize, JsonSchema)]
struct RequiredAction<'a> {
    status: &'static str,
    #[serde(flatten)]
    keys: StripeKeys<'a>,
    /// Of an answer, the first API generation keeps only this for a storefront to read.
    metadata: StripeKeys<'a>,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
struct StripeKeys<'a> {
    client_secret: &'a str,
    publishable_key: &'a str,
}

impl<'a> PaymentData<'a> {
    pub fn new(transaction_token: &'a str, amount_cents: Amount) -> Self {
        Self { transaction_token, amount_cents, ..Self::default() }
    }
}

impl<'a> From<&'a Receipt> for PaymentData<'a> {
    fn from(receipt: &'a Receipt) -> Self {
        let mut data = Self::new(&receipt.token, receipt.cents());
        if let ReceiptStatus::Declined(message) = &receipt.status {
            data.error = Some(Refusal { code: "declined", message });
        }
        if let Some(PaymentStep::Stripe { client_secret, publishable_key }) = &receipt.action {
            let keys = StripeKeys { client_secret, publishable_key };
            data.action = Some(RequiredAction { status: REQUIRES_ACTION, keys, metadata: keys });
        }
        data
    }
}

const REQUIRES_ACTION: &str = "requires_action";

/// With the fields of both API generations, since a request does not say which one sent it.
#[derive(Serialize, JsonSchema)]
pub struct PaymentResult<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    success: Option<bool>,
    event_type: Option<&'static str>,
    status: &'static str,
    data: ResultData<'a>,
}

#[derive(Serialize, JsonSchema)]
struct ResultData<'a> {
    #[serde(flatten)]
    payment: PaymentData<'a>,
    session_token: Option<&'a str>,
}

impl<'a> PaymentResult<'a> {
    pub fn decided(receipt: &'a Receipt, session_token: Option<&'a str>) -> Self {
        let succeeded = receipt.status == ReceiptStatus::Succeeded;
        let operation = match receipt.kind {
            StepKind::Authorization => Operation::Authorize,
            StepKind::Capture => Operation::Capture,
            StepKind::Void => Operation::Void,
            StepKind::Refund(_) => Operation::Refund,
        };
        let payment = PaymentData { action_id: Some(&receipt.token), ..receipt.into() };
        Self {
            success: Some(succeeded),
            event_type: operation.event_type(),
            status: if succeeded { "succeeded" } else { "declined" },
            data: ResultData { payment, session_token },
        }
    }

    /// For 3-D Secure that the gateway asked for after the 202 had left.
    pub fn requiring_action(receipt: &'a Receipt, session_token: Option<&'a str>) -> Self {
        let data = ResultData { payment: receipt.into(), session_token };
        Self { success: None, event_type: Operation::Authorize.event_type(), status: REQUIRES_ACTION, data }
    }
}

// What a `commercelayer.*` event carries.
#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct CommerceLayerNotice {
    #[schemars(example = &"orders.place")]
    pub topic: String,
    pub callback_id: CallbackId,
    #[schemars(with = "Object")]
    pub resource: Value,
    #[schemars(with = "Vec<Object>")]
    pub included: Vec<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub included_omitted: Option<bool>,
}
