//! The job that finishes an order's delivery, in as many transactions as that takes.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    events::EventType,
    id::OrderId,
    sales::{Order, PortionState},
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::{Tx, boxed};

use super::handover::{ROOM, hand_over, stop_waiting};
use super::{dynamic, letter, low_stock, note_fulfilled};
use crate::catalog::files;
use crate::sales::invoicing;
use crate::sales::orders::{self, Unsaved};

#[boxed]
async fn step(job: &RunningJob, id: OrderId) -> Result<()> {
    let order = job.tx.get::<Order>(&id).await?;
    if let Some(order) = order.as_ref().filter(|order| !order.is_counted) {
        invoicing::issue(&job.tx, order).await?;
    }
    let outcome = match order.filter(Order::gives_access) {
        Some(order) => match dynamic::awaited_until(&order, job.tx.now()) {
            Some(until) => {
                return job.finish(|tx| async move { tx.schedule(DeliverGoods { order: id }, until) }).await;
            }
            None => dynamic::ask(&job.tx, &order).await?,
        },
        None => None,
    };
    // The seller's server is never asked twice, so store its answer even if this worker has lost the job's lease.
    if let Some(outcome) = &outcome {
        return job.tx.stage(|tx| receive(tx, id, outcome)).await;
    }
    job.finish(|tx| advance(tx, id)).await
}

async fn receive(tx: Tx, id: OrderId, outcome: &dynamic::Outcome) -> Result<()> {
    let mut order = orders::find(&tx, &id.to_string()).await?;
    outcome.apply(&tx, &mut order).await?;
    stop_waiting(&tx, &mut order);
    order.edited_at = Some(tx.now());
    // This takes the place of the running job.
    tx.schedule_now(DeliverGoods { order: id })?;
    orders::record(&tx, &order, &[EventType::OrderUpdated]).await
}

async fn advance(tx: Tx, id: OrderId) -> Result<()> {
    let Some(mut order) = tx.get::<Order>(&id).await?.map(Unsaved::from) else { return Ok(()) };
    orders::listings_for_sale(&tx, &order).await?;
    order.count_sale(&tx);
    let due = |order: &Order| order.goods.portions.iter().filter(|portion| portion.state == PortionState::Due).count();
    let (due_before, mut events) = (due(&order), Vec::new());
    // An order whose payment was returned before delivery gets no goods.
    if order.gives_access() {
        hand_over(&tx, &mut order).await?;
        stop_waiting(&tx, &mut order);
    }
    files::keep(&tx, &order).await?;
    if due(&order) < due_before {
        order.edited_at = Some(tx.now());
        events.push(EventType::OrderUpdated);
    }
    let unfinished =
        order.goods.portions.iter().any(|portion| {
            matches!(portion.state, PortionState::Due | PortionState::Asked(_)) || portion.unlicensed > 0
        });
    if !low_stock::check(&tx, &mut order, ROOM).await? || unfinished && order.gives_access() {
        tx.schedule_now(DeliverGoods { order: id })?;
    } else if order.gives_access() {
        letter::send(&tx, &mut order).await?;
        events.extend(note_fulfilled(&mut order).then_some(EventType::OrderFulfilled));
    }
    order.record(&tx, &events).await.map(drop)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct DeliverGoods {
    pub order: OrderId,
}

impl Job for DeliverGoods {
    const KIND: &str = "deliver_goods";
    type Context = ();

    fn name(&self) -> String {
        format!("deliver-goods/{}", self.order)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        step(job, self.order).await
    }
}
