//! The attributes of the resources that Tillgate sends to a seller's function. Each amount is given in cents and as a
//! float.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Number;
use tillgate_model::{
    input::{Email, Text},
    money::{Amount, Currency, GatewayName},
    places::Country,
    sales::Metadata,
};

#[derive(Serialize, JsonSchema)]
pub(super) struct OrderAttributes<'a> {
    pub number: String,
    pub status: &'static str,
    pub currency_code: Currency,
    pub customer_email: Option<&'a Email>,
    pub country_code: Option<&'a Country>,
    pub coupon_code: Option<&'a str>,
    pub tax_included: bool,
    pub skus_count: u32,
    pub discount_amount_cents: i64,
    pub discount_amount_float: Number,
    pub total_amount_with_taxes_cents: Amount,
    pub total_amount_with_taxes_float: Number,
    #[serde(flatten)]
    pub amounts: Amounts,
    pub metadata: &'a Metadata,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct LineItemAttributes<'a> {
    pub item_type: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sku_code: Option<&'a str>,
    pub name: &'a str,
    pub quantity: u32,
    pub currency_code: Currency,
    pub discount_cents: i64,
    #[serde(flatten)]
    pub amounts: Amounts,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<&'a Metadata>,
}

/// Those of a market, a customer and a SKU.
#[derive(Default, Serialize, JsonSchema)]
pub(super) struct BriefAttributes<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub email: Option<&'a Email>,
    pub metadata: Metadata,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct AddressAttributes<'a> {
    pub first_name: &'a Option<Text<255>>,
    pub last_name: &'a Option<Text<255>>,
    pub full_name: &'a Option<Text<255>>,
    pub line_1: &'a Option<Text<255>>,
    pub line_2: &'a Option<Text<255>>,
    pub city: &'a Option<Text<255>>,
    pub state_code: &'a Option<Text<255>>,
    pub zip_code: &'a Option<Text<255>>,
    pub phone: &'a Option<Text<255>>,
    pub country_code: &'a Option<Country>,
    pub company: Option<String>,
    /// The buyer's tax id.
    pub billing_info: Option<String>,
    pub metadata: Metadata,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct ShipmentAttributes<'a> {
    pub status: &'static str,
    pub currency_code: Currency,
    pub skus_count: u32,
    pub metadata: &'a Metadata,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct ShippingMethodAttributes<'a> {
    pub name: &'a str,
    pub reference: &'a str,
    pub scheme: &'a str,
    pub currency_code: Currency,
    #[serde(flatten)]
    pub amounts: Amounts,
}

/// `NAME_amount_cents` and `NAME_amount_float` for each of some names.
#[derive(Serialize, JsonSchema)]
pub(super) struct Amounts(BTreeMap<String, Number>);

impl Amounts {
    pub fn new(currency: Currency, amounts: &[(&str, Amount)]) -> Self {
        let both = |(name, amount): &(&str, Amount)| {
            [
                (format!("{name}_amount_cents"), amount.minor().into()),
                (format!("{name}_amount_float"), crate::number(currency.major(*amount))),
            ]
        };
        Self(amounts.iter().flat_map(both).collect())
    }
}

#[derive(Serialize, JsonSchema)]
pub struct ExternalPaymentAttributes<'a> {
    pub payment_source_token: Option<&'a str>,
    pub options: PaymentOptions<'a>,
    pub metadata: Metadata,
}

#[derive(Serialize, JsonSchema)]
pub struct PaymentOptions<'a> {
    pub gateway: &'a GatewayName,
    pub return_url: &'a str,
    pub save_source: bool,
}

/// Of the authorization that is to be captured or voided, or of the capture that is to be refunded.
#[derive(Serialize, JsonSchema)]
pub struct TransactionAttributes<'a> {
    token: Option<&'a str>,
    succeeded: bool,
    currency_code: Currency,
    amount_cents: Amount,
    #[serde(flatten)]
    balances: Balances,
    metadata: Metadata,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Balances {
    Authorization { capture_amount_cents: Amount, capture_balance_cents: Amount, void_balance_cents: Amount },
    Capture { refund_amount_cents: Amount, refund_balance_cents: Amount },
}

impl<'a> TransactionAttributes<'a> {
    pub fn new(payment: &'a tillgate_model::money::Handle, balances: Balances) -> Self {
        Self {
            token: payment.capture.as_deref(),
            succeeded: true,
            currency_code: payment.currency,
            amount_cents: payment.amount,
            balances,
            metadata: Metadata::new(),
        }
    }
}
