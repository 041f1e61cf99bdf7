//! An order's tax, at the shop's rates for its destination.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use tillgate_model::{
    Error, Result,
    catalog::{Settings, TaxCategory},
    money::Amount,
    places::Place,
    sales::{
        Address, TaxedAt,
        pricing::{self, Basket, BasketItem},
    },
};
use tillgate_platform::Tx;
use tillgate_shared::catalog::{settings, skus, taxes::TaxMap};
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

/// The taxes at the order's address, or what that address lacks. None if it has no address.
pub async fn at_address(tx: &Tx, order: Resource<'_>) -> Result<Option<Result<Assessment, Error>>> {
    let Some((name, place)) = order::destination(order) else { return Ok(None) };
    let (map, settings) = futures::try_join!(TaxMap::of(tx), settings::read(tx))?;
    let mut assessment = match map.schedule_at(tx, &place).await? {
        Ok(taxes) => Assessment { taxes, ..Assessment::default() },
        Err(fault) if fault.is_about("postal_code") => return Ok(Some(Err(fault.at(format!("{name}.zip_code"))))),
        Err(fault) => return Ok(Some(Err(fault.at(format!("{name}.state_code"))))),
    };
    let fault = assessment.allow_for(tx, order::tax_id(order), &settings).await?;
    Ok(Some(fault.map_or(Ok(assessment), |fault| Err(fault.at("billing_info")))))
}

/// An order with no address is taxed in its market's country, or at the shop's address if that is in the same one.
async fn assess(tx: &Tx, order: Resource<'_>, settings: &Settings) -> Result<Assessment> {
    if let Some(assessment) = at_address(tx, order).await? {
        return assessment;
    }
    let shop = settings.address.as_ref().and_then(Address::place);
    let abroad = market_of(order).filter(|market| shop.as_ref().is_none_or(|shop| shop.country != market.country));
    tax::reassess(tx, abroad.map(TaxedAt::Place).or(shop.map(|_| TaxedAt::Shop)), settings).await
}

pub async fn answer(tx: &Tx, document: &Document) -> Result<Answer> {
    let (settings, order) = (read(tx, document).await?, document.data());
    let Assessment { taxes, warning, .. } = assess(tx, order, &settings).await?;
    // All of this is in the document's cents, so that the tax is rounded once, to what Commerce Layer can charge.
    let units = order.units()?;
    let tax_included = order.attribute("tax_included").as_bool().unwrap_or(settings.includes_tax(units.currency));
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

    let codes = lines.iter().filter_map(|line| line.sku).filter(|_| taxes.has_categories());
    let known = skus::find(tx, units.currency, Vec::from_iter(codes)).await?;
    let category_of = |line: &order::Line<'_>| Some(known.get(line.sku?)?.tax_category.clone());
    let item = |line: &order::Line<'_>| BasketItem {
        tax_category: category_of(line).unwrap_or_default(),
        ..order::priced(None, (line.total - line.discount.unwrap_or_default()).max(Amount::ZERO), 1)
    };
    let is_reverse_charged = taxes.reverse_charged_to.is_some();
    let rate_of =
        |category: &TaxCategory| number(if is_reverse_charged { Decimal::ZERO } else { taxes.rate(category) });
    let basket = Basket {
        taxes: taxes.clone(),
        // An answer about tax cannot change a price.
        tax_included: tax_included && !is_reverse_charged,
        ..Basket::of(units.currency, lines.iter().map(item).collect())
    };
    let (priced, major) = (pricing::price(&basket)?, |cents: Amount| number(units.major(cents)));
    let line_items = lines.iter().zip(&basket.items).zip(priced.lines).map(|((line, item), shares)| TaxedLine {
        id: line.id.clone(),
        tax_rate: rate_of(&item.tax_category),
        taxable_amount: major(shares.total - shares.tax),
        tax_collectable: major(shares.tax),
    });
    let mut metadata = BTreeMap::from_iter(warning.map(|warning| (warning.code, warning.content)));
    if is_reverse_charged {
        let unreduced =
            if tax_included { " The market's prices include tax, and have not been reduced by it." } else { "" };
        metadata.insert("reverse_charge".into(), format!("The buyer accounts for the VAT.{unreduced}"));
    }
    Ok(Answer::success(TaxData {
        tax_rate: rate_of(&TaxCategory::default()),
        freight_taxable: settings.tax_shipping,
        line_items: line_items.collect(),
        metadata: Some(metadata).filter(|metadata| !metadata.is_empty()),
    }))
}
