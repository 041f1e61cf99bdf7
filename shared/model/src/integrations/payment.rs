//! A payment that Commerce Layer has asked for: its authorization, captures and refunds.

use serde::{Deserialize, Serialize};

use super::{Hold, Receipt, ReceiptStatus, Round, StepKind};
use crate::{
    Code, Error, Result,
    external::Units,
    money::{Amount, Commission, Currency, GatewayName, Handle, Route, gateway_name::SANDBOX},
    record::{Layout, Record},
    secrets::{Sealed, sha256_hex},
    tenancy::Channel,
};

const PREFIX: &str = "pay_";
const MAX_STEPS: usize = 100;

#[derive(Serialize, Deserialize)]
pub struct ExternalPayment {
    pub id: String,
    pub currency: Currency,
    #[serde(default)]
    pub route: Route,
    #[serde(default)]
    pub commission: Commission,
    /// The gateway's, for the latest authorization.
    pub reference: String,
    /// Kept until the authorization's call has been answered.
    pub source: Option<Sealed>,
    pub steps: Vec<Receipt>,
}

impl Record for ExternalPayment {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "payment";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.id.clone()
    }
}

impl ExternalPayment {
    /// One payment for each of the caller's payment sources.
    pub fn id_for(source_id: &str) -> String {
        format!("{PREFIX}{}", &sha256_hex(source_id)[..32])
    }

    /// One payment for each session, however many authorizations are tried in it.
    pub fn id_of_session(session_id: &str) -> String {
        Self::id_for(&format!("payment_sessions/{session_id}"))
    }

    /// The payment that a step's token belongs to.
    pub fn id_in(token: &str) -> Option<String> {
        token
            .split_once('-')
            .map(|(id, _)| id.to_owned())
            .filter(|id| id.starts_with(PREFIX) && id.len() == PREFIX.len() + 32)
    }

    pub fn authorization(&self) -> Option<&Receipt> {
        self.steps.iter().rfind(|step| step.kind == StepKind::Authorization)
    }

    pub fn handle(&self) -> Handle {
        let (amount, reference) = (self.authorization().map(|step| step.amount), self.reference.clone());
        let (name, currency) = (name_of(&self.route), self.currency);
        Handle { name, amount: amount.unwrap_or_default(), currency, confirmations: None, reference, capture: None }
    }

    /// Since the latest authorization.
    pub fn captured(&self) -> Amount {
        Round::latest(self).sum(StepKind::is_capture)
    }

    /// Whether it holds or keeps any of the shopper's money, or is about to.
    pub fn may_have_money(&self) -> bool {
        self.authorization().is_some_and(|step| !step.is_declined()) && Round::latest(self).hold() != Hold::Ended
    }

    pub fn is_of_a_session(&self) -> bool {
        self.authorized_as(&self.id).is_none()
    }

    /// The position of the last authorization that a resource asked for. `resource` comes from `id_for`.
    pub fn authorized_as(&self, resource: &str) -> Option<usize> {
        self.steps.iter().rposition(|step| {
            step.kind == StepKind::Authorization && step.resource.as_deref().unwrap_or(&self.id) == resource
        })
    }

    pub fn was_asked(&self, key: &str) -> bool {
        self.steps.iter().any(|step| step.key == key)
    }

    /// The positions of a request's attempts, and the key for one more. Each has its own, as a gateway answers a key
    /// that it has seen with its first answer.
    pub fn attempts(&self, mut key: String) -> (Vec<usize>, String) {
        let mut positions = Vec::new();
        while let Some(position) = self.steps.iter().rposition(|step| step.key == key) {
            positions.push(position);
            key = sha256_hex(format!("again/{key}"));
        }
        (positions, key)
    }

    pub fn within(&self, verb: &str, asked: Option<Amount>, left: Amount) -> Result<Amount> {
        if self.steps.len() >= MAX_STEPS {
            return Err(Code::Conflict.because(format!("A payment may have at most {MAX_STEPS} transactions.")));
        }
        match asked.unwrap_or(left) {
            amount if amount > left || left == Amount::ZERO => {
                Err(Code::Conflict.because(format!("Only {} is left to {verb}.", self.currency.display(left))))
            }
            Amount::ZERO => Err(Error::invalid("amount_cents", "must be more than 0")),
            amount => Ok(amount),
        }
    }

    pub fn next_step(&self, kind: StepKind, key: String, amount: Amount, units: Units) -> Receipt {
        Receipt {
            token: format!("{}-{}", self.id, self.steps.len()),
            status: ReceiptStatus::Pending,
            action: None,
            amount,
            // Every amount here is a sum of whole cents, so nothing is rounded.
            cents: Some(units.nearest_cents(amount, 1)),
            kind,
            key,
            is_unsent: true,
            reference: None,
            resource: None,
            declined_at: None,
            release: None,
        }
    }
}

pub fn name_of(route: &Route) -> GatewayName {
    GatewayName::of(if *route == Route::Sandbox { SANDBOX } else { "STRIPE" })
}
