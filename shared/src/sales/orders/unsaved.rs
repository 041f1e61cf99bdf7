//! An order that is being changed in memory.

use std::ops::{Deref, DerefMut};

use tillgate_model::{Result, events::EventType, sales::Order};
use tillgate_platform::Tx;

use super::announce;
use crate::events::figures::sales;

/// An order with changes that the caller must still store. Only `store` and `record` give the `Order` back.
#[must_use]
pub struct Unsaved(Order);

impl Unsaved {
    pub async fn store(self, tx: &Tx) -> Result<Order> {
        announce::store(tx, &self.0).await.map(|()| self.0)
    }

    pub async fn record(self, tx: &Tx, events: &[EventType]) -> Result<Order> {
        announce::record(tx, &self.0, events).await.map(|()| self.0)
    }

    /// Counts a paid order in the shop's figures, once.
    pub fn count_sale(&mut self, tx: &Tx) {
        if let Some(paid_at) = self.paid_at.filter(|_| !self.is_counted) {
            self.is_counted = true;
            sales::count_paid(tx, self, paid_at);
        }
    }
}

impl From<Order> for Unsaved {
    fn from(order: Order) -> Self {
        Self(order)
    }
}

impl Deref for Unsaved {
    type Target = Order;

    fn deref(&self) -> &Order {
        &self.0
    }
}

impl DerefMut for Unsaved {
    fn deref_mut(&mut self) -> &mut Order {
        &mut self.0
    }
}
