//! The one price calculation: volume discounts, then the coupon, then a promotion, then shipping, then tax.
//!
//! Each discount and the tax are rounded once, on their whole base, and then shared over the lines.

use std::collections::BTreeSet;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Result,
    catalog::{Coupon, Settings, VolumeDiscount},
    id::ProductId,
    money::{Amount, Currency},
};

pub struct Basket<'a> {
    pub currency: Currency,
    pub items: Vec<BasketItem<'a>>,
    pub coupon: Option<&'a Coupon>,
    /// The most that the coupon may take off.
    pub coupon_limit: Option<Amount>,
    pub promotion: Option<&'a Promotion>,
    pub shipping: Amount,
    pub tax_rate: Decimal,
    /// Takes the place of `tax_rate`.
    pub tax_answer: Option<&'a TaxAnswer>,
    pub settings: &'a Settings,
}

impl<'a> Basket<'a> {
    /// With no discount but by volume, no shipping and no tax.
    pub fn of(currency: Currency, items: Vec<BasketItem<'a>>, settings: &'a Settings) -> Self {
        Self {
            currency,
            items,
            coupon: None,
            coupon_limit: None,
            promotion: None,
            shipping: Amount::ZERO,
            tax_rate: Decimal::ZERO,
            tax_answer: None,
            settings,
        }
    }
}

/// What a seller's promotion function takes off.
pub struct Promotion {
    pub name: String,
    pub amount: Amount,
    /// How to share it over the lines, if not by what they cost.
    pub by_line: Option<Vec<Amount>>,
}

/// What a seller's tax function says.
pub struct TaxAnswer {
    pub lines: Vec<LineTax>,
    pub shipping: LineTax,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LineTax {
    Rate(Decimal),
    Exact(Amount),
}

pub struct BasketItem<'a> {
    pub product: ProductId,
    pub unit_price: Amount,
    pub quantity: u32,
    pub volume_discounts: &'a [VolumeDiscount],
}

/// A line's part of each total.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shares {
    pub subtotal: Amount,
    pub volume_discount: Amount,
    /// The coupon's and the promotion's.
    pub discount: Amount,
    /// The part of that which is the promotion's.
    #[serde(default)]
    pub promotion: Amount,
    pub tax: Amount,
    pub total: Amount,
}

impl Shares {
    fn discounted(&self) -> Amount {
        self.subtotal - self.volume_discount - self.discount
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "OrderTotals")]
pub struct Totals {
    pub subtotal: Amount,
    pub volume_discount: Amount,
    pub discount: Amount,
    pub shipping: Amount,
    /// With any tax on shipping.
    pub tax: Amount,
    /// The tax is then part of the other amounts, and is not added to them.
    pub tax_included: bool,
    pub total: Amount,
}

pub struct Priced {
    pub lines: Vec<Shares>,
    pub totals: Totals,
    /// Why the coupon takes nothing off this basket, as the end of a sentence about it.
    pub coupon_refusal: Option<String>,
}

pub fn price(basket: &Basket<'_>) -> Result<Priced> {
    let too_large =
        || Error::invalid("quantity", format!("makes the total more than {}", basket.currency.display(Amount::MAX)));
    let subtotals = basket.items.iter().map(|item| item.unit_price.times(item.quantity).ok_or_else(too_large));
    let mut lines: Vec<Shares> =
        subtotals.map(|subtotal| Ok(Shares { subtotal: subtotal?, ..Shares::default() })).collect::<Result<_>>()?;
    let subtotal: Amount = lines.iter().map(|line| line.subtotal).sum();
    if subtotal + basket.shipping > Amount::MAX {
        return Err(too_large());
    }

    apply_volume_discounts(basket, &mut lines);
    let coupon_refusal = basket.coupon.and_then(|coupon| apply_coupon(basket, coupon, &mut lines).err());
    basket.promotion.into_iter().for_each(|promotion| apply_promotion(basket, promotion, &mut lines));
    let tax = apply_tax(basket, &mut lines);

    let tax_included = basket.settings.prices_include_tax;
    let added = |tax: Amount| if tax_included { Amount::ZERO } else { tax };
    lines.iter_mut().for_each(|line| line.total = line.discounted() + added(line.tax));
    let totals = Totals {
        subtotal,
        volume_discount: lines.iter().map(|line| line.volume_discount).sum(),
        discount: lines.iter().map(|line| line.discount).sum(),
        shipping: basket.shipping,
        tax,
        tax_included,
        total: lines.iter().map(Shares::discounted).sum::<Amount>() + basket.shipping + added(tax),
    };
    Ok(Priced { lines, totals, coupon_refusal })
}

