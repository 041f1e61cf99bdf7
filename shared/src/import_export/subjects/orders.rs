//! Orders as rows, one for each. They are only exported.

use serde_json::{Value, json};
use tillgate_model::{Result, import_export::Filter, sales::Order};
use tillgate_platform::{Tx, store::PageRequest};
use tillgate_wire::Seconds;
use tillgate_wire::sellix::{self, OrderSummary};

use super::Rows;
use crate::import_export::columns::{Column, Kind::*, cells, column};
use crate::sales::orders;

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
];

pub async fn rows(tx: &Tx, filter: &Filter, request: PageRequest) -> Result<Rows> {
    let placed = orders::Filter { since: filter.since, until: filter.until, ..orders::Filter::default() };
    let page = placed.page(tx, request).await?;
    let rows = page.items.into_iter().map(|order| Ok(cells(COLUMNS, &as_row(&order.as_of(tx.now()))?)));
    Ok((rows.collect::<Result<_>>()?, page.next))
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
