//! What an order keeps of its payment, and how that is shown.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use tillgate_model::money::{Amount, Currency};

use super::GatewayName;
use crate::{
    orders::Order,
    payments::{
        Step,
        charges::{Charge, ChargeId, Stage},
        refunds::Refund,
        unmatched::Unmatched,
    },
};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct OrderPayment {
    /// The charge that paid the order. None if it is unpaid, or was marked paid.
    pub charge: Option<ChargeId>,
    /// The charge that paid the order, or else its latest.
    pub shown: Option<Shown>,
    /// What the shopper could choose when the invoice was last changed.
    pub available: Vec<GatewayName>,
    pub refunds: Vec<Refund>,
    pub unmatched: Vec<Unmatched>,
    /// The seller marked the order paid, and it goes on showing the charge that was stopped for that.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    keeps_shown: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Shown {
    pub number: u32,
    pub name: GatewayName,
    pub stage: Stage,
    pub step: Step,
    pub reference: String,
    pub message: Option<String>,
    fields: Map<String, Value>,
}

impl Shown {
    /// What the coins that have been sent are worth at their invoice's rate, confirmed or not. None if there are none.
    pub(crate) fn coins_sent(&self, currency: Currency) -> Option<Amount> {
        let figure = |name: &str| serde_json::from_value::<Decimal>(self.fields.get(name)?.clone()).ok();
        let worth = figure("crypto_received")?.saturating_mul(figure("crypto_exchange_rate")?);
        Some(currency.nearest(worth)).filter(|worth| *worth > Amount::ZERO)
    }
}

impl OrderPayment {
    pub(super) fn keep_shown(&mut self) {
        self.keeps_shown = true;
        if let Some(shown) = &mut self.shown {
            shown.step = Step::Wait;
            shown.message = None;
        }
    }

    /// Even in place of a later charge.
    pub(crate) fn show_instead(&mut self, charge: &Charge) {
        self.shown.take_if(|shown| shown.number != charge.id.number);
        self.show(charge);
    }

    /// False if another charge has the better claim to be shown.
    pub(crate) fn show(&mut self, charge: &Charge) -> bool {
        let number = charge.id.number;
        let is_latest = self.shown.as_ref().is_none_or(|shown| shown.number <= number);
        if !self.charge.map_or(is_latest && !charge.abandoned, |paid| paid == charge.id) {
            self.shown.take_if(|shown| shown.number == number && !self.keeps_shown);
            return false;
        }
        let fields = self.shown.take().filter(|shown| shown.number == number).map(|shown| shown.fields);
        self.shown = Some(Shown {
            number,
            name: charge.name.clone(),
            stage: charge.stage,
            step: charge.step.clone(),
            reference: charge.reference().into(),
            message: charge.message.clone(),
            fields: fields.unwrap_or_default(),
        });
        true
    }

    pub(crate) fn add_fields(&mut self, charge: &Charge, fields: &Map<String, Value>) {
        if self.show(charge) {
            self.shown.iter_mut().for_each(|shown| shown.fields.extend(fields.clone()));
        }
    }

    pub(crate) fn paid_with(&mut self, charge: &Charge, fields: &Map<String, Value>) {
        self.charge = Some(charge.id);
        self.unmatched.retain(|flagged| flagged.charge != charge.id);
        self.add_fields(charge, fields);
    }
}

/// Laid over the Sellix order, whose gateway fields are otherwise null.
pub fn sellix_fields(order: &Order) -> Value {
    let payment = &order.payment;
    let mut fields = json!({
        "payment_step": null,
        "amount_refunded": payment.refunded(),
        "unmatched_payments": Vec::from_iter(payment.unmatched.iter().map(|flagged| flagged.view(order))),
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
    order.payment.refunds.iter().filter(|refund| refund.unmatched.is_none()).map(Refund::adjustment).collect()
}
