//! Narrows the list of orders.

use tillgate_model::{
    Result,
    id::OrderId,
    sales::{Order, OrderStatus},
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_platform::store::{Page, PageRequest};

#[derive(Default, PartialEq)]
pub struct Filter {
    /// Any of them. Without one, every status.
    pub statuses: Vec<OrderStatus>,
    /// Part of the buyer's address, in lower case.
    pub email: Option<String>,
    /// Only paid orders with units left to ship.
    pub unshipped: bool,
    /// When the order was placed. `until` is not included.
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

impl Filter {
    fn keeps(&self, order: &Order, now: Timestamp) -> bool {
        let status = if order.has_expired(now) { OrderStatus::Voided } else { order.status };
        let is_buyers = |part: &str| {
            order.buyer.email.as_ref().is_some_and(|email| email.to_string().to_lowercase().contains(part))
        };
        (self.statuses.is_empty() || self.statuses.contains(&status))
            && self.email.as_deref().is_none_or(is_buyers)
            && (!self.unshipped || order.awaits_shipping())
    }

    pub async fn page(&self, tx: &Tx, mut request: PageRequest) -> Result<Page<Order>> {
        if let Some(since) = self.since {
            request.range.from = OrderId::first_at(since).to_string();
        }
        if let Some(until) = self.until {
            request.range.to = OrderId::first_at(until).to_string();
        }
        let now = tx.now();
        tx.page_where(request, |order: &Order| self.keeps(order, now)).await
    }
}
