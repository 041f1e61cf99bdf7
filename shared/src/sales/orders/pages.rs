//! Finds an order by the token of its page.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    id::OrderId,
    record::{Layout, Record},
    sales::Order,
    tenancy::{Channel, Global},
};
use tillgate_platform::Tx;

use super::find;

/// Leads from the token in an order's `permalink_url` to the order.
#[derive(Serialize, Deserialize)]
struct OrderPage {
    token: String,
    channel: Channel,
    order: OrderId,
}

impl Record for OrderPage {
    type Owner = Global;
    type Id = String;
    const KIND: &str = "order-page";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.token.clone()
    }
}

pub(super) fn open(tx: &Tx, order: &Order) -> Result<()> {
    tx.of(Global).put(&OrderPage { token: order.page_token.clone(), channel: tx.owner(), order: order.id })
}

/// The order, and the transaction's handle on its channel.
pub async fn find_by_page_token(tx: &Tx<Global>, token: &str) -> Result<(Tx, Order)> {
    let page = tx.follow::<OrderPage>((token.len() <= 64).then(|| token.to_owned())).await?;
    let page = page.ok_or_else(|| Code::NotFound.because("There is no order at this address."))?;
    let tx = tx.of(page.channel);
    let order = find(&tx, &page.order.to_string()).await?;
    Ok((tx, order))
}
