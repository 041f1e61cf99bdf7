//! What one mail address has bought and asked, across shops and sellers. Nothing is returned unless the record itself
//! has that address.

use std::str::FromStr;

use futures::{future::try_join_all, try_join};
use tillgate_model::{
    Code, Error, Result,
    customers::Customer,
    id::OrderId,
    input::Email,
    record::Record,
    sales::{Order, Subscription, Ticket},
    tenancy::{Channel, Environment, Global},
};
use tillgate_platform::store::{self, Page};
use tillgate_platform::{Tx, boxed};

use crate::accounts::sign_in::Address;
use crate::customers::pointers::{self, Pointer, Slice};
use crate::sales::subscriptions;

/// How many shops one page of subscriptions looks into.
const SHOPS_AT_ONCE: usize = 20;

/// A record that belongs to a mail address.
trait Held: Record<Owner = Channel, Id: FromStr> {
    /// Of its id.
    const PREFIX: &str;

    fn holder(&self) -> Option<&Email>;
}

impl Held for Order {
    const PREFIX: &str = "ord_";

    fn holder(&self) -> Option<&Email> {
        self.buyer.email.as_ref()
    }
}

impl Held for Ticket {
    const PREFIX: &str = "qry_";

    fn holder(&self) -> Option<&Email> {
        Some(&self.email)
    }
}

impl Held for Customer {
    const PREFIX: &str = "cst_";

    fn holder(&self) -> Option<&Email> {
        Some(&self.email)
    }
}

pub struct Purchases {
    tx: Tx<Address>,
    email: Email,
}

impl Purchases {
    /// The caller has made sure that whoever is shown these holds the address.
    pub fn of(tx: &Tx<Global>, email: &Email) -> Self {
        Self { tx: tx.of(Address::of(email)), email: email.clone() }
    }

    pub async fn orders(&self, slice: Slice<'_>) -> Result<Page<Order>> {
        let Page { items, next } = self.page::<Order>(slice).await?;
        Ok(Page { items: items.into_iter().map(|(tx, order)| order.as_of(tx.now())).collect(), next })
    }

    pub async fn tickets(&self, slice: Slice<'_>) -> Result<Page<Ticket>> {
        let Page { items, next } = self.page::<Ticket>(slice).await?;
        Ok(Page { items: items.into_iter().map(|(_, ticket)| ticket).collect(), next })
    }

    /// Shop by shop. They are found through the customer, so that they follow a change of that customer's address.
    pub async fn subscriptions(&self, slice: Slice<'_>) -> Result<Page<Subscription>> {
        // A cursor inside a customer's subscriptions sorts after their id, so this page includes them again.
        let customers = self.page::<Customer>(Slice { limit: SHOPS_AT_ONCE, ..slice }).await?;
        let ids = Vec::from_iter(customers.items.into_iter().map(|(tx, customer)| (tx, customer.id)));
        let page = subscriptions::of_customers(&ids, slice.after, slice.limit).await?;
        Ok(Page { items: page.items, next: page.next.or(customers.next) })
    }

    #[boxed]
    pub async fn has_any(&self, environment: Environment) -> Result<bool> {
        let first = Slice { environment, after: None, limit: 1 };
        let (orders, tickets, subscriptions) =
            try_join!(self.orders(first), self.tickets(first), self.subscriptions(first))?;
        Ok(orders.items.len() + tickets.items.len() + subscriptions.items.len() > 0 || subscriptions.next.is_some())
    }

    /// With the transaction's handle on its channel.
    #[boxed]
    pub async fn order(&self, id: &str) -> Result<(Tx, Order)> {
        self.find(id).await?.ok_or_else(|| missing("order"))
    }

    #[boxed]
    pub async fn ticket(&self, id: &str) -> Result<(Tx, Ticket)> {
        self.find(id).await?.ok_or_else(|| missing("query"))
    }

    #[boxed]
    pub async fn subscription(&self, customer: &str, id: &str) -> Result<(Tx, Subscription)> {
        let (tx, customer) = self.find::<Customer>(customer).await?.ok_or_else(|| missing("subscription"))?;
        let found = store::lookup::<Subscription>(&tx, id).await?.filter(|found| found.customer() == customer.id);
        Ok((tx, found.ok_or_else(|| missing("subscription"))?))
    }

    /// The subscription that an order pays for, unless it has passed to another address.
    pub async fn subscription_behind(&self, tx: &Tx, order: &Order) -> Result<Option<Subscription>> {
        let subscription = tx.follow::<Subscription>(order.period.as_ref().map(|period| period.subscription)).await?;
        let customer = tx.follow::<Customer>(subscription.as_ref().map(Subscription::customer)).await?;
        Ok(subscription.filter(|_| customer.is_some_and(|customer| self.holds(&customer))))
    }

    /// Those of a subscription's invoices that were made out to this address.
    pub async fn invoices(&self, tx: &Tx, ids: &[OrderId]) -> Result<Vec<Order>> {
        let orders = tx.get_many::<Order>(ids).await?.into_iter();
        Ok(orders.filter(|order| self.holds(order)).map(|order| order.as_of(tx.now())).collect())
    }

    fn holds(&self, record: &impl Held) -> bool {
        record.holder() == Some(&self.email)
    }

    async fn follow<R: Held>(&self, pointer: Pointer) -> Result<Option<(Tx, R)>> {
        let tx = self.tx.of(pointer.channel);
        let record = store::lookup::<R>(&tx, &pointer.target).await?;
        Ok(record.filter(|record| self.holds(record)).map(|record| (tx, record)))
    }

    async fn find<R: Held>(&self, id: &str) -> Result<Option<(Tx, R)>> {
        if id.parse::<R::Id>().is_err() {
            return Ok(None);
        }
        let Some(pointer) = pointers::find(&self.tx, id).await? else { return Ok(None) };
        self.follow(pointer).await
    }

    async fn page<R: Held>(&self, slice: Slice<'_>) -> Result<Page<(Tx, R)>> {
        let Page { items, next } = pointers::page(&self.tx, R::PREFIX, slice).await?;
        let reads = Vec::from_iter(items.into_iter().map(|pointer| self.follow::<R>(pointer)));
        Ok(Page { items: try_join_all(reads).await?.into_iter().flatten().collect(), next })
    }
}

/// One error for a missing record and for someone else's, so that it reveals neither.
fn missing(kind: &str) -> Error {
    Code::NotFound.because(format!("The address that you are signed in with has no such {kind}."))
}
