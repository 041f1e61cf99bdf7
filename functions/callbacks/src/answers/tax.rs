//! An order's tax, at the shop's rate for its destination.

use rust_decimal::Decimal;
use tillgate_model::{
    Error, Result,
    catalog::Settings,
    money::Amount,
    places::Place,
    sales::{
        Address, TaxedAt,
        pricing::{self, Basket},
    },
};
use tillgate_platform::Tx;
use tillgate_shared::catalog::{settings, taxes::TaxMap};
use tillgate_shared::sales::checkout::tax::{self, Assessment};
use tillgate_wire::commercelayer::{Answer, Document, Resource};
use tillgate_wire::commercelayer::{TaxData, TaxedLine};
use tillgate_wire::number;

use super::order;

/// Also reads the rates that the answer is likely to need.
pub async fn read(tx: &Tx, document: &Document) -> Result<Settings> {
    let order = document.expect(&["orders"])?;
    let place = order::destination(order).map(|(_, place)| place).or_else(|| market_of(order));
    TaxMap::expect(tx, place.as_ref());
    settings::read(tx).await
}

fn market_of(order: Resource<'_>) -> Option<Place> {
    Some(Place::new(order::country(order)?, None))
}

/// The rate at the order's address, or what that address lacks. None if it has no address.
pub async fn rate_at_address(tx: &Tx, order: Resource<'_>) -> Result<Option<Result<Decimal, Error>>> {
    let Some((name, place)) = order::destination(order) else { return Ok(None) };
    let rate = TaxMap::of(tx).await?.rate_at(tx, &place).await?;
    Ok(Some(rate.map_err(|fault| fault.at(format!("{name}.state_code")))))
}

/// An order with no address is taxed in its market's country, or at the shop's address if that is in the same one.
async fn assess(tx: &Tx, order: Resource<'_>, settings: &Settings) -> Result<Assessment> {
    if let Some(rate) = rate_at_address(tx, order).await? {
        return Ok(Assessment { rate: rate?, ..Assessment::default() });
    }
    let shop = settings.address.as_ref().and_then(Address::place);
    let abroad = market_of(order).filter(|market| shop.as_ref().is_none_or(|shop| shop.country != market.country));
    tax::reassess(tx, abroad.map(TaxedAt::Place).or(shop.map(|_| TaxedAt::Shop)), settings).await
}

pub async fn answer(tx: &Tx, document: &Document) -> Result<Answer> {
    let (mut settings, order) = (read(tx, document).await?, document.data());
    let Assessment { rate: tax_rate, warning, .. } = assess(tx, order, &settings).await?;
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
    let line_items = lines.iter().zip(priced.lines).map(|(line, shares)| TaxedLine {
        id: line.id.clone(),
        tax_rate: number(tax_rate),
        taxable_amount: major(shares.total - shares.tax),
        tax_collectable: major(shares.tax),
    });
    Ok(Answer::success(TaxData {
        tax_rate: number(tax_rate),
        freight_taxable: settings.tax_shipping,
        line_items: line_items.collect(),
        metadata: warning.map(|warning| [(warning.code, warning.content)].into()),
    }))
}
