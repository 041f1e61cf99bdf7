//! Sellix's statuses of an order.

use serde::{Deserialize, Serialize};

use crate::time::Timestamp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE", ascii_case_insensitive)]
pub enum OrderStatus {
    Pending,
    /// A provider has the payment, and has not yet settled it.
    Processing,
    WaitingForConfirmations,
    Partial,
    Voided,
    Completed,
    /// Paid, but some goods could not be handed over.
    WaitingShopAction,
    CustomerDisputeOngoing,
    Reversed,
    Refunded,
}

impl OrderStatus {
    /// Neither paid nor voided.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Pending | Self::Processing | Self::WaitingForConfirmations | Self::Partial)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StatusChange {
    pub status: OrderStatus,
    pub details: String,
    pub at: Timestamp,
}
