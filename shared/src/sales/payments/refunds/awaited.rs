//! Refunds through the operator's gateway whose outcome was never reported, listed for the operator to look up.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::{OrderId, RefundId},
    money::Collector,
    record::{Layout, Record},
    sales::{Charge, Refund},
    tenancy::{Channel, Environment, Global},
};
use tillgate_platform::Tx;
use tillgate_platform::store::{PageRequest, Range};

#[derive(Serialize, Deserialize)]
pub struct AwaitedRefund {
    pub refund: RefundId,
    pub channel: Channel,
    pub order: OrderId,
    /// What the provider knows the payment as.
    pub payment: String,
}

impl Record for AwaitedRefund {
    type Owner = Global;
    type Id = String;
    const KIND: &str = "awaited-refund";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> String {
        key(self.channel.environment, self.refund)
    }
}

fn key(environment: Environment, refund: impl std::fmt::Display) -> String {
    format!("{environment}/{refund}")
}

pub(super) fn add(tx: &Tx, charge: &Charge, refund: &Refund) -> Result<()> {
    if charge.route.collector() != Collector::Operator {
        return Ok(());
    }
    let (order, payment) = (charge.id.order, charge.reference().to_owned());
    tx.of(Global).overwrite(&AwaitedRefund { refund: refund.id, channel: tx.owner(), order, payment })
}

pub(super) fn remove(tx: &Tx, refund: &Refund) {
    tx.of(Global).erase::<AwaitedRefund>(&key(tx.owner().environment, refund.id));
}

/// Newest first. The request's `after` is a refund's id.
pub async fn page(tx: &Tx<Global>, environment: Environment, request: PageRequest) -> Result<Vec<AwaitedRefund>> {
    let after = request.range.after.map(|refund| key(environment, refund));
    let range = Range::with_prefix(&key(environment, "")).descending().after(after);
    Ok(tx.page(PageRequest::new(range, request.limit)).await?.items)
}
