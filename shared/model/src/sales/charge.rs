//! One attempt to have an order paid, and the stages that it goes through.

use std::{collections::BTreeMap, fmt};

use serde::{Deserialize, Serialize};

use super::{CaseState, Order};
use crate::{
    events::retry::wait_after,
    id::{self, OrderId},
    money::{Amount, GatewayName, Handle, PaymentStep, Progress, Provider, Route},
    record::{Layout, Record, stored_as_flags},
    secrets::Sealed,
    tenancy::Channel,
    time::{Duration, Timestamp, days, hours, mins, secs},
};

const SOONEST_LOOK: Duration = secs(5);
const LATEST_LOOK: Duration = hours(1);
const LATE_MONEY_WITHIN: Duration = days(7);
const FIRST_LOOK_AFTER_PAYMENT: Duration = mins(10);
/// How long a provider is asked, once a day, about a charge whose fate is unknown.
const UNKNOWN_ASKED_FOR: Duration = days(30);
/// How long a function may take to post a result.
pub const RESULT_WITHIN: Duration = days(3);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ChargeStatus")]
pub enum ChargeStage {
    Authorizing,
    Capturing,
    /// The payment is no longer wanted, and is being stopped.
    Voiding,
    Succeeded,
    Failed,
    /// Money has arrived that did not pay the order.
    Unmatched,
    /// Its coins count towards an order that the seller marked paid.
    Accepted,
    /// The gateway never said what became of a call.
    Unknown,
}

impl ChargeStage {
    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Authorizing | Self::Capturing | Self::Voiding)
    }
}

/// How far the gateway call of a charge's stage has come.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "StoredCall", into = "StoredCall")]
pub enum CallState {
    Due {
        failures: usize,
    },
    /// The shopper or the provider has the next move.
    Made {
        failures: usize,
    },
}

#[derive(Serialize, Deserialize)]
struct StoredCall {
    awaits_result: bool,
    failures: usize,
}

impl CallState {
    pub fn awaits_result(self) -> bool {
        matches!(self, Self::Made { .. })
    }

    /// How many tries ended with no clear answer.
    pub fn failures(self) -> usize {
        let (Self::Due { failures } | Self::Made { failures }) = self;
        failures
    }

    pub fn count_failure(&mut self) {
        let (Self::Due { failures } | Self::Made { failures }) = self;
        *failures += 1;
    }
}

impl From<StoredCall> for CallState {
    fn from(StoredCall { awaits_result, failures }: StoredCall) -> Self {
        if awaits_result { Self::Made { failures } } else { Self::Due { failures } }
    }
}

impl From<CallState> for StoredCall {
    fn from(call: CallState) -> Self {
        Self { awaits_result: call.awaits_result(), failures: call.failures() }
    }
}

/// What Tillgate has decided to do with the payment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    Undecided,
    /// A capture has been tried, so the money may have moved.
    Capture,
    /// The shopper chose another way to pay, or the order was closed.
    Abandon,
}

stored_as_flags! {
    Intent { capture_tried, abandoned }
    Undecided = (false, false),
    Capture = (true, false) | (true, true),
    Abandon = (false, true),
}

/// An order's charges are numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChargeId {
    pub order: OrderId,
    pub number: u32,
}

impl fmt::Display for ChargeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.order, self.number)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Charge {
    pub id: ChargeId,
    /// What its idempotency keys are made from.
    pub key: String,
    pub name: GatewayName,
    pub route: Route,
    pub method: Option<String>,
    pub credit_card: bool,
    pub source: Option<Sealed>,
    pub saved_source: Option<Sealed>,
    pub stage: ChargeStage,
    #[serde(flatten)]
    pub call: CallState,
    #[serde(flatten)]
    pub intent: Intent,
    /// It has kept the order's stock for longer than a hold lasts.
    pub keeps_stock: bool,
    pub takes_late_money: bool,
    /// When it is stopped unless the shopper has paid.
    pub closes_at: Option<Timestamp>,
    pub handle: Option<Handle>,
    pub progress: Progress,
    pub step: PaymentStep,
    pub message: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted: Option<Accepted>,
    /// Its disputes as they were last read, by the provider's id.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub disputes: BTreeMap<String, CaseState>,
    /// Counts changes, to detect a gateway report that predates the latest one.
    pub turn: u32,
    /// When this stage began.
    pub since: Timestamp,
    pub updated_at: Timestamp,
}

impl Record for Charge {
    type Owner = Channel;
    type Id = ChargeId;
    const KIND: &str = "order-charge";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> ChargeId {
        self.id
    }
}

impl Charge {
    /// It waits for a shopper who has paid nothing, so another charge may take its place.
    pub fn is_idle(&self) -> bool {
        let is_shoppers = !self.route.is_function() || self.source.is_none();
        self.stage == ChargeStage::Authorizing
            && self.call.awaits_result()
            && matches!(self.progress, Progress::Open(_))
            && is_shoppers
    }

    /// Whether it may yet take money, or may have taken it, so that no other may begin.
    pub fn blocks_another(&self) -> bool {
        match self.stage {
            ChargeStage::Authorizing => !self.is_idle(),
            ChargeStage::Capturing | ChargeStage::Succeeded | ChargeStage::Accepted => true,
            ChargeStage::Voiding | ChargeStage::Unknown => !self.is_abandoned(),
            ChargeStage::Failed | ChargeStage::Unmatched => false,
        }
    }

