//! The changes of an order's status, each with its event.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    events::EventType,
    id::OrderId,
    money::{Amount, Collector, GatewayName, Route},
    sales::{Order, OrderStatus, order::EXPIRED},
    tenancy::Environment,
    time::{Duration, days, hours},
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::{Tx, boxed, store};

use super::{allowance, holds, pages};
use crate::{
    events::webhooks::listeners,
    money::ledger,
    sales::{goods, orders::Unsaved, payments, subscriptions},
};

const PAYABLE_WITH_A_GATEWAY: Duration = days(1);
const FREE: &str = "The order needed no payment.";

#[derive(Clone)]
pub struct PaidBy {
    pub gateway: GatewayName,
    pub collector: Collector,
}

impl PaidBy {
    pub fn sandbox() -> Self {
        Self { gateway: GatewayName::of("SANDBOX"), collector: Collector::Operator }
    }
}

/// By its own id, or by the one that a backend gave it.
#[boxed]
pub async fn find(tx: &Tx, id: &str) -> Result<Order> {
    let order = match store::lookup(tx, id).await? {
        None => super::remote::lookup(tx, id).await?,
        own => own,
    };
    order.ok_or_else(|| Code::NotFound.because("No order has that id."))
}

/// Stores a new order whose stock has been secured. One that costs nothing is complete at once.
#[boxed]
pub async fn place(tx: &Tx, order: Unsaved) -> Result<Order> {
    pages::open(tx, &order)?;
    listeners::register_payment(tx, &order).await?;
    let order = order.record(tx, &[EventType::OrderPlaced]).await?;
    if order.totals.total == Amount::ZERO {
        return settle(tx, order.into(), FREE).await;
    }
    Ok(order)
}

/// For an open order whose total has fallen to nothing.
pub async fn complete_unpaid(tx: &Tx, mut order: Order) -> Result<Order> {
    holds::secure(tx, &mut order, tx.now()).await?;
    settle(tx, order.into(), FREE).await
}

/// Once it has a gateway, an order must be paid within a day.
pub fn shorten_for_gateway(tx: &Tx, order: &mut Unsaved) {
    let deadline = tx.now() + PAYABLE_WITH_A_GATEWAY;
    // A bank transfer takes longer.
    let is_quick = order.invoice.gateway.as_ref().is_some_and(|gateway| gateway.as_str() != "MANUAL");
    if is_quick && !order.has_fixed_deadline {
        order.payable_until = order.payable_until.min(deadline);
    }
}

/// If the order's hold has lapsed, takes its stock again or says that it is gone. Paying twice changes nothing.
pub async fn pay(tx: &Tx, order: Order, by: PaidBy) -> Result<Order> {
    if by.gateway == PaidBy::sandbox().gateway && tx.owner().environment == Environment::Live {
        return Err(Code::Conflict.because("The test gateway cannot pay a live order."));
    }
    if order.paid_at.is_some() {
        return Ok(order);
    }
    ensure_payable(tx, &order)?;
    let details = format!("The order was paid through {}.", by.gateway);
    take_payment(tx, order.into(), by, &details).await
}

/// The seller or a partner took the money and says so.
pub async fn mark_paid(tx: &Tx, order: Order) -> Result<Order> {
    if order.paid_at.is_some() {
        return Ok(order);
    }
    ensure_payable(tx, &order)?;
    let mut order = Unsaved::from(order);
    let gateway = payments::close_as_paid(tx, &mut order).await?;
    let by = PaidBy { gateway, collector: Collector::Seller };
    take_payment(tx, order, by, "The seller marked the order as paid.").await
}

#[boxed]
async fn take_payment(tx: &Tx, mut order: Unsaved, by: PaidBy, details: &str) -> Result<Order> {
    holds::secure(tx, &mut order, tx.now()).await?;
    order.invoice.gateway = Some(by.gateway);
    order.paid_at = Some(tx.now());
    ledger::paid(tx, &mut order, by.collector).await?;
    settle(tx, order, details).await
}

pub(super) fn ensure_payable(tx: &Tx, order: &Order) -> Result<()> {
    match order.paid_at {
        Some(_) => Err(Code::Conflict.because("The order has already been paid.")),
        None if order.is_open() && !order.has_expired(tx.now()) => ensure_not_capturing(order),
        None => Err(Code::Conflict.because("The order has been voided or has expired, and cannot be paid.")),
    }
}

