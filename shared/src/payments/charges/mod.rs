//! Charging an order through any gateway: authorize, secure the stock, then capture.
//!
//! Each stage is stored before its call is made, and a job makes the call, with a key that a repeat shares. The order
//! is paid only when the gateway reports that it has taken the order's total.

mod accepted;
mod begin;
mod calls;
mod chargebacks;
mod effects;
mod stages;

use std::{collections::BTreeMap, fmt};

pub use accepted::accept_coins;
pub use begin::{ChargeRequest, Choice, abandon, admit, begin, method_of, renew, start};
pub use calls::{ReadCharge, TendCharge, look_soon};
pub(super) use calls::{open, read, resume};
pub use chargebacks::ReadDispute;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Result,
    id::OrderId,
    record::{Layout, Record},
    secrets::Sealed,
    tenancy::Channel,
    time::{Timestamp, seconds},
};
use tillgate_platform::Tx;

use super::{Handle, Progress, Step};
use crate::{
    disputes,
    gateways::{GatewayName, Provider, Route},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ChargeStatus")]
pub enum Stage {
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

impl Stage {
    fn has_ended(self) -> bool {
        !matches!(self, Self::Authorizing | Self::Capturing | Self::Voiding)
    }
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

/// One attempt to have an order paid.
#[derive(Clone, Serialize, Deserialize)]
pub struct Charge {
    pub id: ChargeId,
    /// What its idempotency keys are made from.
    key: String,
    pub name: GatewayName,
    pub route: Route,
    method: Option<String>,
    credit_card: bool,
    source: Option<Sealed>,
    saved_source: Option<Sealed>,
    pub stage: Stage,
    /// This stage's call has been made, and the shopper or the provider has the next move.
    awaits_result: bool,
    /// Of this stage's call.
    failures: usize,
    capture_tried: bool,
    /// The shopper chose another way to pay, or the order was closed.
    pub abandoned: bool,
    /// It has kept the order's stock for longer than a hold lasts.
    keeps_stock: bool,
    takes_late_money: bool,
    /// When it is stopped unless the shopper has paid.
    closes_at: Option<Timestamp>,
    pub handle: Option<Handle>,
    progress: Progress,
    pub step: Step,
    pub message: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    accepted: Option<accepted::Accepted>,
    /// Its disputes as they were last read, by the provider's id.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    disputes: BTreeMap<String, disputes::State>,
    /// Counts its changes, so that a report which was overtaken is noticed.
    turn: u32,
    /// When this stage began.
    since: Timestamp,
    updated_at: Timestamp,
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

/// Leads to an order's latest charge. Two charges that begin at once conflict here.
#[derive(Serialize, Deserialize)]
struct Latest(ChargeId);

impl Record for Latest {
    type Owner = Channel;
    type Id = OrderId;
    const KIND: &str = "latest-charge";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> OrderId {
        self.0.order
    }
}

pub async fn latest(tx: &Tx, order: OrderId) -> Result<Option<Charge>> {
    let latest = tx.get::<Latest>(&order).await?;
    tx.follow(latest.map(|latest| latest.0)).await
}

/// The order's latest charges, oldest first.
pub async fn recent(tx: &Tx, order: OrderId) -> Result<Vec<Charge>> {
    const MOST: u32 = 20;
    let last = tx.get::<Latest>(&order).await?.map_or(0, |latest| latest.0.number);
    let ids = Vec::from_iter((last.saturating_sub(MOST) + 1..=last).map(|number| ChargeId { order, number }));
    tx.get_many(&ids).await
}

/// The one call of one charge that a later result belongs to.
#[derive(Clone, Serialize, Deserialize)]
pub struct Awaited {
    charge: ChargeId,
    stage: Stage,
}

impl Charge {
    /// It waits for a shopper who has paid nothing, so another charge may take its place.
    pub fn is_idle(&self) -> bool {
        let is_shoppers = !self.route.is_function() || self.source.is_none();
        self.stage == Stage::Authorizing
            && self.awaits_result
            && matches!(self.progress, Progress::Open(_))
            && is_shoppers
    }

    /// Whether it may yet take money, or may have taken it, so that no other may begin.
    pub fn blocks_another(&self) -> bool {
        match self.stage {
            Stage::Authorizing => !self.is_idle(),
            Stage::Capturing | Stage::Succeeded | Stage::Accepted => true,
            Stage::Voiding | Stage::Unknown => !self.abandoned,
            Stage::Failed | Stage::Unmatched => false,
        }
    }

    fn is_in_coins(&self) -> bool {
        self.route.provider() == Some(Provider::Btcpay)
    }

    /// The provider's id for the payment, or else ours.
    pub fn reference(&self) -> &str {
        self.handle.as_ref().map_or(&self.key, |handle| &handle.reference)
    }

    pub fn view(&self) -> Value {
        json!({
            "order_id": self.id.order,
            "gateway": self.name,
            "status": self.stage,
            "awaits_result": self.awaits_result,
            "reference": self.reference(),
            "transaction_token": self.handle.as_ref().and_then(|handle| handle.capture.as_ref()),
            "step": self.step,
            "message": self.message,
            "updated_at": seconds(self.updated_at),
        })
    }
}

tillgate_model::shape! {
    pub ChargeShape {
        order_id: OrderId;
        gateway: GatewayName;
        status: Stage;
        awaits_result: bool;
        reference: String;
        transaction_token, message: Option<String>;
        step: Step;
        updated_at: Seconds;
    }
}
