//! The fulfillment methods that a checkout is offered, and the check of the one that it has chosen.

use futures::try_join;
use tillgate_model::{
    Code, Result,
    catalog::{MethodType, Settings, ShippingMethod, Tariff, TaxSchedule},
    external::Kind,
    money::Amount,
    sales::{
        Address, Checkout, CheckoutStatus, Fulfillment, FulfillmentMethod, Warning,
        pricing::{self, Basket, Shipping},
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
    fulfillment.set_tariff(tariff_of(checkout, stored));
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

fn tariff_of(checkout: &Checkout, stored: Option<&ShippingMethod>) -> Tariff {
    stored.map(|method| method.tariff_for(checkout.weight_grams())).unwrap_or_default()
}

/// For the seller to mend. The buyer can do nothing about it, and may pay too little for shipping.
pub(super) fn unweighed(checkout: &Checkout, stored: Option<&ShippingMethod>) -> Option<Warning> {
    stored.filter(|method| checkout.fulfillment.is_some() && !method.weight_rates.is_empty())?;
    let title = checkout.parcel().find(|line| line.weight_grams.is_none())?.title();
    let content = format!("{title} has no weight, so shipping was priced as if it weighed nothing.");
    Some(Warning { code: "weight_unknown".into(), content })
}

/// The methods that suit the checkout's goods and currency. An empty checkout may yet hold any goods.
fn offer<'a>(checkout: &Checkout, stored: impl IntoIterator<Item = &'a ShippingMethod>) -> Vec<FulfillmentMethod> {
    let physical = checkout.parcel().next().is_some();
    let digital = FulfillmentMethod {
        name: "Digital delivery".into(),
        description: "Nothing is shipped.".into(),
        ..FulfillmentMethod::bare(DIGITAL, MethodType::Digital, checkout.currency)
    };
    let own = stored.into_iter().filter(|method| method.currency == checkout.currency).map(FulfillmentMethod::from);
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
        let (mut chosen, tariff) = (Fulfillment::new(method.clone(), address.cloned()), tariff_of(&checkout, own));
        chosen.set_tariff(tariff.clone());
        let mut with_it = Checkout { fulfillment: Some(chosen), ..checkout.clone() };
        let taxes = match settings.tax_shipping {
            true => tax::assess(tx, &with_it, own, &settings).await?.taxes,
            false => TaxSchedule::default(),
        };
        if let Some(own) = own.filter(|_| may_ask && method.method_type == MethodType::Shipping) {
            quote::estimate(tx, &mut with_it, own).await?;
            asked_at.push(methods.len());
            asked_about.push(with_it);
        }
        methods.push((method, tariff, taxes));
    }
    let quotes = Asker::new(tx, &functions).shipping_quotes(&asked_about).await?;
    for (position, quote) in asked_at.into_iter().zip(quotes) {
        let (_, tariff, _) = &mut methods[position];
        tariff.amount = quote.unwrap_or(tariff.amount);
    }
    methods.into_iter().map(|(method, tariff, taxes)| priced(method, tariff, taxes, &checkout, &settings)).collect()
}

fn priced(
    method: FulfillmentMethod,
    tariff: Tariff,
    taxes: TaxSchedule,
    checkout: &Checkout,
    settings: &Settings,
) -> Result<Offered> {
    let is_waived = checkout.discounts.iter().any(|discount| discount.shipping.is_some());
    let shipping = Shipping::of(tariff, settings.tax_shipping);
    let amount = if is_waived { Amount::ZERO } else { shipping.cost_for(checkout.worth()) };
    let totals = pricing::price(&Basket {
        shipping: Shipping { amount, free_above: None, ..shipping },
        taxes,
        tax_included: settings.includes_tax(method.currency),
        ..Basket::of(method.currency, Vec::new())
    })?
    .totals;
    let method = FulfillmentMethod { amount: totals.shipping, ..method };
    Ok(Offered { method, net: totals.total - totals.tax, gross: totals.total })
}
