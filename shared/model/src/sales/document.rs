//! Invoices and credit notes. Each is written once, and holds all that its PDF shows.

use serde::{Deserialize, Serialize};

use super::{Order, RefundStatus};
use crate::{
    catalog::Levy,
    id::{OrderId, RefundId},
    money::{Amount, Currency},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DocumentKind {
    Invoice,
    CreditNote,
    /// Undoes a credit note whose refund the bank then rejected. It is numbered among the credit notes.
    Cancellation,
}

/// What an order keeps of a document, from the moment that the money moved.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct DocumentRef {
    pub kind: DocumentKind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refund: Option<RefundId>,
    pub at: Timestamp,
    /// False for what a backend or version 0.1.0 sold. That is only recorded, for the tax report.
    pub is_numbered: bool,
}

impl Order {
    /// Also for an order that was last stored before there were documents.
    pub fn all_documents(&self) -> Vec<DocumentRef> {
        let Some(paid_at) = self.paid_at.filter(|_| self.documents.is_empty()) else { return self.documents.clone() };
        let sale = DocumentRef { kind: DocumentKind::Invoice, refund: None, at: paid_at, is_numbered: false };
        let refunds = self.payment.standing(None).filter(|it| it.has_succeeded() && it.amount > Amount::ZERO);
        let credit = |(id, at): (RefundId, Timestamp)| DocumentRef {
            kind: DocumentKind::CreditNote,
            refund: Some(id),
            at: at.max(paid_at),
            is_numbered: false,
        };
        [sale].into_iter().chain(refunds.map(|refund| (refund.id, refund.created_at)).map(credit)).collect()
    }

    /// Adds a document for each movement of money since the order was `stored`. Returns the turns of those.
    pub fn note_documents(&mut self, stored: Option<&Self>, now: Timestamp) -> std::ops::Range<usize> {
        let mut documents = stored.map(Self::all_documents).unwrap_or_default();
        let (first, is_numbered) = (documents.len(), self.remote.is_none());
        if let Some(at) = self.paid_at.filter(|_| documents.is_empty()) {
            documents.push(DocumentRef { kind: DocumentKind::Invoice, refund: None, at, is_numbered });
        }
        for refund in self.payment.refunds.iter().filter(|it| it.unmatched.is_none() && it.amount > Amount::ZERO) {
            let last = documents.iter().rfind(|document| document.refund == Some(refund.id));
            let kind = match (last.is_some_and(|last| last.kind == DocumentKind::CreditNote), refund.status) {
                (false, RefundStatus::Succeeded) => DocumentKind::CreditNote,
                (true, RefundStatus::Failed) => DocumentKind::Cancellation,
                _ => continue,
            };
            // Another instance's clock may be ahead, and a document must come after those that it corrects.
            let at = documents.iter().map(|earlier| earlier.at).fold(now, Ord::max);
            documents.push(DocumentRef { kind, refund: Some(refund.id), at, is_numbered });
        }
        self.documents = documents;
        first..self.documents.len()
    }

    /// The ids of its documents, by turn.
    pub fn document_ids(&self) -> Vec<String> {
        let id = |(turn, document): (usize, DocumentRef)| format!("{}-{turn:03}-{}", time_key(document.at), self.id);
        self.all_documents().into_iter().enumerate().map(id).collect()
    }
}

/// How the id of a document of that time begins. Ids sort by it.
pub fn time_key(at: Timestamp) -> String {
    format!("{:015}", at.as_millisecond().max(0))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct TaxDocument {
    pub id: String,
    pub order: OrderId,
    #[serde(flatten)]
    pub reference: DocumentRef,
    pub number: Option<u64>,
    /// The number of the invoice that a credit note is for, or of the credit note that a cancellation undoes.
    pub corrects: Option<u64>,
    pub issued_at: Timestamp,
    /// The shop's, in which its dates are shown.
    pub time_zone: String,
    pub seller: Party,
    pub buyer: Party,
    /// Labels and texts, such as where the goods go.
    pub facts: Vec<(String, String)>,
    pub currency: Currency,
    /// Whether the lines' amounts have their tax in them.
    pub tax_included: bool,
    pub lines: Vec<DocumentLine>,
    pub taxes: Vec<TaxSum>,
    /// What bears no tax at all.
    pub untaxed: Amount,
    pub tax: Amount,
    pub total: Amount,
    pub is_reverse_charged: bool,
}

impl Record for TaxDocument {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "invoice";
    const LAYOUT: Layout = Layout::Listed { shards: 8 };

    fn id(&self) -> String {
        self.id.clone()
    }
}

impl TaxDocument {
    /// Such as `Invoice 12` or `Credit note C-3`.
    pub fn title(&self) -> String {
        match (self.reference.kind, self.number) {
            (DocumentKind::Invoice, Some(number)) => format!("Invoice {number}"),
            (DocumentKind::Invoice, None) => "Receipt".into(),
            (DocumentKind::CreditNote, Some(number)) => format!("Credit note C-{number}"),
            (DocumentKind::CreditNote, None) => "Refund".into(),
            (DocumentKind::Cancellation, Some(number)) => format!("Cancellation C-{number}"),
            (DocumentKind::Cancellation, None) => "Cancellation".into(),
        }
    }

    pub fn file_name(&self) -> String {
        let name = self.title().to_lowercase().replace(' ', "-");
        if self.number.is_some() { format!("{name}.pdf") } else { format!("{name}-{}.pdf", self.order) }
    }
}

#[derive(Clone, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "InvoiceParty")]
pub struct Party {
    pub company: Option<String>,
    pub name: Option<String>,
    /// A line each.
    pub address: Vec<String>,
    pub email: Option<String>,
    pub tax_id: Option<String>,
}

#[derive(Clone, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "InvoiceLine")]
pub struct DocumentLine {
    #[schemars(example = &"Enamel mug")]
    pub title: String,
    /// Null for a discount, for shipping, and for a refund that names no goods.
    pub quantity: Option<u32>,
    pub unit_price: Option<Amount>,
    /// Its taxes' rates, such as `5% + 7%`.
    pub tax_rates: Option<String>,
    /// Below 0 for a discount.
    pub amount: Amount,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct TaxSum {
    #[serde(flatten)]
    pub levy: Levy,
    /// Without any tax.
    pub base: Amount,
    pub amount: Amount,
}
