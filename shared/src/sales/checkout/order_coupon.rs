//! Changing the codes of an order that has been placed. Its unit prices and volume discounts stand, whatever has
//! become of its products. What follows from them is worked out again: the promotion, shipping and tax.

use std::collections::BTreeMap;

use futures::try_join;
use tillgate_model::{
    Code, Result,
    catalog::{Coupon, Reduction, ReductionKind, VolumeDiscount},
    id::{CouponId, ProductId},
    money::{Amount, GatewayName},
    sales::{
        Charge, ChargeStage, Checkout, Line, Order, OrderStatus,
        pricing::{Promotion, TaxAnswer},
    },
};
use tillgate_platform::{Tx, boxed};

use super::{coupon_tries, coupons::with_automatic, functions::Asker, tax, terms::Terms};
use crate::{
    catalog::{coupons, offers, settings},
    customers::fraud,
    external::Functions,
    sales::{
        orders::{self, holds},
        payments::charges,
    },
};

/// Why the order's total can no longer change, given its latest charge.
pub fn obstacle(order: &Order, charge: Option<&Charge>) -> Option<&'static str> {
    if charge.is_some_and(|charge| charge.stage != ChargeStage::Failed) {
        Some("A payment has begun for this total, so the coupon can no longer change.")
    } else if order.status != OrderStatus::Pending || order.remote.is_some() {
        Some("The order is no longer waiting for payment, so its coupon cannot change.")
    } else if order.products().is_empty() {
        // Whoever asked for a bare amount, such as a top-up, counts on getting all of it.
        Some("This payment is for an amount that the shop has set, so it takes no coupon.")
    } else {
        order.is_renewal().then_some("A renewal keeps the price of its subscription.")
    }
}

/// A payment that begins meanwhile also writes the order, so it and this change cannot both commit.
async fn ensure_changeable(tx: &Tx, order: &Order) -> Result<()> {
    let charge = charges::latest(tx, order.id).await?;
    obstacle(&order.clone().as_of(tx.now()), charge.as_ref()).map_or(Ok(()), |why| Err(Code::Conflict.because(why)))
}

/// Replaces the other codes, unless it and they are combinable. An order that then costs nothing is completed, unless `if_free` refuses.
pub async fn apply(
    tx: &Tx,
    mut order: Order,
    code: &str,
    if_free: impl FnOnce(&mut Order) -> Result<()>,
) -> Result<Order> {
    ensure_changeable(tx, &order).await?;
    if order.all_discounts().iter().any(|applied| applied.code.to_uppercase() == code.trim().to_uppercase()) {
        return Ok(order);
    }
    coupon_tries::count(tx, Some(&order.id.to_string()), code).await?;
    let code = coupons::CodeText::try_from(code.to_owned()).map_err(|_| coupons::unknown())?.0;
    let coupon = match coupons::id_of(tx, &code).await? {
        Some(id) => Some(offers::usable(tx, id, order.buyer.email.as_ref()).await??),
        None => None,
    };
    let before = order.totals.total;
    // A code that is no coupon's is valid if the promotion function gives something with it.
    let (mut typed, automatic) = coupons_of(tx, &order).await?;
    typed.retain(|_| coupon.is_some());
    typed.extend(coupon.clone());
    reprice(tx, &mut order, offers::combine(typed)?, automatic, coupon.is_none().then_some(code)).await?;
    if order.totals.total >= before {
        let useless = |coupon: Coupon| format!("The coupon {} would not lower the total.", coupon.code);
        return Err(coupon.map_or_else(coupons::unknown, |coupon| Code::DiscountNotFound.because(useless(coupon))));
    }
    if order.totals.total == Amount::ZERO {
        if_free(&mut order)?;
        // No payment will screen this buyer. MANUAL skips the product limits, which are for reversible payments.
        fraud::check_payer(tx, &mut order, &GatewayName::of("MANUAL")).await?;
    }
    save(tx, order).await
}

/// Removes every code. Doing so twice changes nothing.
pub async fn remove(tx: &Tx, mut order: Order) -> Result<Order> {
    ensure_changeable(tx, &order).await?;
    if order.coupon.is_none() {
        return Ok(order);
    }
    let (_, automatic) = coupons_of(tx, &order).await?;
    reprice(tx, &mut order, Vec::new(), automatic, None).await?;
    save(tx, order).await
}

