//! Choosing an order's gateway: by its invoice, by its shopper, or by the card that a subscription has saved.

use futures::try_join;
use tillgate_model::{
    Error, Result,
    id::OrderId,
    money::{Amount, GatewayName, Route, gateway_name::SANDBOX},
    sales::{Charge, Invoice, Order},
};
use tillgate_platform::Tx;

use super::as_live;
use crate::money::gateways::{self, Offer, routes::is_sellix_name};
use crate::sales::orders::{self, Unsaved};
use crate::sales::payments::charges::{self, Choice};

/// Checks the gateways that an invoice names, and begins a white-label payment.
pub async fn choose(tx: &Tx, order: &mut Unsaved) -> Result<()> {
    let names_any = order.invoice.gateway.is_some() || !order.invoice.gateways.is_empty();
    let (offer, live) = try_join!(Offer::of(tx), as_live::offer(tx, names_any))?;
    choose_network(&offer, &mut order.invoice);
    as_live::check_methods(&offer, order)?;
    if let Some(live) = &live {
        as_live::remark_on(tx, live, order, order.invoice.gateway.as_ref());
    }
    let chosen = match order.invoice.gateway.clone() {
        Some(name) => Some((offer.require("gateway", &name)?, name)),
        None => None,
    };
    order.payment.available = offer.accepted_by(order);
    // A list may name a gateway that is yet to be connected, as long as it leaves the shopper a way to pay.
    // A renewal, which has a deadline of its own, is placed even without one.
    let is_hopeless = chosen.is_none() && order.payment.available.is_empty() && !order.has_fixed_deadline;
    let mut unserved = order.invoice.gateways.iter().filter(|name| offer.route(name).is_none());
    if let Some(name) = unserved.find(|name| is_hopeless || !is_sellix_name(name) && name.as_str() != "MANUAL") {
        return Err(offer.unserved("gateways", name));
    }
    if is_hopeless {
        // Every listed gateway that is served is unfit for this order, so let it give the reason.
        for (name, route) in order.invoice.gateways.iter().filter_map(|name| Some((name, offer.route(name)?))) {
            charges::admit(tx, order, name, &route).await?;
        }
    }
    let Some((route, name)) = chosen.filter(|_| order.totals.total > Amount::ZERO) else { return Ok(()) };
    // A function is called once there is a token to charge, or a shopper to send to it.
    if order.invoice.white_label && !route.is_function() {
        return charges::begin(tx, order, Choice { name, route, source: None }).await.map(drop);
    }
    charges::admit(tx, order, &name, &route).await?;
    if gateways::stock_hold_minutes(tx, &route).await?.is_some() {
        orders::begin_payment(tx, order, &route).await?;
    }
    if charges::latest(tx, order.id).await?.is_some_and(|charge| charge.is_idle() && !charge.suits(order, &name)) {
        abandon(tx, order).await?;
    }
    Ok(())
}

/// A coin that was chosen without a network gets the only one that is possible, or leaves the choice to the shopper.
fn choose_network(offer: &Offer, invoice: &mut Invoice) {
    let Some(coin) = &invoice.gateway else { return };
    let networks_in =
        |names: &[GatewayName]| Vec::from_iter(names.iter().filter(|name| name.is_network_of(coin)).cloned());
    let listed = networks_in(&invoice.gateways);
    let mut networks = if !listed.is_empty() && !invoice.gateways.contains(coin) {
        // If none is served, the list is refused for that.
        Some(offer.among(&listed)).filter(|served| !served.is_empty()).unwrap_or(listed)
    } else if offer.function().is_none() {
        networks_in(&offer.names())
    } else {
        return;
    };
    if networks.len() > 1 {
        invoice.gateway = None;
        invoice.gateways = networks;
    } else if let Some(only) = networks.pop() {
        invoice.gateway = Some(only);
    }
}

/// The choice that `name` means: itself, a coin's only network, or a network of a coin that is on offer.
fn meant_by(name: &GatewayName, choices: &[(GatewayName, Route)], offer: &Offer) -> Option<(GatewayName, Route)> {
    let offered = Vec::from_iter(choices.iter().map(|(name, _)| name.clone()));
    match &GatewayName::common(std::slice::from_ref(name), &offered)[..] {
        [only] => Some((only.clone(), offer.route(only)?)),
        _ => None,
    }
}

/// Begins the payment that a shopper has chosen, and stores the order. `token` is for a payment function.
pub async fn pay_with(tx: &Tx, order: &mut Order, name: &GatewayName, token: Option<String>) -> Result<Charge> {
    let (offer, live) = try_join!(Offer::of(tx), as_live::offer(tx, name.as_str() != SANDBOX))?;
    let choices = offer.choices_for(order);
    let Some((name, route)) = meant_by(name, &choices, &offer) else {
        if offer.among(std::slice::from_ref(name)).is_empty() {
            return Err(offer.unserved("gateway", name));
        }
        let names = Vec::from_iter(choices.iter().map(|(name, _)| name.as_str())).join(", ");
        return Err(Error::invalid("gateway", format!("must be one that the order accepts: {names}")));
    };
    if let Some(live) = &live {
        as_live::remark_on(tx, live, order, Some(&name));
    }
    let source = match route {
        Route::Sandbox => token.or_else(|| Some("tok_sandbox_ok".into())),
        Route::Function(_) => token,
        Route::Provider { .. } if token.is_none() => None,
        // Refused, since a token could name another shop's buyer's card on the operator's account.
        Route::Provider { .. } => {
            return Err(Error::invalid("payment_source_token", "is only for a payment function or the test gateway"));
        }
    };
    let mut changed = Unsaved::from(order.clone());
    let charge = charges::begin(tx, &mut changed, Choice { name, route, source }).await?;
    if changed.is_open() {
        // The invoice's own choice stays as it is, so that the shopper can still change theirs.
        let invoiced = changed.invoice.gateway.replace(charge.name.clone());
        orders::shorten_for_gateway(tx, &mut changed);
        changed.invoice.gateway = invoiced;
    }
    *order = changed.store(tx).await?;
    Ok(charge)
}

/// Starts charging a renewal invoice to the card saved with an earlier one. False if there is none that can be used.
pub async fn charge_renewal(tx: &Tx, renewal: &Order, last_paid: Option<OrderId>) -> Result<bool> {
    let paid_with = tx.follow::<Order>(last_paid).await?.and_then(|order| order.payment.charge);
    let Some(earlier) = tx.follow::<Charge>(paid_with).await? else { return Ok(false) };
    match tx.all_or_nothing(charges::renew(tx, renewal, earlier)).await {
        Err(error) if error.code.status() < 500 => Ok(false),
        started => started,
    }
}

/// Closes any payment left open, as when an order is voided.
pub async fn abandon(tx: &Tx, order: &mut Unsaved) -> Result<()> {
    charges::abandon(tx, order).await?;
    if order.payment.charge.is_none() {
        order.payment.shown = None;
    }
    Ok(())
}

/// For an order that the seller marks paid: accepts the coins that have come, and closes any other payment. Returns
/// the gateway that the order keeps.
pub async fn close_as_paid(tx: &Tx, order: &mut Unsaved) -> Result<GatewayName> {
    let chosen = order.payment.shown.as_ref().map(|shown| shown.name.clone()).or(order.invoice.gateway.clone());
    let of_coins = charges::accept_coins(tx, order).await?;
    charges::abandon(tx, order).await?;
    order.payment.keep_shown();
    Ok(of_coins.or(chosen).unwrap_or_else(|| GatewayName::of("MANUAL")))
}
