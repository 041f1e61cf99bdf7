//! A line item's unit price, by SKU and currency, on sale or not, less any volume discount for its quantity.

use tillgate_model::{
    Code, Result,
    catalog::Sku,
    input::required,
    sales::pricing::{self, Basket, BasketItem},
};
use tillgate_platform::Tx;
use tillgate_shared::catalog::skus;
use tillgate_wire::commercelayer::{Answer, Document, PriceData};

use super::order::Line;

pub async fn read(tx: &Tx, document: &Document) -> Result<Option<Sku>> {
    let item = document.expect(&["line_items"])?;
    Ok(skus::find(tx, item.currency()?, [required("sku_code", Line::read(item)?.sku)?]).await?.into_values().next())
}

pub async fn answer(tx: &Tx, document: &Document) -> Result<Answer> {
    let sku = read(tx, document).await?;
    let units = document.data().units()?;
    let currency = units.currency;
    let quantity = Line::read(document.data())?.quantity.max(1);
    let Some((Sku { code, variant, volume_discounts, .. }, price)) =
        sku.as_ref().and_then(|sku| Some((sku, sku.price()?)))
    else {
        return Err(
            Code::ExternalPriceUnavailable.because(format!("The shop has no price in {currency} for this SKU."))
        );
    };
    let (charged, list_price) = (price.at(tx.now()), price.list_price(tx.now()));
    let list_cents = units
        .cents(&format!("The price of {code}"), charged)
        .map_err(|problem| Code::ExternalPriceUnavailable.because(format!("{problem}.")))?;
    let list_cents = list_price.map_or(list_cents, |higher| units.nearest_cents(higher, 1));
    let item = BasketItem { volume_discounts, ..BasketItem::plain(variant.product, charged, quantity) };
    let total = pricing::price(&Basket::of(currency, vec![item]))?.totals.total;
    let unit = units.nearest_cents(total, quantity);

    let compare_at_amount_cents = (unit < list_cents).then_some(list_cents);
    Ok(Answer::success(PriceData { sku_code: code, unit_amount_cents: unit, compare_at_amount_cents }))
}