/// What each line still costs, or nothing for a line that is not `covered`.
fn weights(basket: &Basket<'_>, lines: &[Shares], covered: impl Fn(ProductId) -> bool) -> Vec<Amount> {
    let weight =
        |(item, line): (&BasketItem<'_>, &Shares)| if covered(item.product) { line.discounted() } else { Amount::ZERO };
    basket.items.iter().zip(lines).map(weight).collect()
}

/// For each product, the discount with the highest threshold that its lines together reach.
fn apply_volume_discounts(basket: &Basket<'_>, lines: &mut [Shares]) {
    for product in BTreeSet::from_iter(basket.items.iter().map(|item| item.product)) {
        let items = || basket.items.iter().filter(|item| item.product == product);
        let quantity: u32 = items().map(|item| item.quantity).sum();
        let reached = items().flat_map(|item| item.volume_discounts).filter(|discount| discount.quantity <= quantity);
        let Some(discount) = reached.max_by_key(|discount| discount.quantity) else { continue };
        let weights = weights(basket, lines, |other| other == product);
        let off = discount.reduction.off(weights.iter().copied().sum(), basket.currency);
        lines
            .iter_mut()
            .zip(off.share(&weights))
            .for_each(|(line, share)| line.volume_discount = line.volume_discount + share);
    }
}

fn apply_coupon(basket: &Basket<'_>, coupon: &Coupon, lines: &mut [Shares]) -> Result<(), String> {
    let covers = |product: ProductId| coupon.covers(product);
    if let Some(currency) = coupon.currency.filter(|currency| *currency != basket.currency) {
        return Err(format!("is only for purchases in {currency}"));
    }
    if !basket.items.is_empty() && !basket.items.iter().any(|item| covers(item.product)) {
        return Err("is for other products".into());
    }
    if coupon.disabled_with_volume_discounts && lines.iter().any(|line| line.volume_discount > Amount::ZERO) {
        return Err("cannot be combined with a volume discount".into());
    }
    let weights = weights(basket, lines, covers);
    let off = coupon.reduction.off(weights.iter().copied().sum(), basket.currency);
    let off = basket.coupon_limit.map_or(off, |limit| off.min(limit));
    lines.iter_mut().zip(off.share(&weights)).for_each(|(line, share)| line.discount = share);
    Ok(())
}

/// No line is discounted below nothing.
fn apply_promotion(basket: &Basket<'_>, promotion: &Promotion, lines: &mut [Shares]) {
    let left = weights(basket, lines, |_| true);
    let shares = promotion.amount.share(promotion.by_line.as_ref().unwrap_or(&left));
    for ((line, share), left) in lines.iter_mut().zip(shares).zip(left) {
        line.promotion = share.min(left);
        line.discount = line.discount + line.promotion;
    }
}

/// What has the same rate is taxed together. Shipping comes after the lines.
fn apply_tax(basket: &Basket<'_>, lines: &mut [Shares]) -> Amount {
    let included = basket.settings.prices_include_tax;
    let bases = [weights(basket, lines, |_| true), vec![basket.shipping]].concat();
    let on_shipping = LineTax::Rate(if basket.settings.tax_shipping { basket.tax_rate } else { Decimal::ZERO });
    let rules = match basket.tax_answer {
        Some(answer) => [answer.lines.clone(), vec![answer.shipping]].concat(),
        None => [vec![LineTax::Rate(basket.tax_rate); lines.len()], vec![on_shipping]].concat(),
    };
    let mut taxes = vec![Amount::ZERO; bases.len()];
    for rule in BTreeSet::from_iter(&rules) {
        let own = Vec::from_iter(bases.iter().zip(&rules).map(|(base, other)| (other == rule).then_some(*base)));
        let shares = match *rule {
            LineTax::Exact(tax) => own
                .iter()
                .map(|base| base.map_or(Amount::ZERO, |base| if included { tax.min(base) } else { tax }))
                .collect(),
            LineTax::Rate(rate) => {
                let whole = if included { Decimal::ONE + rate } else { Decimal::ONE };
                let own = Vec::from_iter(own.into_iter().map(Option::unwrap_or_default));
                own.iter().copied().sum::<Amount>().portion(rate, whole).share(&own)
            }
        };
        taxes.iter_mut().zip(shares).for_each(|(tax, share)| *tax = *tax + share);
    }
    lines.iter_mut().zip(&taxes).for_each(|(line, tax)| line.tax = *tax);
    taxes.into_iter().sum()
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;
    use crate::catalog::{Reduction, ReductionKind};
    use crate::{id::CouponId, time::Timestamp};

    fn reduction(fixed: bool, hundredths: i64) -> Reduction {
        Reduction {
            kind: if fixed { ReductionKind::Fixed } else { ReductionKind::Percentage },
            value: Decimal::new(hundredths, 2),
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn the_lines_always_add_up_to_the_totals(
            items in prop::collection::vec((0..3usize, 0..100_000i64, 1..50u32), 1..12),
            volume in (any::<bool>(), 1..=10_000i64),
            off in (any::<bool>(), 1..=10_000i64),
            shipping in 0..2000i64,
            promotion in 0..100_000i64,
            rate in 0..3000i64,
            prices_include_tax: bool,
        ) {
            let products = [ProductId::random(), ProductId::random(), ProductId::random()];
            let discounts = [VolumeDiscount { quantity: 10, reduction: reduction(volume.0, volume.1) }];
            let coupon = Coupon {
                id: CouponId::random(),
                code: "X".into(),
                reduction: reduction(off.0, off.1),
                currency: None,
                max_uses: None,
                products: products[..2].to_vec(),
                disabled_with_volume_discounts: false,
                all_recurring_bill_invoices: false,
                expires_at: None,
                created_at: Timestamp::UNIX_EPOCH,
                updated_at: None,
            };
            let items = items.iter().map(|&(product, price, quantity)| BasketItem {
                product: products[product],
                unit_price: Amount::new(price).unwrap(),
                quantity,
                volume_discounts: &discounts,
            });
            let Priced { lines, totals, .. } = price(&Basket {
                currency: Currency::USD,
                items: items.collect(),
                coupon: Some(&coupon),
                coupon_limit: None,
                promotion: Some(&Promotion {
                    name: String::new(), amount: Amount::new(promotion).unwrap(), by_line: None,
                }),
                tax_answer: None,
                shipping: Amount::new(shipping).unwrap(),
                tax_rate: Decimal::new(rate, 4),
                settings: &Settings { prices_include_tax, ..Settings::default() },
            })
            .unwrap();

            prop_assert_eq!(lines.iter().map(|line| line.total).sum::<Amount>() + totals.shipping, totals.total);
            prop_assert_eq!(lines.iter().map(|line| line.tax).sum::<Amount>(), totals.tax);
            prop_assert!(lines.iter().all(|line| line.discounted() >= Amount::ZERO));
        }
    }
}
