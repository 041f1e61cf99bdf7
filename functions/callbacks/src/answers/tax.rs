//! An order's tax, at the shop's rate for its destination.

use futures::try_join;
use rust_decimal::Decimal;
use serde_json::json;
use tillgate_shared::{
    Result, Tx,
    catalog::{Settings, taxes},
    checkout::pricing::{self, Basket},
    commercelayer::{Answer, Document},
    money::Amount,
    wire::number,
};

use super::order;

pub async fn read(tx: &Tx, document: &Document) -> Result<(Decimal, Settings)> {
    let destination = order::destination(document.expect(&["orders"])?);
    let rate = async {
        match &destination {
            Some((country, region)) => taxes::rate_for(tx, country, *region).await,
            None => Ok(Decimal::ZERO),
        }
    };
    try_join!(rate, Settings::of(tx))
}

pub async fn answer(tx: &Tx, document: &Document) -> Result<Answer> {
    let ((tax_rate, mut settings), order) = (read(tx, document).await?, document.data());
    settings.prices_include_tax = order.attribute("tax_included").as_bool().unwrap_or(settings.prices_include_tax);
    // All of this is in the document's cents, so that the tax is rounded once, to what Commerce Layer can charge.
    let units = order.units()?;
    let mut lines = order::goods(order)?;
    // Older documents have the order's discount but not each line's.
    let totals = Vec::from_iter(lines.iter().map(|line| line.total));
    for (line, share) in
        lines.iter_mut().zip(order::discount(order, "discount_amount_cents").unwrap_or_default().share(&totals))
    {
        line.discount.get_or_insert(share);
    }
    if settings.tax_shipping {
        lines.extend(order::lines(order, &["shipments"])?);
    }

    let items = lines
        .iter()
        .map(|line| order::priced(None, (line.total - line.discount.unwrap_or_default()).max(Amount::ZERO)));
    let priced = pricing::price(&Basket { tax_rate, ..Basket::of(units.currency, items.collect(), &settings) })?;
    let major = |cents: Amount| number(units.major(cents));
    let line_items = lines.iter().zip(priced.lines).map(|(line, shares)| {
        json!({
            "id": line.id, "tax_rate": number(tax_rate), "taxable_amount": major(shares.total - shares.tax),
            "tax_collectable": major(shares.tax),
        })
    });
    Ok(Answer::success(json!({
        "tax_rate": number(tax_rate), "freight_taxable": settings.tax_shipping,
        "line_items": Vec::from_iter(line_items),
    })))
}
