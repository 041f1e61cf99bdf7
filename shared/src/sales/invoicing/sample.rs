//! A document for the webhook simulator.

use tillgate_model::{
    Error, Result,
    catalog::{Settings, TaxSchedule},
    events::EventType,
    id::RefundId,
    sales::{DocumentKind, Order, TaxDocument},
};
use tillgate_platform::Tx;
use tillgate_wire::native;

use super::compose;

/// A paid order's invoice, or a credit note for all of that order.
pub fn sample(tx: &Tx, order: &Order, kind: EventType) -> Result<native::Invoice> {
    let invoice = compose::document(order, 0, &Settings::default(), &TaxSchedule::default(), tx.now());
    let invoice = invoice.ok_or_else(|| Error::internal("the sample order is not paid"))?;
    let mut document = TaxDocument { number: Some(1), ..invoice };
    if kind == EventType::CreditNoteIssued {
        document.reference.kind = DocumentKind::CreditNote;
        document.reference.refund = Some(RefundId::new(tx.now()));
        document.corrects = Some(1);
    }
    Ok((&document).into())
}
