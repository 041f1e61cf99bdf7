//! Brings a checkout up to date with the catalogue: reads all that its price depends on at once, and prices it.

use std::collections::{BTreeMap, BTreeSet};

use futures::try_join;
use rust_decimal::Decimal;
use tillgate_model::{
    Code, Error, Result,
    catalog::{Coupon, Listing, Product, ReductionKind, Settings, ShippingMethod, StockKey, VolumeDiscount},
    external::Kind,
    id::ProductId,
    money::Currency,
    sales::{Checkout, Line, Problem, TaxedAt, Units, Warning, order::units_of},
};
use tillgate_platform::{Tx, boxed, store};

use super::fulfillment::check_fulfillment;
use super::functions::Asker;
use super::tax::{self, Assessment};
use super::terms::Terms;
use crate::catalog::{coupons, inventory, settings, taxes::TaxMap};
use crate::external::Functions;
use crate::sales::{
    goods,
    orders::{holds, staged},
};

/// What pricing found, for the caller to refuse or to pass on as messages.
pub struct Quote {
    /// By position.
    pub line_faults: BTreeMap<usize, Error>,
    /// Why the validation function rejects the checkout.
    pub rejection: Option<Error>,
    /// What an address lacks for the tax to be known.
    pub address_fault: Option<Error>,
    /// Why the coupon was removed from the checkout.
    pub coupon_lost: Option<Error>,
    /// Why the coupon, which stays on the checkout, takes nothing off.
    pub coupon_idle: Option<Error>,
    /// Why the fulfillment method was removed from the checkout.
    pub fulfillment_lost: Option<Error>,
    /// The coupon, if it takes effect.
    pub coupon: Option<Coupon>,
    /// What the lines need from each stock counter.
    pub needs: Units,
    pub settings: Settings,
    pub products: Vec<Product>,
    pub taxed_at: Option<TaxedAt>,
    pub warnings: Vec<Warning>,
}

impl Quote {
    /// Why no order can be made of the checkout.
    pub fn obstacle(&self) -> Option<Error> {
        let fault = self.line_faults.values().next().or(self.address_fault.as_ref()).or(self.rejection.as_ref());
        // Going on without the coupon would charge more than the buyer was shown.
        let lost_coupon = self
            .coupon_lost
            .as_ref()
            .map(|lost| lost.code.because(format!("{} Remove it from the checkout, or apply another.", lost.message)));
        fault.cloned().or(lost_coupon)
    }
}

#[boxed]
pub async fn refresh(tx: &Tx, checkout: &mut Checkout) -> Result<Quote> {
    let (mut quote, listings, tax_rate) = from_catalog(tx, checkout).await?;
    let functions = Functions::of(tx).await?;
    let coupon = quote.coupon.take();
    let volume_discounts = volume_discounts_of(&listings);
    let terms = Terms { volume_discounts, coupon: coupon.as_ref(), tax_rate, settings: &quote.settings };
    let mut asker = Asker::new(tx, &functions);
    let mut coupon_refusal = terms.price(checkout, None, None)?;
    let unpriced = (0..checkout.lines.len())
        .filter(|index| !quote.line_faults.contains_key(index) && awaits_price(&checkout.lines[*index], &listings));
    let unpriced = Vec::from_iter(unpriced);
    quote.line_faults.extend(asker.prices(checkout, &unpriced).await?);
    let mut is_taxed_by_function = functions.get(Kind::Tax).is_some();
    if !checkout.lines.is_empty() && quote.line_faults.is_empty() {
        terms.price(checkout, None, None)?;
        let promotion = asker.promotion_and_shipping(checkout).await?;
        terms.price(checkout, promotion.as_ref(), None)?;
        let (tax, rejection) = asker.tax_and_validation(checkout).await?;
        coupon_refusal = terms.price(checkout, promotion.as_ref(), tax.as_ref())?;
        is_taxed_by_function = tax.is_some();
        quote.rejection = rejection;
    }
    if is_taxed_by_function {
        quote.address_fault = None;
        quote.warnings.clear();
    }
    quote.warnings.extend(asker.skipped);
    quote.coupon_idle = coupon_refusal;
    quote.coupon = coupon.filter(|_| quote.coupon_idle.is_none());
    quote.products = listings.into_values().map(|listing| listing.product).collect();
    checkout.problems = problems(&quote);
    Ok(quote)
}

/// Prices the checkout as a shipping function sees it, and asks no function. Returns the shop's tax rate for it.
pub(super) async fn estimate(tx: &Tx, checkout: &mut Checkout, method: &ShippingMethod) -> Result<Decimal> {
    let chosen = checkout.fulfillment.take();
    let (quote, listings, _) = from_catalog(tx, checkout).await?;
    checkout.fulfillment = chosen;
    let tax_rate = tax::assess(tx, checkout, Some(method), &quote.settings).await?.rate;
    let volume_discounts = volume_discounts_of(&listings);
    Terms { volume_discounts, coupon: quote.coupon.as_ref(), tax_rate, settings: &quote.settings }
        .price(checkout, None, None)?;
    Ok(tax_rate)
}

