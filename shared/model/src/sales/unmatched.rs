//! Money that arrived but paid for nothing. It stays on the order, outside its totals.

use serde::{Deserialize, Serialize};

use super::ChargeId;
use crate::money::{Amount, Collector, Currency, GatewayName};
use crate::time::Timestamp;

#[derive(Clone, Serialize, Deserialize)]
pub struct Unmatched {
    pub charge: ChargeId,
    pub gateway: GatewayName,
    pub collector: Collector,
    pub reference: String,
    pub amount: Amount,
    pub currency: Currency,
    pub reason: String,
    /// The provider had reported it paid, so a later report of the same amount cannot pay the order.
    pub was_complete: bool,
    pub created_at: Timestamp,
}
