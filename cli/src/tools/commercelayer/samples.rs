//! The sample requests in `events/commercelayer`, and the changes that `simulate` can make to a request.

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use serde_json::Value;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Sample {
    Price,
    Promotion,
    Tax,
    Shipping,
    Validation,
    Webhook,
    PaymentAuthorize,
    PaymentCapture,
    PaymentVoid,
    PaymentRefund,
    PaymentToken,
    PaymentSession,
}

macro_rules! embedded {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../events/commercelayer/", $name, ".json"))
    };
}

impl Sample {
    pub fn body(self) -> &'static str {
        match self {
            Self::Price => embedded!("price"),
            Self::Promotion => embedded!("promotion"),
            Self::Tax => embedded!("tax"),
            Self::Shipping => embedded!("shipping"),
            Self::Validation => embedded!("validation"),
            Self::Webhook => embedded!("webhook"),
            Self::PaymentAuthorize => embedded!("payment-authorize"),
            Self::PaymentCapture => embedded!("payment-capture"),
            Self::PaymentVoid => embedded!("payment-void"),
            Self::PaymentRefund => embedded!("payment-refund"),
            Self::PaymentToken => embedded!("payment-token"),
            Self::PaymentSession => embedded!("payment-session"),
        }
    }

    /// The class of record that makes the call, for the `User-Agent`.
    pub fn caller(self) -> &'static str {
        match self {
            Self::Price | Self::Validation => "Market",
            Self::Promotion => "ExternalPromotion",
            Self::Tax => "ExternalTaxCalculator",
            Self::Shipping => "ShippingMethod",
            Self::Webhook => "Webhook",
            Self::PaymentSession => "PaymentSettingExternal",
            Self::PaymentAuthorize
            | Self::PaymentCapture
            | Self::PaymentVoid
            | Self::PaymentRefund
            | Self::PaymentToken => "ExternalGateway",
        }
    }

    pub fn follows_a_transaction(self) -> bool {
        matches!(self, Self::PaymentCapture | Self::PaymentVoid | Self::PaymentRefund)
    }
}

#[derive(clap::Args)]
pub struct Edits {
    /// The payload's mode: test for a sandbox callback, live for a live one [default: as it is, test in the samples]
    #[arg(long, value_parser = ["test", "live"])]
    mode: Option<String>,
    /// To capture, void or refund: the earlier answer's transaction_token. To authorize or tokenize: the payment
    /// source's token
    #[arg(long)]
    pub token: Option<String>,
    /// The amount to capture, refund or open a session for, in Commerce Layer's cents: whole forints for HUF, and
    /// fifths for MGA and MRU [default: the whole]
    #[arg(long, value_name = "AMOUNT")]
    amount_cents: Option<u32>,
    /// Added to every id, which makes this another order and not a repeat of the last
    #[arg(long, value_name = "TEXT")]
    id_suffix: Option<String>,
}

impl Edits {
    /// With no edit the bytes stay as they are, so that a receiver's handling of any body can be tried.
    pub fn apply(&self, sample: Sample, body: String) -> Result<String> {
        if self.mode.is_none() && self.token.is_none() && self.amount_cents.is_none() && self.id_suffix.is_none() {
            return Ok(body);
        }
        let mut document: Value =
            serde_json::from_str(&body).context("the file is not JSON, so it cannot be edited")?;
        let attributes = document.pointer_mut("/data/attributes").and_then(Value::as_object_mut);
        let attributes = attributes.context("the file has no data.attributes, so it cannot be edited")?;
        if let Some(token) = &self.token {
            let field = match sample {
                Sample::PaymentAuthorize | Sample::PaymentToken => "payment_source_token",
                _ if sample.follows_a_transaction() => "token",
                _ => bail!("--token is for payment-authorize, -capture, -void, -refund and -token"),
            };
            attributes.insert(field.into(), token.as_str().into());
        }
        if let Some(amount) = self.amount_cents {
            let field = match sample {
                Sample::PaymentCapture => "capture_amount_cents",
                Sample::PaymentRefund => "refund_amount_cents",
                Sample::PaymentSession => "session_amount_cents",
                _ => bail!("--amount-cents is for payment-capture, -refund and -session"),
            };
            attributes.insert(field.into(), amount.into());
        }
        self.edit_resource(&mut document["data"]);
        for resource in document.get_mut("included").and_then(Value::as_array_mut).into_iter().flatten() {
            self.edit_resource(resource);
        }
        Ok(document.to_string())
    }

    fn edit_resource(&self, resource: &mut Value) {
        if let (Some(mode), Some(fields)) = (&self.mode, resource.as_object_mut()) {
            let mut meta = fields.get("meta").and_then(Value::as_object).cloned().unwrap_or_default();
            meta.insert("mode".into(), mode.as_str().into());
            fields.insert("meta".into(), meta.into());
        }
        let Some(suffix) = &self.id_suffix else { return };
        extend_ids(resource, suffix);
        let relationships = resource.get_mut("relationships").and_then(Value::as_object_mut).into_iter().flatten();
        relationships.filter_map(|(_, link)| link.get_mut("data")).for_each(|data| extend_ids(data, suffix));
    }
}

fn extend_ids(data: &mut Value, suffix: &str) {
    if let Value::Array(many) = data {
        many.iter_mut().for_each(|one| extend_ids(one, suffix));
    } else if let Some(Value::String(id)) = data.get_mut("id") {
        id.push_str(suffix);
    }
}
