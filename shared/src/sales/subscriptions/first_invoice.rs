//! What a subscription's first invoice settles for the later ones: where they are taxed, and their share of a coupon.

use tillgate_model::Result;
use tillgate_model::customers::Customer;
use tillgate_model::sales::{Address, Order, RenewalTerms, Subscription, TaxedAt, subscription::address_of};
use tillgate_platform::Tx;

use crate::catalog::{settings, taxes::TaxMap};

/// The billing address and the terms of its next invoice.
pub(super) async fn renewal_terms(
    tx: &Tx,
    subscription: &Subscription,
    customer: &Customer,
) -> Result<(Option<Address>, RenewalTerms)> {
    let (address, taxed_at) = tax_place(tx, subscription, customer).await?;
    let renewal = RenewalTerms {
        unit_price: subscription.agreement.unit_price,
        currency: subscription.agreement.currency,
        taxed_at,
        coupon_limits: subscription.next_coupons().iter().filter_map(|it| Some((it.id, it.limit?))).collect(),
        fixed_volume_discounts: subscription.first_invoice.fixed_volume_discounts.clone(),
    };
    Ok((address, renewal))
}

/// The first invoice's address and tax place, until the customer moves to an address that can be taxed.
async fn tax_place(
    tx: &Tx,
    subscription: &Subscription,
    customer: &Customer,
) -> Result<(Option<Address>, Option<TaxedAt>)> {
    let at = |address: &Option<Address>| address.as_ref().and_then(Address::place).map(TaxedAt::Place);
    let (mut first_address, mut first_place) =
        (subscription.first_invoice.address.clone(), subscription.first_invoice.taxed_at.clone());
    if first_place.is_none() {
        let oldest = tx.follow::<Order>(subscription.invoices.first().copied()).await?;
        first_address = oldest.as_ref().and_then(address_of).or(subscription.agreement.billing_address.clone());
        first_place = at(&first_address);
    }
    let current = customer.address();
    if let Some(place) = current.as_ref().and_then(Address::place) {
        let is_clear = TaxMap::of(tx).await?.schedule_at(tx, &place).await?.is_ok();
        let is_abroad = !matches!(&first_place, Some(TaxedAt::Place(first)) if first.country == place.country);
        let has_moved = customer.address_set_at() > subscription.created_at && (is_clear || is_abroad);
        if has_moved || first_place.is_none() {
            return Ok((current, Some(TaxedAt::Place(place))));
        }
    }
    let at_shop = settings::read(tx).await?.address.map(|_| TaxedAt::Shop);
    Ok((first_address, first_place.or(at_shop)))
}
