//! A payout as it is stored and shown, and what each change of its status does to the ledger.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Result,
    id::{PayoutId, ShopId},
    money::{Amount, Currency},
    record::{Layout, Record},
    tenancy::Account,
    time::{Timestamp, seconds},
};
use tillgate_platform::Tx;

use super::settings::Destination;
use crate::{
    access::Shop,
    events::EventType,
    ledger::{Book, Kind, Movement},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum PayoutStatus {
    Pending,
    Completed,
    Failed,
}

impl PayoutStatus {
    /// Where a payout's money is while it has this status.
    fn account(self) -> Book {
        match self {
            Self::Pending => Book::Payouts,
            Self::Completed => Book::Cash,
            Self::Failed => Book::Seller,
        }
    }

    /// `before` is None for a new payout.
    pub(crate) fn movement_from(self, before: Option<Self>, currency: Currency, amount: Amount) -> Movement {
        let kind = match self {
            Self::Pending => Kind::Payout,
            Self::Completed => Kind::PayoutCompleted,
            Self::Failed => Kind::PayoutFailed,
        };
        Movement::between(kind, currency, amount, before.map_or(Book::Seller, Self::account), self.account())
    }

    pub(super) fn event(self) -> EventType {
        match self {
            Self::Pending => EventType::PayoutCreated,
            Self::Completed => EventType::PayoutCompleted,
            Self::Failed => EventType::PayoutFailed,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[schemars(rename = "PayoutMethod")]
pub enum Method {
    Stripe,
    /// The operator sends the money and records that.
    Manual,
    Sandbox,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Payout {
    pub id: PayoutId,
    /// The shop that gets its events.
    pub shop: ShopId,
    pub currency: Currency,
    pub amount: Amount,
    pub status: PayoutStatus,
    pub method: Method,
    /// As it was when the payout was made.
    pub destination: Destination,
    /// The id of a key, `seller` (in the console), `operator`, or `system` for the schedule.
    pub requested_by: String,
    /// Stripe's id for the transfer, or what the operator recorded.
    pub reference: Option<String>,
    /// Why it failed, or why it is still pending.
    pub message: Option<String>,
    /// Calls that had no clear outcome.
    pub unclear_calls: usize,
    /// No job is at work on it, so the operator says how it ends.
    pub awaits_operator: bool,
    /// Stripe has refused the transfer for want of the operator's funds, and has not been asked again.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lacks_funds: bool,
    /// How often the operator has had it tried again.
    #[serde(default)]
    pub retries: u32,
    pub created_at: Timestamp,
    pub ended_at: Option<Timestamp>,
}

impl Record for Payout {
    type Owner = Account;
    type Id = PayoutId;
    const KIND: &str = "payout";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> PayoutId {
        self.id
    }
}

impl Payout {
    pub(super) fn new(tx: &Tx, currency: Currency, amount: Amount, method: Method, destination: Destination) -> Self {
        Self {
            id: PayoutId::new(tx.now()),
            shop: tx.owner().shop,
            currency,
            amount,
            status: PayoutStatus::Pending,
            method,
            destination,
            requested_by: tx.actor().into(),
            reference: None,
            message: None,
            unclear_calls: 0,
            awaits_operator: method == Method::Manual,
            lacks_funds: false,
            retries: 0,
            created_at: tx.now(),
            ended_at: None,
        }
    }

    /// What the operator is to do, if it awaits them.
    pub fn advice(&self) -> Option<String> {
        let (amount, currency) = (self.currency.display(self.amount), self.currency);
        self.awaits_operator.then(|| match self.method {
            Method::Stripe if self.lacks_funds => format!(
                "Your Stripe balance does not have {amount} available. Stripe converts nothing for a transfer, so if \
                 your account does not settle in {currency}, add {currency} as a settlement currency. Once the \
                 balance has the amount, retry the payout. Or pay the seller in another way and mark it sent, or mark \
                 it failed."
            ),
            Method::Stripe => format!(
                "Look up the transfer group {} at Stripe. Mark the payout sent if it has a transfer, or else failed.",
                self.id
            ),
            _ => format!("Send the seller {amount}, and mark the payout sent."),
        })
    }

    /// Partners and webhook receivers see this, so it leaves out the destination.
    pub fn view(&self) -> Value {
        json!({
            "uniqid": self.id,
            "amount": self.amount,
            "currency": self.currency,
            "status": self.status,
            "method": self.method,
            "requested_by": self.requested_by,
            "reference": self.reference,
            "message": self.message,
            "created_at": seconds(self.created_at),
            "ended_at": seconds(self.ended_at),
        })
    }
}

/// For the webhook simulator.
pub fn sample(tx: &Tx, _: &Shop, kind: EventType) -> Result<Value> {
    let amount = Amount::new(125_000).unwrap_or_default();
    let pending = Payout::new(tx, Currency::USD, amount, Method::Sandbox, Destination::default());
    let (status, message) = match kind {
        EventType::PayoutCompleted => (PayoutStatus::Completed, None),
        EventType::PayoutFailed => (PayoutStatus::Failed, Some(super::transfer::SIMULATED_FAILURE.into())),
        _ => return Ok(pending.view()),
    };
    Ok(Payout { status, message, ended_at: Some(tx.now()), ..pending }.view())
}

tillgate_model::shape! {
    pub PayoutShape {
        uniqid: PayoutId;
        amount: Amount;
        currency: Currency;
        status: PayoutStatus;
        method: Method;
        requested_by: String;
        reference, message: Option<String>;
        created_at: Seconds;
        ended_at: Option<Seconds>;
    }
}
