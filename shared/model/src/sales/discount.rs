//! What each coupon takes off a checkout or an order.

use std::ops::Not;

use serde::{Deserialize, Serialize};

use super::{Checkout, Line, Order};
use crate::{id::CouponId, input::Email, money::Amount};

#[derive(Clone, Serialize, Deserialize)]
pub struct Discount {
    pub coupon: CouponId,
    pub code: String,
    /// The coupon's, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub is_automatic: bool,
    /// Each line's share.
    pub lines: Vec<Amount>,
    /// What shipping would have cost, if the coupon makes it free. It is no part of the order's `discount`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shipping: Option<Amount>,
    /// It gives the buyer nothing, so an order leaves it out and takes no use of it.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub is_idle: bool,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub is_counted_by_customer: bool,
}

impl Discount {
    pub fn title(&self) -> &str {
        self.name.as_ref().unwrap_or(&self.code)
    }

    /// As a bill names it.
    pub fn label(&self) -> String {
        match &self.name {
            Some(name) if self.is_automatic => name.clone(),
            Some(name) => format!("{name} ({})", self.code),
            None => format!("Coupon {}", self.code),
        }
    }

    pub fn off_goods(&self) -> Amount {
        self.lines.iter().copied().sum()
    }

    /// Version 0.1.0 had one coupon, and kept only its code and the lines' shares.
    fn or_released(stored: &[Self], coupon: Option<&(CouponId, String)>, lines: &[Line]) -> Vec<Self> {
        let Some((coupon, code)) = coupon.filter(|_| stored.is_empty()).cloned() else { return stored.to_vec() };
        let lines = lines.iter().map(|line| line.shares.discount - line.shares.promotion).collect();
        vec![Self { lines, ..Self::new(coupon, code) }]
    }

    pub fn new(coupon: CouponId, code: String) -> Self {
        Self {
            coupon,
            code,
            name: None,
            is_automatic: false,
            lines: Vec::new(),
            shipping: None,
            is_idle: false,
            is_counted_by_customer: false,
        }
    }
}

/// One use of a coupon, and the customer against whose limit it counts.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct CouponUse {
    pub coupon: CouponId,
    pub customer: Option<Email>,
}

impl Checkout {
    pub fn all_discounts(&self) -> Vec<Discount> {
        Discount::or_released(&self.discounts, self.coupons.last(), &self.lines)
    }
}

impl Order {
    /// In the order in which they were taken off.
    pub fn all_discounts(&self) -> Vec<Discount> {
        Discount::or_released(&self.discounts, self.coupon.as_ref(), &self.lines)
    }

    /// Gives the order those of a checkout's discounts that have an effect. A renewal takes no uses.
    pub fn take_discounts(&mut self, checkout: &Checkout) {
        self.discounts = checkout.discounts.iter().filter(|discount| !discount.is_idle).cloned().collect();
        let applies = |(id, _): &&(CouponId, String)| self.discounts.iter().any(|discount| discount.coupon == *id);
        self.coupon = checkout.coupons.iter().rfind(applies).cloned();
        self.redeemed_coupon = !checkout.is_renewal() && !self.discounts.is_empty();
    }

    /// The uses that the order needs in order to be paid, each with its coupon's name.
    pub fn needed_uses(&self) -> Vec<(CouponUse, String)> {
        let use_of = |discount: Discount| {
            let customer = self.buyer.email.clone().filter(|_| discount.is_counted_by_customer);
            (CouponUse { coupon: discount.coupon, customer }, discount.title().to_owned())
        };
        self.all_discounts().into_iter().filter(|_| self.redeemed_coupon).map(use_of).collect()
    }

    /// What comes between the subtotal and shipping on a bill, each with its label. All are above nothing.
    pub fn reductions(&self) -> Vec<(String, Amount)> {
        let discounts = self.all_discounts();
        let promotion: Amount = self.lines.iter().map(|line| line.shares.promotion).sum();
        let of_coupons: Amount = discounts.iter().map(Discount::off_goods).sum();
        let mut reductions = vec![("Volume discount".to_owned(), self.totals.volume_discount)];
        reductions.extend(discounts.iter().map(|discount| (discount.label(), discount.off_goods())));
        reductions.push((self.promotion.clone().unwrap_or_else(|| "Promotion".into()), promotion));
        // A backend's order has a discount and no coupon.
        reductions.push(("Discount".into(), self.totals.discount - of_coupons - promotion));
        reductions.retain(|(_, amount)| *amount > Amount::ZERO);
        reductions
    }

    /// The label of the coupon that has made shipping free.
    pub fn free_shipping(&self) -> Option<String> {
        self.discounts.iter().find(|discount| discount.shipping > Some(Amount::ZERO)).map(Discount::label)
    }
}
