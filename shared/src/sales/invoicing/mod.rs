//! Invoices, credit notes and the tax report.
//!
//! A payment or a refund only adds its document to a queue. Whoever next needs a document numbers the oldest that wait,
//! in one transaction with the shop's counter. So numbers have no gap and no repeat, and no sale waits for the counter.

mod compose;
mod older;
pub mod pdf;
mod queue;
pub mod report;
mod sample;
mod sums;

pub use compose::buyer_of;
pub use older::RecordOlderOrders;
pub use queue::{IssueDocuments, book, documents_of, issue};
pub use sample::sample;
use tillgate_model::{
    Result,
    catalog::TaxSchedule,
    sales::{Order, pricing::TaxLine},
};
use tillgate_platform::Tx;

use super::checkout::tax;
use crate::catalog::settings;

/// What names the tax of an order that has no tax lines. Any other order needs none, and reads nothing.
async fn schedule_for(tx: &Tx, order: &Order) -> Result<TaxSchedule> {
    if !order.tax_lines.is_empty() || order.totals.tax.minor() == 0 {
        return Ok(TaxSchedule::default());
    }
    Ok(tax::reassess(tx, order.tax_place(), &settings::read(tx).await?).await?.taxes)
}

pub async fn tax_lines(tx: &Tx, order: &Order) -> Result<Vec<TaxLine>> {
    Ok(order.taxes(&schedule_for(tx, order).await?))
}
