//! What a subscription's first invoice settles for the later ones: where they are taxed, and their share of a coupon.

use serde::{Deserialize, Serialize};
use tillgate_model::{Result, money::Amount};
use tillgate_platform::Tx;

use super::{Subscription, subscription::Agreement};
use crate::{
    catalog::{Coupon, Product, ReductionKind, Settings, VolumeDiscount, taxes::TaxMap},
    checkout::{Address, Line, Renewal, tax::TaxedAt},
    customers::Customer,
    orders::Order,
};

/// All of it is absent from an older subscription.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct FirstInvoice {
    /// The buyer's, whether it was given for shipping or for billing.
    address: Option<Address>,
    taxed_at: Option<TaxedAt>,
    coupon_limit: Option<Amount>,
    fixed_volume_discounts: Vec<VolumeDiscount>,
}

fn address_of(order: &Order) -> Option<Address> {
    let mut addresses = order.fulfillment.address.iter().chain(&order.billing_address);
    addresses.find(|address| address.address_country.is_some()).cloned()
}

impl FirstInvoice {
    pub fn of(order: &Order, product: &Product) -> Self {
        let fixed = product.volume_discounts.iter().filter(|discount| discount.reduction.kind == ReductionKind::Fixed);
        Self {
            address: address_of(order),
            taxed_at: order.taxed_at.clone(),
            coupon_limit: None,
            fixed_volume_discounts: fixed.cloned().collect(),
        }
    }
}

impl Subscription {
    /// Gives it the coupon of its first invoice, as far as that covers it and the order has not used it up.
    pub(super) fn take_coupon(&mut self, order: &Order, coupon: Option<&Coupon>) {
        let coupon = coupon.filter(|coupon| coupon.covers(self.agreement.variant.product));
        self.agreement.coupon = coupon.map(|coupon| coupon.id);
        self.agreement.coupon_recurs = coupon.is_some_and(|coupon| coupon.all_recurring_bill_invoices);
        self.first_invoice.coupon_limit = coupon.and_then(|coupon| share_of(coupon, order, &self.agreement));
    }

    /// The billing address and the terms of its next invoice.
    pub(super) async fn renewal_terms(&self, tx: &Tx, customer: &Customer) -> Result<(Option<Address>, Renewal)> {
        let (address, taxed_at) = self.tax_place(tx, customer).await?;
        let renewal = Renewal {
            unit_price: self.agreement.unit_price,
            currency: self.agreement.currency,
            taxed_at,
            coupon_limit: self.first_invoice.coupon_limit,
            fixed_volume_discounts: self.first_invoice.fixed_volume_discounts.clone(),
        };
        Ok((address, renewal))
    }

    /// That of the first invoice, until the customer's address is changed to one that can be taxed.
    async fn tax_place(&self, tx: &Tx, customer: &Customer) -> Result<(Option<Address>, Option<TaxedAt>)> {
        let at = |address: &Option<Address>| address.as_ref().and_then(Address::place).map(TaxedAt::Place);
        let (mut first_address, mut first_place) =
            (self.first_invoice.address.clone(), self.first_invoice.taxed_at.clone());
        if first_place.is_none() {
            let oldest = tx.follow::<Order>(self.invoices.first().copied()).await?;
            first_address = oldest.as_ref().and_then(address_of).or(self.agreement.billing_address.clone());
            first_place = at(&first_address);
        }
        let current = customer.address();
        if let Some(place) = current.as_ref().and_then(Address::place) {
            let is_clear = TaxMap::of(tx).await?.rate_at(tx, &place).await?.is_ok();
            let is_abroad = !matches!(&first_place, Some(TaxedAt::Place(first)) if first.country == place.country);
            let has_moved = customer.address_set_at() > self.created_at && (is_clear || is_abroad);
            if has_moved || first_place.is_none() {
                return Ok((current, Some(TaxedAt::Place(place))));
            }
        }
        let at_shop = Settings::of(tx).await?.address.map(|_| TaxedAt::Shop);
        Ok((first_address, first_place.or(at_shop)))
    }
}

/// A fixed coupon is worth its value once in all, or once a period. None if this subscription has all of it.
fn share_of(coupon: &Coupon, order: &Order, agreement: &Agreement) -> Option<Amount> {
    if coupon.reduction.kind != ReductionKind::Fixed {
        return None;
    }
    let value = order.currency.nearest(coupon.reduction.value);
    let taken: Amount = order.lines.iter().map(|line| line.shares.discount - line.shares.promotion).sum();
    let left = if coupon.all_recurring_bill_invoices { value } else { value - taken };
    // Without `all_recurring_bill_invoices`, only a trial has an invoice to come that the coupon covers.
    let is_billed_later = |line: &&Line| {
        line.is_subscription()
            && coupon.covers(line.variant.product)
            && (line.is_trial || coupon.all_recurring_bill_invoices)
    };
    let later = Vec::from_iter(order.lines.iter().filter(is_billed_later));
    let costs = Vec::from_iter(later.iter().map(|line| line.unit_price.times(line.quantity).unwrap_or(Amount::MAX)));
    let own = later.iter().position(|line| line.variant == agreement.variant)?;
    Some(left.share(&costs)[own]).filter(|share| *share < value)
}
