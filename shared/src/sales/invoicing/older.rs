//! Records the tax of the orders that version 0.1.0 sold, which have no documents. The first report starts it.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    money::Amount,
    record::{Layout, Record},
    sales::{Order, document::time_key},
    tenancy::Channel,
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::{PageRequest, Range};
use tillgate_platform::{Tx, boxed};

use super::queue::{self, Counter};

const ID: &str = "-";
/// Of those that were taxed. A step also ends after passing over 1,000 others.
const ORDERS_IN_A_STEP: usize = 25;
/// A request takes the first steps itself, so a small shop never waits for the job.
const SECONDS_IN_A_REQUEST: u64 = 10;

#[derive(Default, Serialize, Deserialize)]
struct Progress {
    /// The last order that has been gone through, oldest first.
    after: Option<String>,
    is_done: bool,
}

impl Record for Progress {
    type Owner = Channel;
    type Id = &'static str;
    const KIND: &str = "invoice-upgrade";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        ID
    }
}

/// A step may be taken twice, by a request and the job at once: a document that exists is not issued again.
#[boxed]
async fn step(tx: &Tx) -> Result<bool> {
    let reading = tx.restart();
    let (from, counter) = futures::try_join!(reading.get::<Progress>(&ID), reading.get::<Counter>(&Counter::ID))?;
    let from = from.unwrap_or_default();
    if from.is_done {
        return Ok(true);
    }
    let mut range = Range::all().after(from.after.clone());
    if let Some(since) = counter.and_then(|counter| counter.since) {
        range.to = tillgate_model::id::OrderId::first_at(since).to_string();
    }
    let lacks_documents =
        |order: &Order| order.totals.tax > Amount::ZERO && order.all_documents().iter().any(|it| !it.is_numbered);
    let page = reading.page_where(PageRequest::new(range, ORDERS_IN_A_STEP), lacks_documents).await?;
    for order in &page.items {
        let turns = &Vec::from_iter(
            order.all_documents().iter().zip(0..).filter(|(it, _)| !it.is_numbered).map(|(_, turn)| turn),
        );
        tx.stage(|tx| async move { turns.iter().try_for_each(|turn| queue::enqueue(&tx, order, *turn)) }).await?;
    }
    queue::issue_up_to(tx, &format!("{}~", time_key(tx.now()))).await?;

    let (from, next) = (&from, &page.next);
    tx.stage(|tx| async move {
        let stored = tx.get::<Progress>(&ID).await?.unwrap_or_default();
        if stored.is_done || stored.after != from.after {
            return Ok(stored.is_done);
        }
        if next.is_some() && from.after.is_none() {
            tx.schedule_now(RecordOlderOrders)?;
        }
        tx.put(&Progress { after: next.clone(), is_done: next.is_none() }).map(|()| next.is_none())
    })
    .await
}

/// Refuses while there are orders left, as a report without them would be wrong.
pub(super) async fn catch_up(tx: &Tx) -> Result<()> {
    while !step(tx).await? {
        if tx.request().arrived.elapsed().as_secs() >= SECONDS_IN_A_REQUEST {
            let message = "The shop's older orders are still being added to the report. Ask again in a minute.";
            return Err(Code::Busy.because(message).retry_after(60));
        }
    }
    Ok(())
}

#[derive(Clone, Serialize, Deserialize)]
pub struct RecordOlderOrders;

impl Job for RecordOlderOrders {
    const KIND: &str = "invoices/upgrade";
    const RECURS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        "invoices/upgrade".into()
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        let is_done = step(&job.tx).await?;
        job.finish(|tx| async move { if is_done { Ok(()) } else { tx.schedule_now(Self) } }).await
    }
}
