//! Invoices, credit notes and the tax report. Amounts are in minor units.

use rust_decimal::Decimal;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Number;
use tillgate_model::{
    catalog::Levy,
    id::{OrderId, RefundId},
    money::{Amount, Currency},
    places::Country,
    sales::{DocumentKind, DocumentLine, Party, TaxDocument, TaxSum},
};

use crate::{Seconds, number};

#[derive(Serialize, JsonSchema)]
pub struct TaxLine {
    #[schemars(example = &"VAT")]
    name: String,
    /// A fraction.
    #[schemars(example = 0.19)]
    rate: Number,
    /// What it is charged on, without any tax.
    base: Amount,
    amount: Amount,
}

impl TaxLine {
    pub fn new(levy: &Levy, base: Amount, amount: Amount) -> Self {
        Self { name: levy.name.clone(), rate: number(levy.rate), base, amount }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct InvoiceSummary {
    uniqid: String,
    r#type: DocumentKind,
    /// Invoices have one series, and credit notes and their cancellations another.
    #[schemars(example = 1)]
    number: u64,
    #[schemars(example = &"Invoice 1")]
    title: String,
    order_id: OrderId,
    refund_id: Option<RefundId>,
    currency: Currency,
    tax: Amount,
    total: Amount,
    /// When the money was paid or refunded.
    dated_at: Seconds,
    issued_at: Seconds,
}

impl From<&TaxDocument> for InvoiceSummary {
    fn from(document: &TaxDocument) -> Self {
        Self {
            uniqid: document.id.clone(),
            r#type: document.reference.kind,
            number: document.number.unwrap_or_default(),
            title: document.title(),
            order_id: document.order,
            refund_id: document.reference.refund,
            currency: document.currency,
            tax: document.tax,
            total: document.total,
            dated_at: Seconds(document.reference.at),
            issued_at: Seconds(document.issued_at),
        }
    }
}

/// An invoice, a credit note or its cancellation. None ever changes.
#[derive(Serialize, JsonSchema)]
pub struct Invoice {
    #[serde(flatten)]
    summary: InvoiceSummary,
    /// The number of a credit note's invoice, or of a cancellation's credit note.
    corrects: Option<u64>,
    seller: Party,
    buyer: Party,
    /// Whether the lines' amounts have their tax in them.
    tax_included: bool,
    lines: Vec<DocumentLine>,
    tax_lines: Vec<TaxLine>,
    net: Amount,
    reverse_charge: bool,
}

impl From<&TaxDocument> for Invoice {
    fn from(document: &TaxDocument) -> Self {
        Self {
            summary: document.into(),
            corrects: document.corrects,
            seller: document.seller.clone(),
            buyer: document.buyer.clone(),
            tax_included: document.tax_included,
            lines: document.lines.clone(),
            tax_lines: document.taxes.iter().map(|tax| TaxLine::new(&tax.levy, tax.base, tax.amount)).collect(),
            net: document.total - document.tax,
            reverse_charge: document.is_reverse_charged,
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct TaxReportRow {
    /// Null if a tax function taxed an order that has no address.
    pub country: Option<Country>,
    /// Null for a tax of the whole country.
    pub region: Option<String>,
    #[schemars(example = &"VAT")]
    pub name: String,
    /// A fraction.
    #[schemars(example = 0.19)]
    rate: Number,
    #[serde(skip)]
    pub exact_rate: Decimal,
    pub currency: Currency,
    /// Below 0 if more was refunded than sold.
    pub base: Amount,
    pub amount: Amount,
}

impl TaxReportRow {
    pub fn new(TaxSum { levy, base, amount }: &TaxSum, currency: Currency) -> Self {
        let Levy { name, rate, country, region } = levy.clone();
        Self { country, region, name, rate: number(rate), exact_rate: rate, currency, base: *base, amount: *amount }
    }
}
