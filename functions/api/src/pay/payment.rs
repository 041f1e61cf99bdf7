//! How an open order can be paid: the step of the gateway that was chosen, and the others to choose from.

use askama::Template;
use tillgate_model::Result;
use tillgate_model::money::gateway_name::{EXTERNAL, SANDBOX};
use tillgate_model::money::{GatewayName, PaymentStep, Route};
use tillgate_platform::Tx;
use tillgate_shared::money::gateways::Offer;

use super::{details::Details, qr::Qr, standing::Standing};
use crate::buying::{Entry, Terms};
use crate::pages::{Field, Money, Time};
use crate::receipt::gateway_title;

#[derive(Template)]
#[template(path = "pay/payment.html")]
pub struct Payment {
    /// The page's own address.
    page: String,
    total: Money,
    /// In minor units. The form is refused if it is no longer the order's.
    shown_total: i64,
    deadline: Time,
    /// What is kept for the buyer, and until when.
    held: Option<(&'static str, Time)>,
    has_lost_its_hold: bool,
    pub step: PaymentStep,
    /// The name of the step's gateway.
    provider: String,
    qr: Option<Qr>,
    fields: Vec<Field>,
    terms: Option<Terms>,
    /// Each with its button's label.
    choices: Vec<(GatewayName, String)>,
    is_under_way: bool,
}

impl Payment {
    pub async fn of(tx: &Tx, address: &str, standing: &Standing, details: &Details, entry: &Entry) -> Result<Self> {
        let (order, is_under_way) = (&standing.order, standing.is_under_way());
        let terms = details.terms(entry).filter(|_| !is_under_way);
        // A partner may have opened a payment, whose step must wait for the terms too.
        let step = if standing.has_come_back || terms.is_some() { PaymentStep::Wait } else { standing.step() };
        let has_step = !matches!(step, PaymentStep::Wait | PaymentStep::Test);
        let current = standing.charge.as_ref().map(|charge| &charge.name).filter(|_| has_step);
        let mut choices = if is_under_way { Vec::new() } else { Offer::of(tx).await?.choices_for(order) };
        choices.retain(|(name, _)| Some(name) != current);
        let kept = if order.stock.is_empty() { "Your coupon is" } else { "Your goods are" };
        Ok(Self {
            page: address.into(),
            total: Money::of(order.currency, order.totals.total),
            shown_total: order.totals.total.minor(),
            deadline: Time::of(order.payable_until),
            held: standing.held_until.map(|until| (kept, Time::of(until.min(order.payable_until)))),
            has_lost_its_hold: standing.has_lost_its_hold(),
            provider: current.map(gateway_title).unwrap_or_default(),
            qr: match &step {
                PaymentStep::Transfer { address, uri, .. } => Qr::of(uri.as_ref().unwrap_or(address)),
                _ => None,
            },
            step,
            fields: if choices.is_empty() { Vec::new() } else { details.fields(order, entry) },
            terms,
            choices: choices.iter().map(|(name, route)| (name.clone(), label_of(name, route))).collect(),
            is_under_way,
        })
    }

    pub fn has_step(&self) -> bool {
        !matches!(self.step, PaymentStep::Wait | PaymentStep::Test)
    }

    /// Whether the shopper acts elsewhere, and has nothing to type here.
    pub fn is_waiting(&self) -> bool {
        let is_elsewhere = self.has_step() && !matches!(self.step, PaymentStep::Stripe { .. });
        self.is_under_way || is_elsewhere && self.fields.is_empty()
    }
}

/// Of an amount such as `0.00042 BTC`. A wallet takes the figure alone.
fn figure_of(due: &str) -> &str {
    due.split_once(' ').map_or(due, |(figure, _)| figure)
}

fn unit_of(due: &str) -> &str {
    due.split_once(' ').map_or("", |(_, unit)| unit)
}

fn label_of(name: &GatewayName, route: &Route) -> String {
    match (name.as_str(), route) {
        (SANDBOX, _) => "Pay with the test gateway".into(),
        (_, Route::Sandbox) => format!("Pay with the test gateway, as {}", gateway_title(name)),
        ("STRIPE", _) => "Pay by card, with Stripe".into(),
        ("MANUAL", _) => "Pay by bank transfer or in cash".into(),
        (EXTERNAL, _) => "Pay online".into(),
        _ => format!("Pay with {}", gateway_title(name)),
    }
}