/// Checks the lines, the method, the coupon and the address. Also returns the products and the tax rate.
#[boxed]
async fn from_catalog(tx: &Tx, checkout: &mut Checkout) -> Result<(Quote, BTreeMap<ProductId, Listing>, Decimal)> {
    let products = Vec::from_iter(BTreeSet::from_iter(checkout.lines.iter().filter_map(Line::product)));
    let method_id = checkout.fulfillment.as_ref().map_or("", |fulfillment| &fulfillment.method.id);
    let wanted = units_of(&checkout.lines);
    tax::expect(tx, checkout);
    let (listings, held, coupon, method, settings, ..) = try_join!(
        inventory::listings_for_sale(tx, &products, &wanted),
        staged::units(tx, checkout.id),
        read_coupon(tx, checkout),
        store::lookup::<ShippingMethod>(tx, method_id),
        settings::read(tx),
        Functions::of(tx),
        TaxMap::of(tx),
    )?;
    let held = holds::by_stock_key(&held.into_iter().map(|(id, held)| (id, held.quantity)).collect(), &listings);
    let offered = listings.into_iter().filter(|listing| checkout.is_renewal() || !listing.product.private);
    let mut listings = BTreeMap::from_iter(offered.map(|listing| (listing.product.id, listing)));
    listings.values_mut().for_each(|listing| keep_agreed_discounts(checkout, &mut listing.product));

    let (needs, line_faults) = check_lines(checkout, &listings, &held);
    let fulfillment_lost = check_fulfillment(checkout, method.as_ref()).err();
    let Assessment { rate, taxed_at, fault, warning } = match &checkout.renewal {
        Some(renewal) => tax::reassess(tx, renewal.taxed_at.clone(), &settings).await?,
        None => tax::assess(tx, checkout, method.as_ref(), &settings).await?,
    };
    let (coupon, coupon_lost) = match coupon.transpose() {
        Ok(coupon) => (coupon, None),
        Err(error) => (None, Some(error)),
    };
    checkout.coupon = coupon.as_ref().map(|coupon| (coupon.id, coupon.code.clone()));
    let quote = Quote {
        line_faults,
        rejection: None,
        address_fault: fault,
        coupon_lost,
        coupon_idle: None,
        fulfillment_lost,
        coupon,
        needs,
        settings,
        products: Vec::new(),
        taxed_at,
        warnings: Vec::from_iter(warning),
    };
    Ok((quote, listings, rate))
}

/// A fixed amount in a product's new currency means nothing to a subscription in the old one.
fn keep_agreed_discounts(checkout: &Checkout, product: &mut Product) {
    let Some(renewal) = checkout.renewal.as_ref().filter(|renewal| renewal.currency != product.currency) else {
        return;
    };
    let discounts = &mut product.volume_discounts;
    discounts.retain(|discount| discount.reduction.kind != ReductionKind::Fixed);
    discounts.extend(renewal.fixed_volume_discounts.iter().cloned());
}

fn problems(quote: &Quote) -> Vec<Problem> {
    let of_lines = quote.line_faults.iter().map(|(index, error)| Problem::new(error, Some(*index)));
    let blocking = quote.address_fault.iter().chain(&quote.rejection);
    let blocking = blocking.map(|error| Problem { blocks: true, ..Problem::new(error, None) });
    let notices = [&quote.coupon_lost, &quote.coupon_idle, &quote.fulfillment_lost];
    let notices = notices.into_iter().flatten().map(|error| Problem::new(error, None));
    of_lines.chain(blocking).chain(notices).chain(quote.warnings.iter().cloned().map(Problem::from)).collect()
}

/// A price function sees the quantity, so any discount for it is already in its price.
fn volume_discounts_of(listings: &BTreeMap<ProductId, Listing>) -> BTreeMap<ProductId, Vec<VolumeDiscount>> {
    let products = listings.values().map(|listing| &listing.product).filter(|product| !product.external_price);
    products.map(|product| (product.id, product.volume_discounts.clone())).collect()
}

/// A function's price stands until the line's quantity changes.
fn awaits_price(line: &Line, listings: &BTreeMap<ProductId, Listing>) -> bool {
    line.priced_for != Some(line.quantity)
        && listings.get(&line.variant.product).is_some_and(|listing| listing.product.external_price)
}

async fn read_coupon(tx: &Tx, checkout: &Checkout) -> Result<Option<Result<Coupon, Error>>> {
    match checkout.coupon {
        Some((id, _)) if checkout.is_renewal() => Ok(tx.get::<Coupon>(&id).await?.map(Ok)),
        Some((id, _)) => coupons::usable(tx, id).await.map(Some),
        None => Ok(None),
    }
}

/// Copies each line's title and price from the catalogue, and says which lines cannot be bought.
fn check_lines(
    checkout: &mut Checkout,
    listings: &BTreeMap<ProductId, Listing>,
    held: &Units,
) -> (Units, BTreeMap<usize, Error>) {
    let (mut needs, mut quantities, mut faults) = (Units::new(), BTreeMap::new(), BTreeMap::new());
    let (mut sound, mut serials) = (Vec::new(), 0);
    let is_renewal = checkout.is_renewal();
    for (index, line) in checkout.lines.iter_mut().enumerate().filter(|(_, line)| line.product().is_some()) {
        match copy_from_catalog(line, listings.get(&line.variant.product), checkout.currency, is_renewal) {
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
    if product.currency != currency && !is_renewal {
        return Err(Error::invalid(
            "currency",
            format!("is {currency}, but {title} is priced in {}", product.currency),
        ));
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
    if line.priced_for.is_none() {
        line.unit_price = variant.price;
    }
    line.kind = product.kind;
    line.product_title = title.clone();
    line.sku = variant.sku;
    line.variant_title = (variant.id.number > 0).then_some(variant.title);
    Ok((listing, stock))
}
