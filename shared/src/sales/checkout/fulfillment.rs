//! The fulfillment methods that a checkout is offered, and the check of the one that it has chosen.

use futures::try_join;
use rust_decimal::Decimal;
use tillgate_model::{
    Code, Result,
    catalog::{MethodType, ProductKind, Settings, ShippingMethod},
    external::Kind,
    money::Amount,
    sales::{
        Address, Checkout, CheckoutStatus, Fulfillment, FulfillmentMethod, Metadata,
        pricing::{self, Basket},
    },
};
use tillgate_platform::{Tx, boxed};

use super::{changes, functions::Asker, quote, tax};
use crate::catalog::{settings, shipping};
use crate::external::Functions;

/// The method that goods which need no shipping always have.
pub const DIGITAL: &str = "digital";

/// Copies the chosen method from the catalogue, or removes it if it does not suit the checkout.
pub(super) fn check_fulfillment(checkout: &mut Checkout, stored: Option<&ShippingMethod>) -> Result<()> {
    let Some(mut fulfillment) = checkout.fulfillment.take() else { return Ok(()) };
    let offered = offer(checkout, stored).into_iter().find(|method| method.id == fulfillment.method.id);
    let not_offered =
        || Code::FulfillmentMethodNotFound.because("That fulfillment method is not offered for this checkout.");
    fulfillment.method = offered.ok_or_else(not_offered)?;
    if fulfillment.method.method_type == MethodType::Shipping {
        let address = fulfillment.address.clone().unwrap_or_default();
        let missing = address.missing_for_delivery().join(", ");
        let Some(country) = address.address_country.filter(|_| missing.is_empty()) else {
            return Err(
                Code::FulfillmentAddressRequired.because(format!("Shipping needs a shipping_address with {missing}."))
            );
        };
        if stored.is_some_and(|method| !method.reaches(&country)) {
            return Err(Code::FulfillmentMethodNotFound
                .because(format!("{} does not deliver to {country}.", fulfillment.method.name)));
        }
    }
    checkout.fulfillment = Some(fulfillment);
    Ok(())
}

/// The methods that suit the checkout's goods and currency. An empty checkout may yet hold any goods.
fn offer<'a>(checkout: &Checkout, stored: impl IntoIterator<Item = &'a ShippingMethod>) -> Vec<FulfillmentMethod> {
    let physical = checkout.lines.iter().any(|line| line.kind == ProductKind::Physical);
    let digital = FulfillmentMethod {
        id: DIGITAL.into(),
        name: "Digital delivery".into(),
        description: "Nothing is shipped.".into(),
        amount: Amount::ZERO,
        currency: checkout.currency,
        method_type: MethodType::Digital,
    };
    let own =
        stored.into_iter().filter(|method| method.currency == checkout.currency).map(|method| FulfillmentMethod {
            id: method.id.to_string(),
            name: method.name.clone(),
            description: method.description.clone(),
            amount: method.amount,
            currency: method.currency,
            method_type: method.method_type,
        });
    let suits = |method: &FulfillmentMethod| {
        checkout.lines.is_empty() || physical != (method.method_type == MethodType::Digital)
    };
    [digital].into_iter().chain(own).filter(suits).collect()
}

/// A method at the amount that choosing it would charge.
pub struct Offered {
    pub method: FulfillmentMethod,
    /// That amount without and with the tax on it, at the shop's own rate.
    pub net: Amount,
    pub gross: Amount,
}

/// Only the methods that reach `destination`, or else the checkout's shipping address if it has one.
#[boxed]
pub async fn fulfillment_methods(tx: &Tx, checkout_id: &str, destination: Option<&Address>) -> Result<Vec<Offered>> {
    let (checkout, mut stored, functions, settings) = try_join!(
        changes::find(tx, checkout_id),
        tx.all::<ShippingMethod>(shipping::MAX_METHODS),
        Functions::of(tx),
        settings::read(tx),
    )?;
    let address = destination.or(checkout.fulfillment.as_ref().and_then(|fulfillment| fulfillment.address.as_ref()));
    if let Some(country) = address.and_then(|address| address.address_country.as_ref()) {
        stored.retain(|method| method.reaches(country));
    }
    let is_open = matches!(checkout.status(tx.now()), CheckoutStatus::Incomplete | CheckoutStatus::ReadyForComplete);
    let may_ask = is_open && !checkout.lines.is_empty() && functions.get(Kind::Shipping).is_some();

    let (mut methods, mut asked_at, mut asked_about) = (Vec::new(), Vec::new(), Vec::new());
    for method in offer(&checkout, &stored) {
        let own = stored.iter().find(|own| own.id.to_string() == method.id);
        let chosen = Fulfillment { method: method.clone(), address: address.cloned(), metadata: Metadata::new() };
        let mut with_it = Checkout { fulfillment: Some(chosen), ..checkout.clone() };
        let tax_rate = match own {
            Some(own) if may_ask && method.method_type == MethodType::Shipping => {
                let tax_rate = quote::estimate(tx, &mut with_it, own).await?;
                asked_at.push(methods.len());
                asked_about.push(with_it);
                tax_rate
            }
            _ if settings.tax_shipping => tax::assess(tx, &with_it, own, &settings).await?.rate,
            _ => Decimal::ZERO,
        };
        methods.push((method, tax_rate));
    }
    let quotes = Asker::new(tx, &functions).shipping_quotes(&asked_about).await?;
    for (position, quote) in asked_at.into_iter().zip(quotes) {
        let (method, _) = &mut methods[position];
        method.amount = quote.unwrap_or(method.amount);
    }
    methods.into_iter().map(|(method, tax_rate)| with_tax(method, tax_rate, &settings)).collect()
}

fn with_tax(method: FulfillmentMethod, tax_rate: Decimal, settings: &Settings) -> Result<Offered> {
    let alone = Basket { shipping: method.amount, tax_rate, ..Basket::of(method.currency, Vec::new(), settings) };
    let totals = pricing::price(&alone)?.totals;
    Ok(Offered { method, net: totals.total - totals.tax, gross: totals.total })
}
