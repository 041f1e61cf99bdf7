//! What an order keeps of its payment.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Charge, ChargeId, ChargeStage, Refund, RefundStatus, Unmatched};
use crate::money::{Amount, Currency, GatewayName, PaymentStep};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct OrderPayment {
    /// The charge that paid the order. None if it is unpaid, or was marked paid.
    pub charge: Option<ChargeId>,
    /// The charge that paid the order, or else its latest.
    pub shown: Option<ShownCharge>,
    /// What the shopper could choose when the invoice was last changed.
    pub available: Vec<GatewayName>,
    pub refunds: Vec<Refund>,
    pub unmatched: Vec<Unmatched>,
    /// The seller marked the order paid, and it goes on showing the charge that was stopped for that.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    keeps_shown: bool,
}

impl OrderPayment {
    pub fn keep_shown(&mut self) {
        self.keeps_shown = true;
        if let Some(shown) = &mut self.shown {
            shown.step = PaymentStep::Wait;
            shown.message = None;
        }
    }

    /// Shows this charge, even in place of a later one.
    pub fn show_instead(&mut self, charge: &Charge) {
        self.shown.take_if(|shown| shown.number != charge.id.number);
        self.show(charge);
    }

    /// False if another charge has the better claim to be shown.
    pub fn show(&mut self, charge: &Charge) -> bool {
        let number = charge.id.number;
        let is_latest = self.shown.as_ref().is_none_or(|shown| shown.number <= number);
        if !self.charge.map_or(is_latest && !charge.is_abandoned(), |paid| paid == charge.id) {
            self.shown.take_if(|shown| shown.number == number && !self.keeps_shown);
            return false;
        }
        let fields = self.shown.take().filter(|shown| shown.number == number).map(|shown| shown.fields);
        self.shown = Some(ShownCharge {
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

    pub fn add_fields(&mut self, charge: &Charge, fields: &Map<String, Value>) {
        if self.show(charge) {
            self.shown.iter_mut().for_each(|shown| shown.fields.extend(fields.clone()));
        }
    }

    pub fn paid_with(&mut self, charge: &Charge, fields: &Map<String, Value>) {
        self.charge = Some(charge.id);
        self.unmatched.retain(|flagged| flagged.charge != charge.id);
        self.add_fields(charge, fields);
    }

    /// Refunds that have not failed: those of the `unmatched` charge, or with None the order's own.
    pub fn standing(&self, unmatched: Option<ChargeId>) -> impl Iterator<Item = &Refund> {
        self.refunds.iter().filter(move |refund| refund.unmatched == unmatched && refund.status != RefundStatus::Failed)
    }

    pub fn taken_from(&self, unmatched: Option<ChargeId>) -> Amount {
        self.standing(unmatched).map(|refund| refund.amount).sum()
    }

    pub fn refunded_from(&self, unmatched: Option<ChargeId>) -> Amount {
        self.standing(unmatched).filter(|refund| !refund.is_open()).map(|refund| refund.amount).sum()
    }

    /// The sum of the order's refunds that have succeeded.
    pub fn refunded(&self) -> Amount {
        self.refunded_from(None)
    }

    /// How many of a line's units are named by refunds that have not failed.
    pub fn refunded_units(&self, line: &str) -> u32 {
        let parts = self.standing(None).flat_map(|refund| &refund.lines);
        parts.filter(|part| part.id == line).map(|part| part.quantity).sum()
    }

    /// What was left of `paid` when the refund with this id was asked for.
    pub fn balance_before(&self, id: &str, paid: Amount) -> Amount {
        paid - self.standing(None).take_while(|refund| refund.id.to_string() != id).map(|refund| refund.amount).sum()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ShownCharge {
    pub number: u32,
    pub name: GatewayName,
    pub stage: ChargeStage,
    pub step: PaymentStep,
    pub reference: String,
    pub message: Option<String>,
    pub fields: Map<String, Value>,
}

impl ShownCharge {
    /// What the coins that have been sent are worth at their invoice's rate, confirmed or not. None if there are none.
    pub fn coins_sent(&self, currency: Currency) -> Option<Amount> {
        let figure = |name: &str| serde_json::from_value::<Decimal>(self.fields.get(name)?.clone()).ok();
        let worth = figure("crypto_received")?.saturating_mul(figure("crypto_exchange_rate")?);
        Some(currency.nearest(worth)).filter(|worth| *worth > Amount::ZERO)
    }
}