fn ensure_not_capturing(order: &Order) -> Result<()> {
    if order.capturing { Err(Code::Conflict.because("A payment for this order is being captured.")) } else { Ok(()) }
}

/// Renews the order's hold for a payment that is starting, or says that the goods are gone. The caller stores it.
pub async fn begin_payment(tx: &Tx, order: &mut Order, route: &Route) -> Result<()> {
    // The backend takes the money for its own orders, so charging here could charge twice.
    if order.remote.is_some() {
        return Err(Code::NotSupportedByBackend.because("The order is on the seller's backend, and is paid there."));
    }
    ensure_payable(tx, order)?;
    tx.depend_on::<Order>(&order.id);
    let hold = holds::length_for(tx, route).await?;
    allowance::renew(tx, order, hold).await?;
    holds::secure(tx, order, tx.now() + hold).await
}

/// Keeps the order and its stock for as long as a capture can take. If it fails, it has changed nothing.
pub async fn begin_capture(tx: &Tx, order: &mut Order, lasting: Duration) -> Result<()> {
    ensure_payable(tx, order)?;
    holds::secure(tx, order, tx.now() + lasting).await?;
    order.hold.iter_mut().for_each(|hold| hold.is_promise = true);
    order.payable_until = order.payable_until.max(tx.now() + lasting);
    Ok(())
}

#[boxed]
async fn settle(tx: &Tx, mut order: Unsaved, details: &str) -> Result<Order> {
    order.consume_hold();
    order.paid_at.get_or_insert(tx.now());
    order.move_to(OrderStatus::Completed, details, tx.now());
    if order.remote.is_none() {
        goods::begin(tx, &mut order).await?;
    } else {
        // A backend's order has no delivery job to count the sale.
        order.count_sale(tx);
    }
    let order = order.record(tx, &[EventType::OrderPaid]).await?;
    if order.period.is_some() {
        subscriptions::invoice_paid(tx, &order).await?;
    }
    Ok(order)
}

pub async fn void(tx: &Tx, order: Order) -> Result<Order> {
    void_because(tx, order, "The seller voided the order.").await
}

/// Gives back the order's stock and its use of a coupon. Voiding twice changes nothing.
#[boxed]
pub async fn void_because(tx: &Tx, order: Order, details: &str) -> Result<Order> {
    if order.remote.is_some() {
        return Err(Code::NotSupportedByBackend.because("The order is on the seller's backend. Cancel it there."));
    }
    match order.status {
        OrderStatus::Voided => return Ok(order),
        status if status.is_open() => ensure_not_capturing(&order)?,
        _ if order.totals.total == Amount::ZERO => {
            return Err(Code::Conflict.because("The order cost nothing and is complete. Refund it to undo it."));
        }
        _ => return Err(Code::Conflict.because("The order has been paid, and cannot be voided.")),
    }
    let (details, at) = if order.has_expired(tx.now()) { (EXPIRED, order.payable_until) } else { (details, tx.now()) };
    let mut order = Unsaved::from(order);
    payments::abandon(tx, &mut order).await?;
    order.release_hold();
    order.move_to(OrderStatus::Voided, details, at);
    let order = order.record(tx, &[EventType::OrderCancelled]).await?;
    if order.period.is_some() {
        subscriptions::invoice_voided(tx, &order).await?;
    }
    Ok(order)
}

async fn expire(tx: Tx, id: OrderId) -> Result<()> {
    let Some(mut order) = tx.get::<Order>(&id).await?.filter(Order::is_open) else { return Ok(()) };
    let now = tx.now();
    if order.has_expired(now) && !order.capturing {
        return void(&tx, order).await.map(drop);
    }
    if order.held_until().is_some_and(|until| until <= now) {
        order.release_hold();
        super::store(&tx, &order).await?;
    }
    // Past its time, an order's payment is on its way, and may yet fail.
    let due = order.next_deadline().filter(|due| *due > now).unwrap_or(now + hours(6));
    tx.schedule(ExpireOrder { order: id }, due)
}

/// An unpaid order's one timer. It ends the order's hold, and later the order.
#[derive(Clone, Serialize, Deserialize)]
pub struct ExpireOrder {
    pub(super) order: OrderId,
}

impl Job for ExpireOrder {
    const KIND: &str = "expire_order";
    type Context = ();

    fn name(&self) -> String {
        format!("expire-order/{}", self.order)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| expire(tx, self.order)).await
    }
}
