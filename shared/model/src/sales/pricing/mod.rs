//! The one price calculation: volume discounts, then coupons, then a promotion, then shipping, then tax.
//!
//! Each discount and each tax is rounded once, on its whole base, and then shared over the lines.

mod offers;
mod tax;

use std::collections::BTreeSet;

pub use offers::{Offer, Refusal};
use serde::{Deserialize, Serialize};
pub use tax::{LineTax, TaxAnswer, TaxLine, implied_rate, percent};

use super::Discount;
use crate::{
    Error, Result,
    catalog::{Tariff, TaxCategory, TaxSchedule, VolumeDiscount},
    id::ProductId,
    money::{Amount, Currency},
};

pub struct Basket<'a> {
    pub currency: Currency,
    pub items: Vec<BasketItem<'a>>,
    pub offers: Vec<Offer<'a>>,
    pub promotion: Option<&'a Promotion>,
    pub shipping: Shipping,
    pub taxes: TaxSchedule,
    /// Takes the place of `taxes`.
    pub tax_answer: Option<&'a TaxAnswer>,
    pub tax_included: bool,
}

impl<'a> Basket<'a> {
    /// With no discount but by volume, no shipping and no tax.
    pub fn of(currency: Currency, items: Vec<BasketItem<'a>>) -> Self {
        Self {
            currency,
            items,
            offers: Vec::new(),
            promotion: None,
            shipping: Shipping::default(),
            taxes: TaxSchedule::default(),
            tax_answer: None,
            tax_included: false,
        }
    }
}

#[derive(Default)]
pub struct Shipping {
    pub amount: Amount,
    pub free_above: Option<Amount>,
    /// None if shipping is not taxed.
    pub tax_category: Option<TaxCategory>,
}

impl Shipping {
    pub fn of(Tariff { amount, free_above, tax_category }: Tariff, is_taxed: bool) -> Self {
        Self { amount, free_above, tax_category: is_taxed.then_some(tax_category) }
    }

    /// For goods that cost so much after their discounts.
    pub fn cost_for(&self, goods: Amount) -> Amount {
        if self.free_above.is_some_and(|least| goods >= least) { Amount::ZERO } else { self.amount }
    }
}

/// What a seller's promotion function takes off.
pub struct Promotion {
    pub name: String,
    pub amount: Amount,
    /// How to share it over the lines, if not by what they cost.
    pub by_line: Option<Vec<Amount>>,
}

pub struct BasketItem<'a> {
    pub product: ProductId,
    pub unit_price: Amount,
    pub quantity: u32,
    pub volume_discounts: &'a [VolumeDiscount],
    pub tax_category: TaxCategory,
}

impl BasketItem<'_> {
    /// Of the standard category, and with no volume discount.
    pub fn plain(product: ProductId, unit_price: Amount, quantity: u32) -> Self {
        Self { product, unit_price, quantity, volume_discounts: &[], tax_category: TaxCategory::default() }
    }
}

/// A line's part of each total.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shares {
    pub subtotal: Amount,
    pub volume_discount: Amount,
    /// The coupons' and the promotion's.
    pub discount: Amount,
    /// The part of that which is the promotion's.
    #[serde(default)]
    pub promotion: Amount,
    pub tax: Amount,
    pub total: Amount,
}

