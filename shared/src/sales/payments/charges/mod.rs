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

pub use accepted::accept_coins;
pub use begin::{ChargeRequest, Choice, abandon, admit, begin, renew, start};
pub use calls::{ReadCharge, TendCharge, look_soon, open, read, resume};
pub use chargebacks::ReadDispute;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::OrderId,
    record::{Layout, Record},
    sales::{Charge, ChargeId, ChargeStage},
    tenancy::Channel,
};
use tillgate_platform::Tx;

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
    stage: ChargeStage,
}
