//! Gives the market a shipping method for each of the shop's that is in its currency.

use anyhow::{Result, anyhow};
use tillgate_model::external::Units;

use super::pass::{ORIGIN, Pass, has_mark, marked};
use crate::tools::commercelayer::kinds::{Kind, SHIPPING};
use crate::tools::commercelayer::record::{Fields, Record};
use crate::tools::commercelayer::shop::ShippingMethod;

/// By default a shipment comes with its method only, and the price depends on where it goes and on what is in it.
const INCLUDES: [&str; 5] = ["shipping_method", "shipping_address", "stock_line_items", "order", "order.line_items"];
const ZONES: &str = "shipping_zones";

pub async fn register(pass: &mut Pass<'_>) -> Result<()> {
    let market = pass.market;
    let mut methods = pass.shop.shipping_methods().await?;
    methods.retain(|method| method.currency == market.currency && method.method_type != "digital");
    if methods.is_empty() {
        pass.note(format!("the shop has no shipping method in {}, so none is registered", market.currency));
    }
    let query = [("filter[q][market_id_eq]", market.record.id.as_str()), ("include", "shipping_zone")];
    let mut unmatched = pass.organization.list(SHIPPING.collection, &query).await?.records;
    let zones = pass.ours(ZONES, None).await?;

    for method in &methods {
        let cents = price_in_cents(method)?;
        let mut callback = pass.callback(Kind::Shipping, &format!("{}:{}", market.record.id, method.uniqid)).await?;
        let existing = counterpart(pass, &unmatched, method, &callback.url).map(|index| unmatched.remove(index));
        let mut kept =
            Fields::default().set("scheme", "external").including("external_includes", existing.as_ref(), &INCLUDES);
        match &existing {
            Some(theirs) if !has_mark(theirs, &method.uniqid) => {
                if theirs.text(SHIPPING.field).is_none() {
                    pass.take_over(format!("{} is {:?} with a price of its own", theirs.path(), method.name))?;
                }
                if theirs.text("reference").is_none() {
                    kept = kept.set("reference", method.uniqid.as_str());
                }
            }
            _ => {
                // Commerce Layer shows this price in its list of methods, and charges it when the callback fails.
                kept = kept.set("name", method.name.as_str()).set("price_amount_cents", cents);
                kept = kept.and(zone(pass, &zones, method, existing.as_ref()).await?);
            }
        }
        let initial = marked(&method.uniqid).set("currency_code", market.currency.as_str()).and(market.link());
        pass.join(SHIPPING, &mut callback, existing.as_ref(), kept, initial).await?;
    }
    for left in unmatched.iter().filter(|record| record.text("reference_origin") == Some(ORIGIN)) {
        if left.text("disabled_at").is_none() {
            pass.note(format!("the shop no longer has {}: disable it, and delete its callback", left.path()));
        }
    }
    Ok(())
}

/// The plan meets an error here first, so nothing has been changed.
fn price_in_cents(method: &ShippingMethod) -> Result<i64> {
    let units = Units::of(method.currency.parse().map_err(|problem| anyhow!("{} {problem}", method.currency))?);
    let cents = units.cents(&format!("the price of the shipping method {:?}", method.name), method.amount);
    Ok(cents.map_err(|problem| anyhow!("{problem}: change it, or leave shipping out with --only"))?.minor())
}

/// The market's method that already stands for `method`, or else one that shoppers would take for it.
fn counterpart(pass: &Pass<'_>, records: &[Record], method: &ShippingMethod, url: &str) -> Option<usize> {
    let is_free = |record: &Record| {
        record.text("reference_origin") != Some(ORIGIN)
            && !pass.callbacks.iter().any(|callback| record.text(SHIPPING.field) == Some(&callback.url))
    };
    let is_namesake = |record: &Record| record.text("name").is_some_and(|name| name.eq_ignore_ascii_case(&method.name));
    let by_url = records.iter().position(|record| record.text(SHIPPING.field) == Some(url));
    by_url
        .or_else(|| records.iter().position(|record| record.text("reference") == Some(&method.uniqid)))
        .or_else(|| records.iter().position(|record| is_free(record) && is_namesake(record)))
}

/// Without a zone, Commerce Layer would offer a method in countries where it does not go.
async fn zone(
    pass: &mut Pass<'_>,
    zones: &[Record],
    method: &ShippingMethod,
    existing: Option<&Record>,
) -> Result<Fields> {
    let ours = zones.iter().find(|zone| has_mark(zone, &method.uniqid));
    let current = existing.and_then(|record| record.related("shipping_zone"));
    let seller_chose_one = current.is_some() && current != ours.map(|zone| zone.id.as_str());
    if seller_chose_one || (method.countries.is_empty() && current.is_none()) {
        return Ok(Fields::default());
    }
    if method.countries.is_empty() {
        return Ok(Fields::default().relate("shipping_zone", ZONES, None));
    }
    let kept = Fields::default().set("country_code_regex", method.countries.join("|"));
    let initial = marked(&method.uniqid).set("name", format!("Tillgate {} ({})", method.name, method.uniqid));
    let zone = pass.ensure(Kind::Shipping, ZONES, ours, kept, initial).await?;
    Ok(Fields::default().relate("shipping_zone", ZONES, Some(&zone.id)))
}
