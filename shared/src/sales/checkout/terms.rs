//! Prices a checkout on given terms: the catalogue's of today, or those that an order was placed on.

use std::collections::BTreeMap;

use tillgate_model::catalog::{Coupon, TaxSchedule, VolumeDiscount};
use tillgate_model::sales::pricing::{self, Basket, BasketItem, Offer, Priced, Promotion, Shipping, TaxAnswer};
use tillgate_model::sales::{Checkout, Discount, Listed};
use tillgate_model::{Result, id::ProductId, money::Amount};

use super::coupons::CouponFault;
use crate::catalog::offers;

#[derive(Clone)]
pub struct Terms {
    pub volume_discounts: BTreeMap<ProductId, Vec<VolumeDiscount>>,
    /// Typed and automatic.
    pub coupons: Vec<Coupon>,
    pub taxes: TaxSchedule,
    pub tax_included: bool,
    pub tax_shipping: bool,
}

impl Terms {
    /// The terms on which a seller's functions see a checkout, as their answers are on its listed prices.
    pub fn without_reverse_charge(&self) -> Self {
        let mut terms = self.clone();
        terms.taxes.reverse_charged_to = None;
        terms
    }

    /// Sets the checkout's shares and totals. Returns why any code that was typed gives no discount.
    pub fn price(
        &self,
        checkout: &mut Checkout,
        promotion: Option<&Promotion>,
        tax_answer: Option<&TaxAnswer>,
    ) -> Result<Vec<CouponFault>> {
        let priced = pricing::price(&Basket { promotion, tax_answer, ..self.basket(checkout) })?;
        let is_promoted = priced.lines.iter().any(|line| line.promotion > Amount::ZERO);
        checkout.promotion = promotion.filter(|_| is_promoted).map(|promotion| promotion.name.clone());
        self.set_lines(checkout, &priced);
        checkout.fulfillment.iter_mut().for_each(|chosen| chosen.charge(priced.totals.shipping));
        checkout.totals = priced.totals;
        checkout.tax_lines = priced.tax_lines;
        let settled = |discount: Discount| Discount { is_idle: self.is_idle(&discount, checkout), ..discount };
        checkout.discounts = priced.discounts.into_iter().map(settled).collect();

        let of_typed = |(id, why): &pricing::Refusal| {
            let (_, code) = checkout.coupons.iter().find(|(typed, _)| typed == id)?;
            Some((*id, offers::refusal(code, why)))
        };
        Ok(priced.refusals.iter().filter_map(of_typed).collect())
    }

    fn basket<'a>(&'a self, checkout: &Checkout) -> Basket<'a> {
        let items = checkout.lines.iter().map(|line| BasketItem {
            product: line.variant.product,
            unit_price: if line.is_trial { Amount::ZERO } else { line.listed_price() },
            quantity: line.quantity,
            volume_discounts: self.volume_discounts.get(&line.variant.product).map_or(&[], Vec::as_slice),
            tax_category: line.tax_category.clone(),
        });
        let renewal = checkout.renewal.as_ref();
        let offer = |coupon: &'a Coupon| Offer {
            coupon,
            limit: renewal.and_then(|renewal| renewal.coupon_limits.get(&coupon.id).copied()),
            is_agreed: renewal.is_some(),
        };
        let tariff = checkout.fulfillment.as_ref().map(|chosen| chosen.tariff()).unwrap_or_default();
        Basket {
            offers: self.coupons.iter().map(offer).collect(),
            shipping: Shipping::of(tariff, self.tax_shipping),
            taxes: self.taxes.clone(),
            tax_included: self.tax_included,
            ..Basket::of(checkout.currency, items.collect())
        }
    }

    fn set_lines(&self, checkout: &mut Checkout, priced: &Priced) {
        for (at, line) in checkout.lines.iter_mut().enumerate() {
            line.set_price(line.listed_price());
            line.shares = priced.lines[at];
            if let Some(listed) = priced.listed.get(at) {
                let (unit_price, volume_discount) = (line.unit_price, listed.volume_discount);
                line.listed = Some(Listed { unit_price, volume_discount, worth: listed.discounted() });
                line.unit_price = self.taxes.net_of(unit_price, &line.tax_category);
            }
        }
    }

    /// A typed code that reduces goods counts even where they cost nothing. Any coupon counts for a trial's first invoice.
    fn is_idle(&self, discount: &Discount, checkout: &Checkout) -> bool {
        let Some(coupon) = self.coupons.iter().find(|coupon| coupon.id == discount.coupon) else { return true };
        let has_trial = checkout.lines.iter().any(|line| line.is_trial && coupon.covers(line.variant.product));
        let counts_anyway = !coupon.reduction.value.is_zero() && (has_trial || !coupon.is_automatic);
        discount.off_goods() + discount.shipping.unwrap_or_default() == Amount::ZERO && !counts_anyway
    }
}
