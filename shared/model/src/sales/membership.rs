//! A subscription as its buyer sees it.

use crate::id::{CustomerId, OrderId, SubscriptionId};
use crate::money::{Amount, Currency, GatewayName};
use crate::time::Timestamp;

pub struct Membership {
    pub id: SubscriptionId,
    pub customer: CustomerId,
    pub shop_name: String,
    pub title: String,
    pub quantity: u32,
    /// Of one period, before any discount and added tax.
    pub price: Amount,
    pub currency: Currency,
    /// Such as `every month`.
    pub rhythm: String,
    pub standing: Standing,
    pub gateway: Option<GatewayName>,
    pub seller_ends_it: bool,
    /// Newest first.
    pub invoices: Vec<OrderId>,
    pub created_at: Timestamp,
}

#[derive(Clone, Copy)]
pub enum Standing {
    /// Its first invoice has not been paid.
    NotStarted,
    TrialUntil(Timestamp),
    Renews(Timestamp),
    /// The next period began at this time, and has not been paid for.
    DueSince(Timestamp),
    /// It is cancelled at the end of its period.
    Ends(Timestamp),
    Ended(Timestamp),
}
