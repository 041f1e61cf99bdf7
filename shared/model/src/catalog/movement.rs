//! The states that a unit of stock can be in, and its moves between them.

use serde::{Deserialize, Serialize};

use super::VariantId;
use crate::{
    id::{MovementId, OrderId, ProductId},
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};

const LOG_KEPT: Duration = days(730);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum UnitState {
    ForSale,
    Held,
    /// Held for an order whose money is being taken. It is shown as `held`.
    #[schemars(skip)]
    Promised,
    Owed,
    /// Or handed over, if it is not a physical thing.
    Shipped,
    WrittenOff,
    /// Not in the inventory at all, as before a delivery from a supplier is counted in.
    Uncounted,
}

impl UnitState {
    pub fn is_held(self) -> bool {
        matches!(self, Self::Held | Self::Promised)
    }

    pub fn shown(self) -> Self {
        if self.is_held() { Self::Held } else { self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Move {
    pub variant: VariantId,
    pub quantity: u32,
    pub from: UnitState,
    pub to: UnitState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "MovementReason")]
pub enum Reason {
    Ordered,
    HoldRenewed,
    HoldEnded,
    Voided,
    Paid,
    Shipped,
    HandedOver,
    Replaced,
    Refunded,
    RefundFailed,
    Dispute,
    Counted,
    Adjusted,
    StockSet,
    SerialsEdited,
    ProductEdited,
    /// The units of an order that an earlier version stored have been counted in.
    Upgrade,
}

/// Why units move.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cause {
    pub reason: Reason,
    pub order: Option<OrderId>,
    /// The seller's own words.
    pub note: Option<String>,
    pub actor: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Movement {
    #[serde(flatten)]
    pub moved: Move,
    #[serde(flatten)]
    pub cause: Cause,
}

/// What one transaction has added to a product's log.
#[derive(Serialize, Deserialize)]
pub struct Movements {
    pub id: MovementId,
    pub product: ProductId,
    pub entries: Vec<Movement>,
}

impl Record for Movements {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "movements";
    const LAYOUT: Layout = Layout::SpreadUnderParent { shards: 8 };

    fn id(&self) -> String {
        format!("{}/{}", self.product, self.id)
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.id.time() + LOG_KEPT)
    }
}
