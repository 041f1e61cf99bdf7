//! Brings a checkout up to date with the catalogue: reads all that its price depends on at once, and prices it.

use std::collections::{BTreeMap, BTreeSet};

use futures::try_join;
use tillgate_model::{
    Error, Result,
    catalog::{Listing, Product, Settings, ShippingMethod, VolumeDiscount},
    external::Kind,
    id::{CouponId, ProductId},
    sales::{Checkout, Line, Problem, TaxedAt, Units, Warning, order::units_of},
};
use tillgate_platform::{Tx, boxed, store};

use super::coupons::{self, CouponFault};
use super::fulfillment::{check_fulfillment, unweighed};
use super::functions::Asker;
use super::lines::check_lines;
use super::tax::{self, Assessment};
use super::terms::Terms;
use crate::catalog::{inventory, offers, settings, taxes::TaxMap};
use crate::external::Functions;
use crate::sales::orders::{holds, staged};

type Listings = BTreeMap<ProductId, Listing>;

/// What pricing found, for the caller to refuse or to pass on as messages.
pub struct Quote {
    /// By position.
    pub line_faults: BTreeMap<usize, Error>,
    /// Why the validation function rejects the checkout.
    pub rejection: Option<Error>,
    /// What an address or a tax id lacks for the tax to be known.
    pub address_fault: Option<Error>,
    /// Why coupons were removed from the checkout.
    pub coupons_lost: Vec<CouponFault>,
    /// Why coupons, which stay on the checkout, take nothing off.
    pub coupons_idle: Vec<CouponFault>,
    /// Why the fulfillment method was removed from the checkout.
    pub fulfillment_lost: Option<Error>,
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
        let advice = |(_, lost): &CouponFault| {
            lost.code.because(format!("{} Remove it from the checkout, or apply another.", lost.message))
        };
        fault.cloned().or(self.coupons_lost.first().map(advice))
    }

    /// Why a coupon that was typed takes nothing off.
    pub fn fault_of(&self, coupon: CouponId) -> Option<Error> {
        self.coupons_lost.iter().chain(&self.coupons_idle).find(|(id, _)| *id == coupon).map(|(_, error)| error.clone())
    }
}

#[boxed]
pub async fn refresh(tx: &Tx, checkout: &mut Checkout) -> Result<Quote> {
    let (mut quote, listings, terms) = from_catalog(tx, checkout).await?;
    let (functions, as_listed) = (Functions::of(tx).await?, terms.without_reverse_charge());
    let mut asker = Asker::new(tx, &functions);
    as_listed.price(checkout, None, None)?;
    let unpriced = (0..checkout.lines.len())
        .filter(|index| !quote.line_faults.contains_key(index) && awaits_price(&checkout.lines[*index], &listings));
    let unpriced = Vec::from_iter(unpriced);
    quote.line_faults.extend(asker.prices(checkout, &unpriced).await?);
    let (mut promotion, mut tax) = (None, None);
    let mut is_taxed_by_function = functions.get(Kind::Tax).is_some();
    if !checkout.lines.is_empty() && quote.line_faults.is_empty() {
        as_listed.price(checkout, None, None)?;
        promotion = asker.promotion_and_shipping(checkout).await?;
        if is_taxed_by_function { &as_listed } else { &terms }.price(checkout, promotion.as_ref(), None)?;
        (tax, quote.rejection) = asker.tax_and_validation(checkout).await?;
        is_taxed_by_function = tax.is_some();
    }
    quote.coupons_idle = terms.price(checkout, promotion.as_ref(), tax.as_ref())?;
    if is_taxed_by_function {
        quote.address_fault = None;
        quote.warnings.retain(|warning| warning.code != tax::NOT_CALCULATED);
    }
    quote.warnings.extend(asker.skipped);
    quote.products = listings.into_values().map(|listing| listing.product).collect();
    checkout.problems = problems(&quote);
    Ok(quote)
}

/// Prices the checkout as a shipping function sees it, and asks no function.
pub(super) async fn estimate(tx: &Tx, checkout: &mut Checkout, method: &ShippingMethod) -> Result<()> {
    let chosen = checkout.fulfillment.take();
    let (quote, _, terms) = from_catalog(tx, checkout).await?;
    checkout.fulfillment = chosen;
    let taxes = tax::assess(tx, checkout, Some(method), &quote.settings).await?.taxes;
    Terms { taxes, ..terms }.without_reverse_charge().price(checkout, None, None).map(drop)
}

