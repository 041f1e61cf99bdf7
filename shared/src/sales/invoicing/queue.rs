//! The documents that wait for a number, and the numbering of them.

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    catalog::Settings,
    events::EventType,
    id::OrderId,
    money::Amount,
    record::{Layout, Record},
    sales::{DocumentKind, Order, TaxDocument},
    tenancy::Channel,
    time::Timestamp,
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::{PageRequest, Range};
use tillgate_platform::{Tx, boxed};
use tillgate_wire::native;

use super::{compose, schedule_for, sums};
use crate::catalog::settings;
use crate::events::{self, Payload};

const AT_ONCE: usize = 30;
/// A document takes up to five more actions, and the counter and the events' job follow.
const ROOM: usize = 90;
/// A caller that is still not served after so many transactions leaves the rest to the jobs.
const MAX_BATCHES: usize = 20;

#[derive(Serialize, Deserialize)]
struct Waiting {
    id: String,
    order: OrderId,
    turn: usize,
}

impl Record for Waiting {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "invoice-due";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> String {
        self.id.clone()
    }
}

/// The last number of each series.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Counter {
    invoices: u64,
    credit_notes: u64,
    /// When the first invoice was paid. No order that was placed later lacks its documents.
    pub since: Option<Timestamp>,
}

impl Record for Counter {
    type Owner = Channel;
    type Id = &'static str;
    const KIND: &str = "invoice-counter";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        Self::ID
    }
}

impl Counter {
    pub const ID: &str = "-";

    fn next(&mut self, document: &TaxDocument) -> u64 {
        let last = match document.reference.kind {
            DocumentKind::Invoice => {
                self.since.get_or_insert(document.reference.at);
                &mut self.invoices
            }
            DocumentKind::CreditNote | DocumentKind::Cancellation => &mut self.credit_notes,
        };
        *last += 1;
        *last
    }
}

/// For every order that is stored. Queues a document for each payment or refund since it was `stored`.
pub fn book(tx: &Tx, stored: Option<&Order>, order: &mut Order) -> Result<()> {
    for turn in order.note_documents(stored, tx.now()) {
        let document = order.documents[turn];
        if !document.is_numbered && order.totals.tax == Amount::ZERO {
            continue;
        }
        enqueue(tx, order, turn)?;
        // The job that delivers an order issues its invoice.
        if document.kind != DocumentKind::Invoice || order.remote.is_some() {
            tx.schedule_now(IssueDocuments { order: order.id })?;
        }
    }
    Ok(())
}

pub(super) fn enqueue(tx: &Tx, order: &Order, turn: usize) -> Result<()> {
    let mut ids = order.document_ids().into_iter();
    ids.nth(turn).map_or(Ok(()), |id| tx.overwrite(&Waiting { id, order: order.id, turn }))
}

/// Issues the documents that wait, oldest first, as far as the one with this id. It commits apart from `tx`.
#[boxed]
pub(super) async fn issue_up_to(tx: &Tx, last: &str) -> Result<()> {
    for _ in 0..MAX_BATCHES {
        if tx.stage(|tx| Box::pin(issue_batch(tx, last))).await? {
            return Ok(());
        }
    }
    Err(Error::busy("many invoices are waiting for their numbers"))
}

/// Returns whether none up to `last` is left. Later ones are issued too, so that their own jobs find nothing to do.
async fn issue_batch(tx: Tx, last: &str) -> Result<bool> {
    // The counter is read first. If a rival issues any of these meanwhile, it has changed.
    let (counter, settings) = try_join!(tx.get::<Counter>(&Counter::ID), settings::read(&tx))?;
    let page = tx.page::<Waiting>(PageRequest::new(Range::all(), AT_ONCE)).await?;
    if page.items.first().is_none_or(|first| first.id.as_str() > last) {
        return Ok(true);
    }
    for waiting in &page.items {
        tx.expect::<Order>(&waiting.order);
        tx.expect::<TaxDocument>(&waiting.id);
    }
    let mut counter = counter.unwrap_or_default();
    let mut left = page.items.as_slice();
    while let Some((waiting, rest)) = left.split_first().filter(|_| tx.actions() < ROOM) {
        issue_one(&tx, waiting, &mut counter, &settings).await?;
        left = rest;
    }
    tx.put(&counter)?;
    let next = left.first().map(|next| &next.id).or(page.next.as_ref());
    Ok(next.is_none_or(|next| next.as_str() > last))
}

async fn issue_one(tx: &Tx, waiting: &Waiting, counter: &mut Counter, settings: &Settings) -> Result<()> {
    tx.delete::<Waiting>(&waiting.id);
    let (Some(order), None) = try_join!(tx.get::<Order>(&waiting.order), tx.get::<TaxDocument>(&waiting.id))? else {
        return Ok(());
    };
    let schedule = schedule_for(tx, &order).await?;
    let Some(mut document) = compose::document(&order, waiting.turn, settings, &schedule, tx.now()) else {
        return Ok(());
    };
    let earlier: Vec<TaxDocument> = tx.get_many(&order.document_ids()[..waiting.turn]).await?;
    let is_corrected = |earlier: &&TaxDocument| match document.reference.kind {
        DocumentKind::Cancellation => earlier.reference.refund == document.reference.refund,
        _ => earlier.reference.kind == DocumentKind::Invoice,
    };
    if let Some(corrected) = earlier.iter().rfind(is_corrected) {
        document.corrects = corrected.number;
        document.buyer = corrected.buyer.clone();
    }
    document.number = document.reference.is_numbered.then(|| counter.next(&document));
    tx.put(&document)?;
    sums::add(tx, &document).await?;
    // A shop that has not named itself for invoices gets no more events than it got before there were any.
    if document.number.is_some() && settings.legal_name.is_some() {
        let is_invoice = document.reference.kind == DocumentKind::Invoice;
        let kind = if is_invoice { EventType::InvoiceIssued } else { EventType::CreditNoteIssued };
        events::emit(tx, kind, Payload::keyed("invoice", &native::Invoice::from(&document))?)?;
    }
    Ok(())
}

/// Issues those of the order's documents that wait.
pub async fn issue(tx: &Tx, order: &Order) -> Result<()> {
    match order.document_ids().last().filter(|_| !order.documents.is_empty()) {
        Some(last) => issue_up_to(tx, last).await,
        None => Ok(()),
    }
}

/// The order's numbered documents. Any that waits is issued now.
#[boxed]
pub async fn documents_of(tx: &Tx, order: &Order) -> Result<Vec<TaxDocument>> {
    let ids = order.document_ids().into_iter().zip(&order.documents).filter(|(_, document)| document.is_numbered);
    let ids = Vec::from_iter(ids.map(|(id, _)| id));
    let documents: Vec<TaxDocument> = tx.get_many(&ids).await?;
    if documents.len() == ids.len() {
        return Ok(documents);
    }
    if let Err(error) = issue(tx, order).await {
        tracing::warn!(%error, "an order's documents are left to its job");
    }
    tx.restart().get_many(&ids).await
}

#[derive(Clone, Serialize, Deserialize)]
pub struct IssueDocuments {
    order: OrderId,
}

impl Job for IssueDocuments {
    const KIND: &str = "invoices/issue";
    type Context = ();

    fn name(&self) -> String {
        format!("invoices/issue/{}", self.order)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        if let Some(order) = job.tx.get::<Order>(&self.order).await? {
            issue(&job.tx, &order).await?;
        }
        job.finish(async |_| Ok(())).await
    }
}