/// The order's typed coupons and its automatic offers. It has its uses of them, and they were valid when it got them.
async fn coupons_of(tx: &Tx, order: &Order) -> Result<(Vec<Coupon>, Vec<Coupon>)> {
    let (automatic, typed): (Vec<_>, Vec<_>) = order.all_discounts().into_iter().partition(|it| it.is_automatic);
    let [typed, automatic]: [Vec<CouponId>; 2] =
        [typed, automatic].map(|discounts| discounts.iter().map(|discount| discount.coupon).collect());
    try_join!(tx.get_many(&typed), tx.get_many(&automatic))
}

async fn save(tx: &Tx, order: Order) -> Result<Order> {
    let order = orders::edit::save(tx, order.into()).await?;
    if order.totals.total == Amount::ZERO { orders::complete_unpaid(tx, order).await } else { Ok(order) }
}

#[boxed]
async fn reprice(
    tx: &Tx,
    order: &mut Order,
    typed: Vec<Coupon>,
    automatic: Vec<Coupon>,
    promotion_code: Option<String>,
) -> Result<()> {
    let mut checkout = Checkout {
        id: order.checkout,
        lines: order.lines.clone(),
        buyer: Some(order.buyer.clone()),
        billing_address: order.billing_address.clone(),
        coupons: typed.iter().map(|coupon| (coupon.id, coupon.code.clone())).collect(),
        promotion_code,
        metadata: order.metadata.clone(),
        fulfillment: Some(order.fulfillment.clone()),
        attribution: order.attribution.clone(),
        custom_fields: order.custom_fields.clone(),
        ..Checkout::new(order.currency, tx.now())
    };
    let (settings, functions) = try_join!(settings::read(tx), Functions::of(tx))?;
    let mut assessment = tax::reassess(tx, order.tax_place(), &settings).await?;
    if order.is_reverse_charged() {
        assessment.reverse_charge(tx, &settings).await?;
    }
    let newest = typed.last().map(|coupon| coupon.id);
    let terms = Terms {
        volume_discounts: volume_discounts_of(order),
        coupons: with_automatic(typed, automatic),
        taxes: assessment.taxes,
        tax_included: order.totals.tax_included || order.lines.iter().any(|line| line.listed.is_some()),
        tax_shipping: settings.tax_shipping,
    };
    // A checkout may keep a coupon that takes nothing off. An order refuses it.
    let price = |terms: &Terms, checkout: &mut Checkout, promotion: Option<&Promotion>, tax: Option<&TaxAnswer>| {
        let faults = terms.price(checkout, promotion, tax)?;
        faults.into_iter().find(|(id, _)| Some(*id) == newest).map_or(Ok(()), |(_, fault)| Err(fault))
    };
    let mut asker = Asker::new(tx, &functions);

    price(&terms.without_reverse_charge(), &mut checkout, None, None)?;
    let promotion = asker.promotion_and_shipping(&mut checkout).await?;
    price(&terms, &mut checkout, promotion.as_ref(), None)?;
    let (tax, rejection) = asker.tax_and_validation(&mut checkout).await?;
    rejection.map_or(Ok(()), Err)?;
    // Refuse if a function was skipped: the built-in rule would replace the tax or promotion that it gave before.
    if !asker.skipped.is_empty() {
        return Err(Code::Conflict.because("The shop cannot work out a new total just now. Try again in a moment."));
    }
    price(&terms, &mut checkout, promotion.as_ref(), tax.as_ref())?;

    order.take_discounts(&checkout);
    holds::follow_coupon(tx, order, terms.coupons.iter().any(Coupon::is_limited));
    order.promotion = checkout.promotion;
    order.tax_lines = checkout.tax_lines;
    order.lines = checkout.lines;
    order.totals = checkout.totals;
    order.metadata = checkout.metadata;
    // Every function has now answered.
    order.warnings.retain(|it| !it.code.starts_with("external_") && (it.code != tax::NOT_CALCULATED || tax.is_none()));
    if let Some(fulfillment) = checkout.fulfillment {
        order.fulfillment = fulfillment;
    }
    Ok(())
}

/// What each product was given, as a fixed sum. Pricing shares it over the same lines as before.
fn volume_discounts_of(order: &Order) -> BTreeMap<ProductId, Vec<VolumeDiscount>> {
    let as_listed = |line: &Line| line.listed.map_or(line.shares.volume_discount, |listed| listed.volume_discount);
    let given = |product: ProductId| {
        let lines = order.lines.iter().filter(|line| line.variant.product == product);
        let value = order.currency.major(lines.map(as_listed).sum());
        (product, vec![VolumeDiscount { quantity: 1, reduction: Reduction { kind: ReductionKind::Fixed, value } }])
    };
    order.products().into_iter().map(given).collect()
}
