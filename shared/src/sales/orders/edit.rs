//! What can change on an order after it has been placed. Only a change of its coupon changes its totals.

use serde::Deserialize;
use tillgate_model::{
    Code, Result,
    catalog::{Unanswered, custom_fields::check_custom_fields},
    events::EventType,
    input::{CommaList, Flag, RawObject, Text, assign},
    money::GatewayName,
    places::Country,
    sales::{Address, Order},
};
use tillgate_platform::{Tx, boxed};

use super::{lifecycle::ensure_payable, listings_of, shorten_for_gateway};
use crate::catalog::taxes;
use crate::sales::{orders::Unsaved, payments, subscriptions};

type Field = Option<Text<255>>;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct OrderChange {
    gateway: Option<GatewayName>,
    gateways: Option<CommaList<GatewayName>>,
    paypal_apm: Option<Text<40>>,
    stripe_apm: Option<Text<40>>,
    credit_card: Option<Flag>,
    name: Field,
    surname: Field,
    address_line1: Field,
    address_postal_code: Field,
    address_city: Field,
    address_state: Field,
    address_country: Option<Country>,
    /// In place of those that the order has.
    custom_fields: Option<RawObject>,
}

#[boxed]
pub async fn update(tx: &Tx, order: Order, change: OrderChange) -> Result<Order> {
    let mut order = Unsaved::from(order);
    if order.remote.is_some() {
        return Err(Code::NotSupportedByBackend.because("The order is on the seller's backend. Change it there."));
    }
    let products = Vec::from_iter(listings_of(tx, &order).await?.into_iter().map(|listing| listing.product));
    if change.custom_fields.is_some() {
        let has_page = order.is_open() && !order.invoice.white_label && order.invoice.confirmed_at.is_none();
        let unanswered = if has_page && !order.is_renewal() { Unanswered::LeftToBuyer } else { Unanswered::Refused };
        order.custom_fields = check_custom_fields(&products, change.custom_fields, unanswered)?;
    }
    order.buyer.first_name = change.name.or(order.buyer.first_name.take());
    order.buyer.last_name = change.surname.or(order.buyer.last_name.take());
    let parts = [&change.address_line1, &change.address_postal_code, &change.address_city, &change.address_state];
    if parts.iter().any(|part| part.is_some()) || change.address_country.is_some() {
        let before = order.billing_address.as_ref().and_then(Address::place);
        let address = order.billing_address.get_or_insert_default();
        address.street_address = change.address_line1.or(address.street_address.take());
        address.postal_code = change.address_postal_code.or(address.postal_code.take());
        address.address_locality = change.address_city.or(address.address_locality.take());
        address.address_region = change.address_state.or(address.address_region.take());
        address.address_country = change.address_country.or(address.address_country.take());
        if let Some(place) = address.place().filter(|place| before.as_ref() != Some(place)) {
            taxes::check_region(tx, "address_state", &place).await?;
            if !taxes::TaxMap::of(tx).await?.is_empty() {
                tx.remark("The address has changed, and the order's tax stays as it was worked out.");
            }
        }
    }

    let names_a_method = change.paypal_apm.is_some() || change.stripe_apm.is_some() || change.credit_card.is_some();
    if change.gateway.is_some() || change.gateways.is_some() || names_a_method {
        ensure_payable(tx, &order)?;
        let invoice = &mut order.invoice;
        if let Some(CommaList(names)) = change.gateways {
            // Sellix's route has no `gateway`, so a list of one is the choice.
            let only = names.first().filter(|_| names.len() == 1).cloned();
            invoice.gateway = only.or(invoice.gateway.take().filter(|chosen| names.contains(chosen)));
            invoice.gateways = names;
        } else if change.gateway.as_ref().is_some_and(|chosen| !invoice.gateways.contains(chosen)) {
            invoice.gateways.clear();
        }
        assign(&mut invoice.gateway, change.gateway);
        assign(&mut invoice.paypal_apm, change.paypal_apm);
        assign(&mut invoice.stripe_apm, change.stripe_apm);
        assign(&mut invoice.credit_card, change.credit_card);
        order.invoice.keep_to(&products, false)?;
        shorten_for_gateway(tx, &mut order);
        payments::choose(tx, &mut order).await?;
    }
    save(tx, order).await
}

/// Stores and announces a change. Subscriptions that the order is yet to start follow it.
#[boxed]
pub async fn save(tx: &Tx, mut order: Unsaved) -> Result<Order> {
    subscriptions::first_invoice_changed(tx, &order).await?;
    order.edited_at = Some(tx.now());
    order.record(tx, &[EventType::OrderUpdated]).await
}