impl Shares {
    pub fn discounted(&self) -> Amount {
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
    pub discounts: Vec<Discount>,
    /// Of the offers that are not among those.
    pub refusals: Vec<Refusal>,
    pub tax_lines: Vec<TaxLine>,
    /// If the tax has been taken out of prices that include it: each line's shares as they were before.
    pub listed: Vec<Shares>,
}

pub fn price(basket: &Basket<'_>) -> Result<Priced> {
    let too_large =
        || Error::invalid("quantity", format!("makes the total more than {}", basket.currency.display(Amount::MAX)));
    let subtotals = basket.items.iter().map(|item| item.unit_price.times(item.quantity).ok_or_else(too_large));
    let mut lines: Vec<Shares> =
        subtotals.map(|subtotal| Ok(Shares { subtotal: subtotal?, ..Shares::default() })).collect::<Result<_>>()?;
    if lines.iter().map(|line| line.subtotal).sum::<Amount>() + basket.shipping.amount > Amount::MAX {
        return Err(too_large());
    }

    apply_volume_discounts(basket, &mut lines);
    let (mut discounts, refusals) = offers::apply(basket, &mut lines);
    basket.promotion.into_iter().for_each(|promotion| apply_promotion(basket, promotion, &mut lines));
    let mut shipping = basket.shipping.cost_for(lines.iter().map(Shares::discounted).sum());
    if let Some(waived) = discounts.iter_mut().find_map(|discount| discount.shipping.as_mut()) {
        *waived = std::mem::take(&mut shipping);
    }

    let amounts = |lines: &[Shares], shipping| Vec::from_iter(lines.iter().map(Shares::discounted).chain([shipping]));
    let (mut tax_lines, mut taxes) = tax::assess(basket, &amounts(&lines, shipping));
    let (mut tax_included, mut listed) = (basket.tax_included, Vec::new());
    if basket.taxes.reverse_charged_to.is_some() && basket.tax_answer.is_none() {
        if std::mem::take(&mut tax_included) {
            listed = lines.clone();
            tax::reverse(basket, &mut lines, &mut discounts, &taxes);
            shipping = shipping - taxes[lines.len()];
        }
        tax_lines = vec![tax::reverse_charge_line(basket, &amounts(&lines, shipping))];
        taxes.fill(Amount::ZERO);
    }

    let added = |tax: Amount| if tax_included { Amount::ZERO } else { tax };
    for (line, tax) in lines.iter_mut().zip(&taxes) {
        line.tax = *tax;
        line.total = line.discounted() + added(*tax);
    }
    let (sum, tax) = (|share: fn(&Shares) -> Amount| lines.iter().map(share).sum::<Amount>(), taxes.into_iter().sum());
    let totals = Totals {
        subtotal: sum(|line| line.subtotal),
        volume_discount: sum(|line| line.volume_discount),
        discount: sum(|line| line.discount),
        shipping,
        tax,
        tax_included,
        total: sum(Shares::discounted) + shipping + added(tax),
    };
    Ok(Priced { lines, totals, discounts, refusals, tax_lines, listed })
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

/// No line is discounted below nothing.
fn apply_promotion(basket: &Basket<'_>, promotion: &Promotion, lines: &mut [Shares]) {
    let left = weights(basket, lines, |_| true);
    let shares = promotion.amount.share(promotion.by_line.as_ref().unwrap_or(&left));
    for ((line, share), left) in lines.iter_mut().zip(shares).zip(left) {
        line.promotion = share.min(left);
        line.discount = line.discount + line.promotion;
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use rust_decimal::Decimal;

    use super::*;
    use crate::catalog::{BuyGet, Coupon, Reduction, ReductionKind, TaxRule};
    use crate::{places::Place, time::Timestamp};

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
            rates in [0..3000i64, 0..3000i64, 0..3000i64],
            tax_included: bool,
            is_reverse_charged: bool,
        ) {
            let products = [ProductId::random(), ProductId::random(), ProductId::random()];
            let books = TaxCategory::try_from("books".to_owned()).unwrap();
            let discounts = [VolumeDiscount { quantity: 10, reduction: reduction(volume.0, volume.1) }];
            let coupon = Coupon::new("X".into(), reduction(off.0, off.1), Timestamp::UNIX_EPOCH);
            let coupon = Coupon { products: products[..2].to_vec(), ..coupon };
            let free = Coupon::new("Y".into(), reduction(volume.0, off.1), Timestamp::UNIX_EPOCH);
            let free = Coupon { buy_get: Some(BuyGet { buy: 2, get: 1 }), ..free };
            let items = items.iter().map(|&(product, price, quantity)| BasketItem {
                volume_discounts: &discounts,
                tax_category: if product == 0 { books.clone() } else { TaxCategory::default() },
                ..BasketItem::plain(products[product], Amount::new(price).unwrap(), quantity)
            });
            let [first, second, on_books] = rates.map(|rate| TaxRule::plain(Decimal::new(rate, 4)));
            let rules = vec![first, TaxRule { layer: 2, ..second }, TaxRule { layer: 2, category: books.clone(), ..on_books }];
            let place = Place::new("FR".to_owned().try_into().unwrap(), None);
            let mut taxes = TaxSchedule::new(&place, vec![(None, rules)]);
            let promotion = Promotion { name: String::new(), amount: Amount::new(promotion).unwrap(), by_line: None };
            let mut basket = Basket {
                offers: vec![(&coupon).into(), (&free).into()],
                promotion: Some(&promotion),
                shipping: Shipping::of(Tariff { amount: Amount::new(shipping).unwrap(), ..Tariff::default() }, true),
                taxes: taxes.clone(),
                tax_included,
                ..Basket::of(Currency::USD, items.collect())
            };
            let consumers = price(&basket).unwrap().totals;
            taxes.reverse_charged_to = is_reverse_charged.then_some(place.country);
            basket.taxes = taxes;
            let Priced { lines, totals, discounts, tax_lines, .. } = price(&basket).unwrap();

            let on_shipping = tax_lines.iter().flat_map(|tax| &tax.parts).filter(|(at, _)| *at == lines.len());
            let on_shipping: Amount = on_shipping.map(|(_, tax)| *tax).sum();
            let for_shipping = if totals.tax_included { totals.shipping } else { totals.shipping + on_shipping };
            prop_assert_eq!(lines.iter().map(|line| line.total).sum::<Amount>() + for_shipping, totals.total);
            prop_assert_eq!(lines.iter().map(|line| line.tax).sum::<Amount>() + on_shipping, totals.tax);
            prop_assert_eq!(tax_lines.iter().map(|tax| tax.amount).sum::<Amount>(), totals.tax);
            let promoted: Amount = lines.iter().map(|line| line.promotion).sum();
            prop_assert_eq!(discounts.iter().map(Discount::off_goods).sum::<Amount>() + promoted, totals.discount);
            prop_assert_eq!(totals.total - totals.tax, consumers.total - consumers.tax);
            prop_assert!(lines.iter().all(|line| line.discounted() >= Amount::ZERO && line.total >= line.tax));
        }
    }
}