/// Checks the lines, the method, the coupons and the address. Also returns the products, and the terms of today.
#[boxed]
async fn from_catalog(tx: &Tx, checkout: &mut Checkout) -> Result<(Quote, Listings, Terms)> {
    let products = Vec::from_iter(BTreeSet::from_iter(checkout.lines.iter().filter_map(Line::product)));
    let method_id = checkout.fulfillment.as_ref().map_or("", |fulfillment| &fulfillment.method.id);
    let wanted = units_of(&checkout.lines);
    tax::expect(tx, checkout);
    let (listings, held, typed, method, settings, ..) = try_join!(
        inventory::listings_for_sale(tx, &products, &wanted),
        staged::units(tx, checkout.id),
        coupons::read_typed(tx, checkout),
        store::lookup::<ShippingMethod>(tx, method_id),
        settings::read(tx),
        Functions::of(tx),
        TaxMap::of(tx),
    )?;
    let held = holds::by_stock_key(&held.into_iter().map(|(id, held)| (id, held.quantity)).collect(), &listings);
    let offered = listings.into_iter().filter(|listing| checkout.is_renewal() || !listing.product.private);
    let listings = BTreeMap::from_iter(offered.map(|listing| (listing.product.id, listing)));

    let (needs, line_faults) = check_lines(checkout, &listings, &held, tx.now());
    let fulfillment_lost = check_fulfillment(checkout, method.as_ref()).err();
    let automatic = async {
        // Whoever asks for a bare amount counts on all of it, and a renewal has the terms that were agreed.
        let takes_offers = !products.is_empty() && !checkout.is_renewal();
        if takes_offers { offers::automatic(tx, &settings, checkout.email()).await } else { Ok(Vec::new()) }
    };
    let (Assessment { taxes, taxed_at, fault, warning }, automatic) =
        try_join!(tax::assess(tx, checkout, method.as_ref(), &settings), automatic)?;
    checkout.coupons = typed.coupons.iter().map(|coupon| (coupon.id, coupon.code.clone())).collect();
    let terms = Terms {
        volume_discounts: volume_discounts_of(checkout, &listings),
        coupons: coupons::with_automatic(typed.coupons, automatic),
        taxes,
        tax_included: settings.includes_tax(checkout.currency),
        tax_shipping: settings.tax_shipping,
    };
    let quote = Quote {
        line_faults,
        rejection: None,
        address_fault: fault,
        coupons_lost: typed.lost,
        coupons_idle: Vec::new(),
        fulfillment_lost,
        needs,
        settings,
        products: Vec::new(),
        taxed_at,
        warnings: warning.into_iter().chain(unweighed(checkout, method.as_ref())).collect(),
    };
    Ok((quote, listings, terms))
}

fn problems(quote: &Quote) -> Vec<Problem> {
    let of_lines = quote.line_faults.iter().map(|(index, error)| Problem::new(error, Some(*index)));
    let blocking = quote.address_fault.iter().chain(&quote.rejection);
    let blocking = blocking.map(|error| Problem { blocks: true, ..Problem::new(error, None) });
    let of_coupons = quote.coupons_lost.iter().chain(&quote.coupons_idle).map(|(_, error)| error);
    let notices = of_coupons.chain(&quote.fulfillment_lost).map(|error| Problem::new(error, None));
    of_lines.chain(blocking).chain(notices).chain(quote.warnings.iter().cloned().map(Problem::from)).collect()
}

/// A price function sees the quantity, so any discount for it is already in its price. A subscription in another
/// currency than its product's keeps the fixed discounts that it began with.
fn volume_discounts_of(checkout: &Checkout, listings: &Listings) -> BTreeMap<ProductId, Vec<VolumeDiscount>> {
    let of = |product: &Product| {
        let agreed = checkout.renewal.iter().filter(|renewal| renewal.currency != product.currency);
        let mut discounts = product.volume_discounts_in(checkout.currency);
        discounts.extend(agreed.flat_map(|renewal| renewal.fixed_volume_discounts.clone()));
        (product.id, discounts)
    };
    listings.values().map(|listing| &listing.product).filter(|product| !product.external_price).map(of).collect()
}

/// A function's price stands until the line's quantity changes.
fn awaits_price(line: &Line, listings: &Listings) -> bool {
    line.priced_for != Some(line.quantity)
        && listings.get(&line.variant.product).is_some_and(|listing| listing.product.external_price)
}
