//! A document's PDF. Only the `jobs` function can draw one. It is drawn once, and then kept in the file store.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    id::{OrderId, RefundId},
    sales::{DocumentKind, Order, TaxDocument},
    tenancy::Environment,
};
use tillgate_platform::file_store::{Area, ObjectKey, Shown};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::{Tx, boxed};

use super::{compose, documents_of, schedule_for};
use crate::catalog::{files::downloads::DownloadLink, settings};
use crate::events::mail::Attachment;

const CONTENT_TYPE: &str = "application/pdf";
const MAX_BYTES: u64 = 20 * 1024 * 1024;

pub type Draw = fn(&TaxDocument, Environment) -> Result<Vec<u8>>;

fn object(tx: &Tx, document: &TaxDocument) -> ObjectKey {
    ObjectKey::new(Area::Invoices, &tx.owner(), &document.id)
}

async fn content(tx: &Tx, document: &TaxDocument, draw: Draw) -> Result<Vec<u8>> {
    let (files, key) = (&tx.app().files, object(tx, document));
    if let Some(kept) = files.get(&key, MAX_BYTES).await? {
        return Ok(kept);
    }
    let drawn = draw(document, tx.owner().environment)?;
    files.put(&key, drawn.clone()).await.map(|()| drawn)
}

/// For a mail: the order's invoice, or the credit note of one of its refunds. What version 0.1.0 sold has a receipt.
#[boxed]
pub async fn attachment(tx: &Tx, order: OrderId, refund: Option<RefundId>, draw: Draw) -> Result<Option<Attachment>> {
    let Some(order) = tx.get::<Order>(&order).await? else { return Ok(None) };
    let kind = if refund.is_some() { DocumentKind::CreditNote } else { DocumentKind::Invoice };
    let references = order.all_documents();
    let Some(wanted) = references.iter().find(|it| (it.kind, it.refund) == (kind, refund)) else { return Ok(None) };
    let (document, content) = if wanted.is_numbered {
        let document = documents_of(tx, &order).await?.into_iter().find(|document| document.reference == *wanted);
        let document = document.ok_or_else(|| Error::busy("a mail's document has no number yet"))?;
        let content = content(tx, &document, draw).await?;
        (document, content)
    } else {
        let (settings, schedule) = futures::try_join!(settings::read(tx), schedule_for(tx, &order))?;
        let receipt = compose::document(&order, 0, &settings, &schedule, tx.now());
        let Some(receipt) = receipt.filter(|_| refund.is_none()) else { return Ok(None) };
        let content = draw(&receipt, tx.owner().environment)?;
        (receipt, content)
    };
    Ok(Some(Attachment { filename: document.file_name(), content_type: CONTENT_TYPE, content }))
}

/// Its mail has usually had it drawn. If not, a job does so, and the caller is asked to come back.
pub async fn link(tx: &Tx, document: &TaxDocument) -> Result<DownloadLink> {
    let (files, key) = (&tx.app().files, object(tx, document));
    if files.size(&key).await?.is_none() {
        let job = &DrawDocument { id: document.id.clone() };
        tx.stage(|tx| async move {
            let is_under_way = tx.stored_job::<DrawDocument>(&job.name()).await?.is_some();
            if is_under_way { Ok(()) } else { tx.schedule_now(job.clone()) }
        })
        .await?;
        return Err(Code::Busy.because("The PDF is being made. Ask again in a moment.").retry_after(2));
    }
    let shown = Shown::Attachment { name: &document.file_name(), content_type: CONTENT_TYPE };
    let (url, expires) = files.download_link(&key, shown)?;
    Ok(DownloadLink { url, expires_at: expires.as_second() })
}

#[derive(Clone, Serialize, Deserialize)]
pub struct DrawDocument {
    id: String,
}

impl Job for DrawDocument {
    const KIND: &str = "invoices/draw";
    type Context = Draw;

    fn name(&self) -> String {
        format!("invoices/draw/{}", self.id)
    }

    async fn run(&self, job: &RunningJob, draw: &Draw) -> Result<()> {
        if let Some(document) = job.tx.get::<TaxDocument>(&self.id).await? {
            content(&job.tx, &document, *draw).await?;
        }
        job.finish(async |_| Ok(())).await
    }
}