    pub fn is_in_coins(&self) -> bool {
        self.route.provider() == Some(Provider::Btcpay)
    }

    /// The provider's id for the payment, or else ours.
    pub fn reference(&self) -> &str {
        self.handle.as_ref().map_or(&self.key, |handle| &handle.reference)
    }

    pub fn new(order: &Order, name: GatewayName, route: Route, now: Timestamp) -> Self {
        Self {
            id: ChargeId { order: order.id, number: 1 },
            key: id::token(),
            method: method_of(order, &name),
            name,
            route,
            credit_card: order.invoice.credit_card,
            source: None,
            saved_source: None,
            stage: ChargeStage::Authorizing,
            call: CallState::Due { failures: 0 },
            intent: Intent::Undecided,
            keeps_stock: false,
            takes_late_money: false,
            closes_at: None,
            handle: None,
            progress: Progress::Open(None),
            step: PaymentStep::Wait,
            message: None,
            accepted: None,
            disputes: BTreeMap::new(),
            turn: 0,
            since: now,
            updated_at: now,
        }
    }

    /// Whether it is what the order would now ask of the gateway `name`.
    pub fn suits(&self, order: &Order, name: &GatewayName) -> bool {
        self.name == *name && self.method == method_of(order, name) && self.credit_card == order.invoice.credit_card
    }

    /// Whether the dispute was in this state when it was last read.
    pub fn knows(&self, dispute: &str, state: CaseState) -> bool {
        self.disputes.get(dispute) == Some(&state)
    }

    pub fn move_to(&mut self, stage: ChargeStage, now: Timestamp) {
        if stage != self.stage {
            self.stage = stage;
            self.since = now;
            self.call = CallState::Due { failures: 0 };
            self.step = PaymentStep::Wait;
            if stage == ChargeStage::Capturing {
                self.intent = Intent::Capture;
            }
        }
    }

    /// Stops a charge that waits for the shopper. A provider's payment must then be voided.
    pub fn abandon(&mut self, now: Timestamp) {
        self.intent = Intent::Abandon;
        self.turn += 1;
        self.move_to(if self.route.is_local() { ChargeStage::Failed } else { ChargeStage::Voiding }, now);
    }

    pub fn is_abandoned(&self) -> bool {
        self.intent == Intent::Abandon
    }

    pub fn end_with(&mut self, message: &str, stage: ChargeStage) -> ChargeStage {
        self.message = Some(message.into());
        stage
    }

    pub fn is_unwanted(&self, order: &Order, now: Timestamp) -> bool {
        let hold_has_lapsed = self.progress != Progress::Partial && self.closes_at.is_some_and(|at| at <= now);
        !order.is_open() || hold_has_lapsed
    }

    pub fn next_due(&self, now: Timestamp) -> Option<Timestamp> {
        let look = next_look(self.since, now);
        match self.stage {
            ChargeStage::Failed | ChargeStage::Unmatched | ChargeStage::Accepted if self.takes_late_money => {
                Some(look).filter(|_| now < self.since + LATE_MONEY_WITHIN)
            }
            // A crypto address cannot be closed. Late coins are rare and are notified, so each wait doubles.
            ChargeStage::Succeeded if self.is_in_coins() => {
                let wait = now.duration_since(self.since).max(FIRST_LOOK_AFTER_PAYMENT);
                (now < self.since + LATE_MONEY_WITHIN).then(|| now + wait)
            }
            // Without a handle there is nothing to ask about, and the call would begin the payment again.
            ChargeStage::Unknown if self.handle.is_some() && !self.route.is_function() && !self.route.is_local() => {
                (now < self.since + UNKNOWN_ASKED_FOR).then(|| now + days(1))
            }
            stage if stage.has_ended() => None,
            _ if matches!(self.call, CallState::Due { failures: 0 }) => Some(now),
            _ if !self.call.awaits_result() => wait_after(self.call.failures(), None).map(|wait| now + wait),
            _ if self.route.is_function() => Some(now + RESULT_WITHIN),
            _ if self.route.is_local() && self.is_idle() => None,
            _ => Some(self.closes_at.filter(|at| now < *at).map_or(look, |at| at.min(look))),
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Accepted {
    /// What the coins that had been sent are worth, up to the order's total.
    pub sent: Amount,
    /// How much of that has been confirmed.
    pub confirmed: Amount,
}

/// The `stripe_apm` or `paypal_apm`, if it is for this gateway.
pub fn method_of(order: &Order, name: &GatewayName) -> Option<String> {
    match name.as_str() {
        "STRIPE" => order.invoice.stripe_apm.clone(),
        "PAYPAL" => order.invoice.paypal_apm.clone(),
        _ => None,
    }
}

/// When to ask a provider again: often while a shopper may be watching, and then ever more seldom.
pub fn next_look(since: Timestamp, now: Timestamp) -> Timestamp {
    now + secs(now.duration_since(since).as_secs() / 4).clamp(SOONEST_LOOK, LATEST_LOOK)
}
