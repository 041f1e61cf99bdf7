//! What coupons take off a basket. Each works on what those before it have left.

use rust_decimal::Decimal;

use super::{Basket, Shares, weights};
use crate::catalog::{BuyGet, Coupon, ReductionKind};
use crate::{id::CouponId, money::Amount, sales::Discount};

#[derive(Clone, Copy)]
pub struct Offer<'a> {
    pub coupon: &'a Coupon,
    /// The most that it may take off.
    pub limit: Option<Amount>,
    /// A subscription has it from its first invoice, so its minimum does not apply.
    pub is_agreed: bool,
}

impl<'a> From<&'a Coupon> for Offer<'a> {
    fn from(coupon: &'a Coupon) -> Self {
        Self { coupon, limit: None, is_agreed: false }
    }
}

/// Why a coupon takes nothing off a basket, as the end of a sentence about it.
pub type Refusal = (CouponId, String);

/// Free units first, then percentages, then fixed amounts, and of each kind the oldest coupon first. So the order in
/// which codes were typed does not matter.
pub(super) fn apply(basket: &Basket<'_>, lines: &mut [Shares]) -> (Vec<Discount>, Vec<Refusal>) {
    let mut offers = basket.offers.clone();
    offers.sort_by_key(|Offer { coupon, .. }| {
        (coupon.buy_get.is_none(), coupon.reduction.kind == ReductionKind::Fixed, coupon.id)
    });
    let (mut discounts, mut refusals) = (Vec::new(), Vec::new());
    for offer @ Offer { coupon, .. } in offers {
        let shares = match shares_of(basket, offer, lines) {
            Ok(shares) => shares,
            Err(why) => {
                refusals.push((coupon.id, why));
                continue;
            }
        };
        lines.iter_mut().zip(&shares).for_each(|(line, share)| line.discount = line.discount + *share);
        discounts.push(Discount {
            name: coupon.name.clone(),
            is_automatic: coupon.is_automatic,
            lines: shares,
            shipping: coupon.frees_shipping.then_some(Amount::ZERO),
            is_counted_by_customer: coupon.max_uses_per_customer.is_some(),
            ..Discount::new(coupon.id, coupon.code.clone())
        });
    }
    (discounts, refusals)
}

fn shares_of(basket: &Basket<'_>, offer: Offer<'_>, lines: &[Shares]) -> Result<Vec<Amount>, String> {
    let (coupon, currency) = (offer.coupon, basket.currency);
    if let Some(own) = coupon.currency.filter(|own| *own != currency) {
        return Err(format!("is only for purchases in {own}"));
    }
    if !basket.items.is_empty() && !basket.items.iter().any(|item| coupon.covers(item.product)) {
        return Err("is for other products".into());
    }
    if coupon.disabled_with_volume_discounts && lines.iter().any(|line| line.volume_discount > Amount::ZERO) {
        return Err("cannot be combined with a volume discount".into());
    }
    let subtotal: Amount = lines.iter().map(|line| line.subtotal).sum();
    if let Some(least) = coupon.min_subtotal.filter(|least| subtotal < *least && !offer.is_agreed) {
        return Err(format!("needs a subtotal of at least {}", currency.display(least)));
    }
    let left = weights(basket, lines, |product| coupon.covers(product));
    let (weights, off) = match coupon.buy_get {
        Some(terms) => cheapest_units(basket, coupon, terms, &left)?,
        None => (left.clone(), coupon.reduction.off(left.iter().copied().sum(), currency)),
    };
    Ok(offer.limit.map_or(off, |limit| off.min(limit)).share(&weights))
}

/// For every `buy` and `get` units together, `get` of the cheapest are reduced. Returns each line's part of the
/// reduction as a weight, and the whole. A unit that costs nothing does not count.
fn cheapest_units(
    basket: &Basket<'_>,
    coupon: &Coupon,
    BuyGet { buy, get }: BuyGet,
    left: &[Amount],
) -> Result<(Vec<Amount>, Amount), String> {
    let quantity = |line: usize| basket.items[line].quantity;
    let mut by_price = Vec::from_iter((0..left.len()).filter(|line| left[*line] > Amount::ZERO && quantity(*line) > 0));
    by_price.sort_by_key(|line| Decimal::from(left[*line].minor()) / Decimal::from(quantity(*line)));
    let mut due = by_price.iter().map(|line| quantity(*line)).sum::<u32>() / (buy + get) * get;
    if due == 0 {
        return Err(format!("needs {} units of the products that it is for", buy + get));
    }
    let (mut weights, reduction) = (vec![Amount::ZERO; left.len()], coupon.reduction);
    for line in by_price {
        let units = due.min(quantity(line));
        due -= units;
        let worth = left[line].portion(units.into(), quantity(line).into());
        weights[line] = match reduction.kind {
            ReductionKind::Percentage => worth,
            ReductionKind::Fixed => basket.currency.nearest(reduction.value * Decimal::from(units)).min(worth),
        };
    }
    let whole = weights.iter().copied().sum();
    let off = if reduction.kind == ReductionKind::Fixed { whole } else { reduction.off(whole, basket.currency) };
    Ok((weights, off))
}
