//! Brings a checkout's lines up to date with the catalogue.

use std::collections::BTreeMap;

use tillgate_model::{
    Code, Error, Result,
    catalog::{Listing, Product, StockKey},
    id::ProductId,
    money::Currency,
    sales::{Checkout, Line, Units},
    time::Timestamp,
};

use crate::{catalog::inventory, sales::goods};

/// Copies each line's title and price from the catalogue, and says which lines cannot be bought.
pub(super) fn check_lines(
    checkout: &mut Checkout,
    listings: &BTreeMap<ProductId, Listing>,
    held: &Units,
    now: Timestamp,
) -> (Units, BTreeMap<usize, Error>) {
    let (mut needs, mut quantities, mut faults) = (Units::new(), BTreeMap::new(), BTreeMap::new());
    let (mut sound, mut serials) = (Vec::new(), 0);
    let is_renewal = checkout.is_renewal();
    for (index, line) in checkout.lines.iter_mut().enumerate().filter(|(_, line)| line.product().is_some()) {
        match copy_from_catalog(line, listings.get(&line.variant.product), checkout.currency, is_renewal, now) {
            Ok((listing, stock)) => {
                *quantities.entry(listing.product.id).or_insert(0) += line.quantity;
                stock.into_iter().for_each(|stock| *needs.entry(stock).or_insert(0) += line.quantity);
                sound.push((index, listing, stock));
            }
            Err(error) => drop(faults.insert(index, error)),
        }
    }
    for (index, Listing { product, inventory }, stock) in sound {
        let left = stock.map(|stock| (needs[&stock], inventory.available(stock) + held.get(&stock).unwrap_or(&0)));
        let shortage = left
            .filter(|(needed, left)| needed > left)
            .map(|(_, left)| inventory::shortage(&checkout.lines[index].title(), left));
        if product.has_serials() {
            serials += checkout.lines[index].quantity;
        }
        let allowed = if is_renewal { Ok(()) } else { product.check_quantity(quantities[&product.id]) };
        let limits = allowed.and_then(|()| goods::check_serials(serials));
        faults.extend(limits.err().or(shortage).map(|fault| (index, fault)));
    }
    (needs, faults)
}

fn copy_from_catalog<'a>(
    line: &mut Line,
    listing: Option<&'a Listing>,
    currency: Currency,
    is_renewal: bool,
    now: Timestamp,
) -> Result<(&'a Listing, Option<StockKey>)> {
    // A subscription that began before its product had variants goes on without one.
    let variant_of = |product: &Product| match is_renewal && line.variant.number == 0 {
        true => Some(product.own_variant()),
        false => product.variant(line.variant),
    };
    let found = listing.and_then(|listing| Some((listing, variant_of(&listing.product)?)));
    let (listing, variant) =
        found.ok_or_else(|| Code::VariantNotFound.because(format!("No variant has the id {}.", line.variant)))?;
    let (product, title) = (&listing.product, &listing.product.title);
    let price = product.price_of(&variant, currency);
    if price.is_none() && !is_renewal {
        let is_partly_sold = product.currencies().contains(&currency);
        return Err(
            product.not_sold_in(&if is_partly_sold { product.title_of(variant.id) } else { title.clone() }, currency)
        );
    }
    if product.lacks_its_file() && !is_renewal {
        return Err(Code::OutOfStock.because(format!("{title} has no file yet and cannot be bought.")));
    }
    if product.on_hold && !is_renewal {
        return Err(Code::OutOfStock.because(format!("{title} is on hold and cannot be bought.")));
    }
    line.is_trial = !is_renewal && product.recurrence.is_some_and(|recurrence| recurrence.trial_days > 0);
    let stock = product.stock_key(&variant).filter(|_| !line.is_trial);
    line.priced_for = line.priced_for.filter(|_| product.external_price || is_renewal);
    if let Some(price) = price.filter(|_| line.priced_for.is_none()) {
        line.set_price(price.at(now));
    }
    line.tax_category = product.tax_category_of(&variant);
    line.weight_grams = product.weight_of(&variant);
    line.kind = product.kind;
    line.product_title = title.clone();
    line.sku = variant.sku;
    line.variant_title = (variant.id.number > 0).then_some(variant.title);
    Ok((listing, stock))
}
