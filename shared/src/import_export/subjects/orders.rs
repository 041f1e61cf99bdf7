//! Orders as rows, one for each. They are only exported.

use futures::{future::try_join_all, try_join};
use serde_json::{Value, json};
use tillgate_model::sales::{Address, DocumentKind, Order, TaxDocument, pricing::TaxLine};
use tillgate_model::{Error, Result, import_export::Filter, money::Amount};
use tillgate_platform::{Tx, store::PageRequest};
use tillgate_wire::Seconds;
use tillgate_wire::sellix::{self, OrderSummary};

use super::Rows;
use crate::import_export::columns::{Column, Kind::*, cells, column};
use crate::sales::{invoicing, orders};

pub const COLUMNS: &[Column] = &[
    column("uniqid", Code),
    column("created_at", Time),
    column("paid_at", Time),
    column("status", Text),
    column("customer_email", Text),
    column("country", Text),
    column("products", Text),
    column("skus", List),
    column("quantity", Whole),
    column("currency", Text),
    column("subtotal", Decimal),
    column("discount", Decimal),
    column("shipping", Decimal),
    column("tax", Decimal),
    column("total_display", Decimal),
    column("total", Decimal),
    column("coupon_code", Code),
    column("gateway", Text),
    column("source", Text),
    column("custom_fields", Json),
    column("invoice_number", Whole),
    column("buyer_name", Text),
    column("company", Text),
    column("tax_id", Code),
    column("billing_address", Text),
    column("shipping_address", Text),
    column("discounts", Text),
    column("tax_lines", Text),
    column("refunded", Decimal),
    column("credit_note_numbers", Text),
];

pub async fn rows(tx: &Tx, filter: &Filter, request: PageRequest) -> Result<Rows> {
    let placed = orders::Filter { since: filter.since, until: filter.until, ..orders::Filter::default() };
    let page = placed.page(tx, request).await?;
    let rows = page.items.into_iter().map(async |order| {
        let order = order.as_of(tx.now());
        let (taxes, documents) = try_join!(invoicing::tax_lines(tx, &order), invoicing::documents_of(tx, &order))?;
        let mut row = as_row(&order)?;
        add_accounting(&mut row, &order, &taxes, &documents);
        Ok::<_, Error>(cells(COLUMNS, &row))
    });
    Ok((try_join_all(Vec::from_iter(rows)).await?, page.next))
}

/// What a bookkeeper needs.
fn add_accounting(row: &mut Value, order: &Order, taxes: &[TaxLine], documents: &[TaxDocument]) {
    let (buyer, major) = (invoicing::buyer_of(order), |amount: Amount| order.currency.major(amount));
    let on_one_line = |address: &Address| Vec::from_iter(address.name().into_iter().chain(address.lines())).join(", ");
    let (invoices, credits): (Vec<_>, Vec<_>) =
        documents.iter().partition(|it| it.reference.kind == DocumentKind::Invoice);
    let taxes = taxes.iter().map(|tax| format!("{} of {} = {}", tax.label(), major(tax.base), major(tax.amount)));
    let discounts = order.reductions().into_iter().map(|(label, amount)| format!("{label} = {}", major(amount)));
    let credits = credits.iter().filter_map(|credit| Some(format!("C-{}", credit.number?)));
    row["invoice_number"] = json!(invoices.first().and_then(|invoice| invoice.number));
    row["buyer_name"] = json!(buyer.name);
    row["company"] = json!(buyer.company);
    row["tax_id"] = json!(buyer.tax_id);
    row["billing_address"] = buyer.address.join(", ").into();
    row["shipping_address"] = json!(order.fulfillment.address.as_ref().map(on_one_line));
    row["discounts"] = Vec::from_iter(discounts).join(" | ").into();
    row["tax_lines"] = Vec::from_iter(taxes).join(" | ").into();
    row["refunded"] = sellix::price(order.payment.refunded(), order.currency).into();
    row["credit_note_numbers"] = Vec::from_iter(credits).join(", ").into();
}

/// From Sellix's shape, which also has the lines of an order that a backend placed.
fn as_row(order: &Order) -> Result<Value> {
    let mut shown = OrderSummary::from(order);
    // They are added below as the client wrote them, since parsing would round a long number.
    shown.custom_fields = Default::default();
    let (mut row, lines) = (json!(shown), &shown.lines.products);
    let described = lines.iter().map(|line| {
        let variant = line.variant.as_ref().map(|title| format!(" ({title})")).unwrap_or_default();
        format!("{} × {}{variant}", line.unit_quantity, line.title.as_str().unwrap_or_default())
    });
    row["products"] = Vec::from_iter(described).join(", ").into();
    row["skus"] = lines.iter().filter_map(|line| line.sku.as_str()).collect();
    let totals = order.totals;
    let discount = totals.volume_discount + totals.discount;
    for (name, amount) in
        [("subtotal", totals.subtotal), ("discount", discount), ("shipping", totals.shipping), ("tax", totals.tax)]
    {
        row[name] = sellix::price(amount, order.currency).into();
    }
    row["paid_at"] = json!(order.paid_at.map(Seconds));
    row["coupon_code"] = json!(order.coupon.as_ref().map(|(_, code)| code));
    row["source"] = row["attribution"]["source"].clone();
    let custom_fields = order.custom_fields.as_ref().map(serde_json::to_string).transpose()?;
    row["custom_fields"] = json!(custom_fields);
    Ok(row)
}
