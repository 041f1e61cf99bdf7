//! The sandbox's test gateway accepts anything, so these checks tell the caller what a live shop would refuse.

use tillgate_model::{
    Result,
    money::{GatewayName, Provider, gateway_name::SANDBOX},
    sales::{Order, charge},
    tenancy::{Channel, Environment},
};
use tillgate_platform::Tx;

use crate::money::gateways::{Ask, Offer, paypal, stripe};

/// The same shop's live gateways, for a request in the sandbox that names a gateway.
pub(super) async fn offer(tx: &Tx, names_a_gateway: bool) -> Result<Option<Offer>> {
    if tx.owner().environment == Environment::Live || !names_a_gateway {
        return Ok(None);
    }
    Offer::of(&tx.of(Channel { environment: Environment::Live, ..tx.owner() })).await.map(Some)
}

/// Refuses a method that its provider does not offer, if the order could come to use it. A function may know others.
pub(super) fn check_methods(offer: &Offer, order: &Order) -> Result<()> {
    let invoice = &order.invoice;
    let possible = invoice.gateway.clone().map_or_else(|| invoice.gateways.clone(), |chosen| vec![chosen]);
    let may_use = |name: &'static str| {
        let name = GatewayName::of(name);
        (possible.is_empty() || possible.contains(&name))
            && offer.route(&name).is_some_and(|route| !route.is_function())
    };
    if let Some(apm) = invoice.stripe_apm.as_deref().filter(|apm| !apm.is_empty() && may_use("STRIPE")) {
        stripe::check_method(apm)?;
    }
    if let Some(apm) = invoice.paypal_apm.as_deref().filter(|apm| !apm.is_empty() && may_use("PAYPAL")) {
        paypal::check_method(apm)?;
    }
    Ok(())
}

/// Says in the answer what live would not take: the gateway that was `chosen`, or else those of the order's list.
pub(super) fn remark_on(tx: &Tx, live: &Offer, order: &Order, chosen: Option<&GatewayName>) {
    let named = chosen.map_or(&order.invoice.gateways[..], std::slice::from_ref);
    let is_served = |name: &GatewayName| !live.among(std::slice::from_ref(name)).is_empty();
    let unserved = Vec::from_iter(named.iter().filter(|name| name.as_str() != SANDBOX && !is_served(name)));
    if !unserved.is_empty() {
        let names = Vec::from_iter(unserved.iter().map(|name| name.as_str())).join(", ");
        let verdict = if named.iter().any(is_served) { "leave out" } else { "refuse" };
        tx.remark(format!(
            "Live would {verdict} {names}, which nothing serves there. Connect a gateway at /v1/gateways with a live key."
        ));
    }
    if let Some((name, Err(error))) = chosen.map(|name| (name, admits(live, order, name))) {
        tx.remark(format!("Live would refuse {name} for this order: {}", error.message));
    }
}

/// What the live provider would say of the order's amount, currency and method.
fn admits(live: &Offer, order: &Order, name: &GatewayName) -> Result<()> {
    let ask = Ask {
        method: charge::method_of(order, name),
        email: order.buyer.email.as_ref().map(ToString::to_string),
        ..Ask::new(String::new(), name.clone(), order.totals.total, order.currency)
    };
    match live.route(name).and_then(|route| route.provider()) {
        // An order that costs nothing goes to no provider.
        _ if ask.amount.minor() == 0 => Ok(()),
        Some(Provider::Stripe) => stripe::admits(&ask),
        Some(Provider::Paypal) => paypal::admits(&ask),
        _ => Ok(()),
    }
}
