//! A subscription as its buyer sees it.

use futures::try_join;
use tillgate_model::{
    Result,
    id::{CustomerId, OrderId, RecurringId},
    money::{Amount, Currency},
    time::Timestamp,
};
use tillgate_platform::Tx;

use super::{Subscription, calendar, subscription::Status};
use crate::{
    catalog::Product,
    gateways::{GatewayName, Offer},
};

pub struct Membership {
    pub id: RecurringId,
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

impl Subscription {
    pub fn customer(&self) -> CustomerId {
        self.customer
    }

    pub fn membership(&self, now: Timestamp) -> Membership {
        let agreed = &self.agreement;
        Membership {
            id: self.id,
            customer: self.customer,
            shop_name: self.shop.name.clone(),
            title: agreed.title.clone(),
            quantity: agreed.quantity,
            price: agreed.unit_price.times(agreed.quantity).unwrap_or(Amount::MAX),
            currency: agreed.currency,
            rhythm: calendar::in_words(agreed.recurrence),
            standing: self.standing(now),
            gateway: self.gateway.clone(),
            seller_ends_it: self.seller_ends_it,
            invoices: self.invoices.iter().rev().copied().collect(),
            created_at: self.created_at,
        }
    }

    fn standing(&self, now: Timestamp) -> Standing {
        match self.period_end() {
            _ if self.status == Status::Canceled => Standing::Ended(self.canceled_at.unwrap_or(self.updated_at)),
            None => Standing::NotStarted,
            Some(end) if self.ends_with_period => Standing::Ends(end),
            Some(end) if end <= now => Standing::DueSince(end),
            Some(end) if self.status == Status::Trialing => Standing::TrialUntil(end),
            Some(end) => Standing::Renews(end),
        }
    }

    /// The gateways that its buyer may choose from: those that the shop has and the product takes.
    pub async fn gateway_choices(&self, tx: &Tx) -> Result<Vec<GatewayName>> {
        let (offer, product) = try_join!(Offer::of(tx), tx.get::<Product>(&self.agreement.variant.product))?;
        let taken = product.map(|product| product.gateways).filter(|taken| !taken.is_empty());
        let mut names = offer.among(&taken.unwrap_or_default());
        if let Some(current) = self.gateway.clone().filter(|current| !names.contains(current)) {
            names.insert(0, current);
        }
        names.retain(|name| offer.route(name).is_some());
        Ok(names)
    }
}
