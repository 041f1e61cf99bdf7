//! Prices a checkout on given terms: the catalogue's of today, or those that an order was placed on.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use tillgate_model::catalog::{Coupon, Settings, VolumeDiscount};
use tillgate_model::sales::Checkout;
use tillgate_model::sales::pricing::{self, Basket, BasketItem, Promotion, TaxAnswer};
use tillgate_model::{Code, Error, Result, id::ProductId, money::Amount};

pub struct Terms<'a> {
    pub volume_discounts: BTreeMap<ProductId, Vec<VolumeDiscount>>,
    pub coupon: Option<&'a Coupon>,
    pub tax_rate: Decimal,
    pub settings: &'a Settings,
}

impl Terms<'_> {
    /// Sets the checkout's shares and totals. If its coupon gives no discount, returns the reason.
    pub fn price(
        &self,
        checkout: &mut Checkout,
        promotion: Option<&Promotion>,
        tax_answer: Option<&TaxAnswer>,
    ) -> Result<Option<Error>> {
        let items = checkout.lines.iter().map(|line| BasketItem {
            product: line.variant.product,
            unit_price: if line.is_trial { Amount::ZERO } else { line.unit_price },
            quantity: line.quantity,
            volume_discounts: self.volume_discounts.get(&line.variant.product).map_or(&[], Vec::as_slice),
        });
        let priced = pricing::price(&Basket {
            coupon: self.coupon,
            coupon_limit: checkout.renewal.as_ref().and_then(|renewal| renewal.coupon_limit),
            promotion,
            shipping: checkout.fulfillment.as_ref().map_or(Amount::ZERO, |fulfillment| fulfillment.method.amount),
            tax_rate: self.tax_rate,
            tax_answer,
            ..Basket::of(checkout.currency, items.collect(), self.settings)
        })?;
        let is_promoted = priced.lines.iter().any(|line| line.promotion > Amount::ZERO);
        checkout.promotion = promotion.filter(|_| is_promoted).map(|promotion| promotion.name.clone());
        checkout.lines.iter_mut().zip(priced.lines).for_each(|(line, shares)| line.shares = shares);
        checkout.totals = priced.totals;
        let refusal = self.coupon.zip(priced.coupon_refusal);
        Ok(refusal.map(|(coupon, why)| Code::DiscountNotFound.because(format!("The coupon {} {why}.", coupon.code))))
    }
}
