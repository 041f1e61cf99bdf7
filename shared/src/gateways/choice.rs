//! Choosing an order's gateway: by its invoice, by its shopper, or by the card that a subscription has saved.

use super::{GatewayName, Offer, Route, routes::is_sellix_name};
use crate::{
    Error, Result, Tx,
    id::OrderId,
    money::Amount,
    orders::{self, Order},
    payments::charges::{self, Charge, Choice},
};

/// Checks the gateways that an invoice names, and begins a white-label payment. The caller stores the order.
pub async fn choose(tx: &Tx, order: &mut Order) -> Result<()> {
    let offer = Offer::of(tx).await?;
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
    let Some((route, name)) = chosen.filter(|_| order.totals.total > Amount::ZERO) else { return Ok(()) };
    // A function is called once there is a token to charge, or a shopper to send to it.
    if order.invoice.white_label && !route.is_function() {
        return charges::begin(tx, order, Choice { name, route, source: None }).await.map(drop);
    }
    charges::admit(tx, order, &name, &route).await?;
    if charges::latest(tx, order.id).await?.is_some_and(|charge| charge.is_idle() && !charge.suits(order, &name)) {
        abandon(tx, order).await?;
    }
    Ok(())
}

/// Begins the payment that a shopper has chosen, and stores the order. `token` is for a payment function.
pub async fn pay_with(tx: &Tx, order: &mut Order, name: &GatewayName, token: Option<String>) -> Result<Charge> {
    let offer = Offer::of(tx).await?;
    let choices = offer.choices_for(order);
    let Some((name, route)) = choices.iter().find(|(offered, _)| offered == name).cloned() else {
        offer.require("gateway", name)?;
        let names = Vec::from_iter(choices.iter().map(|(name, _)| name.as_str())).join(", ");
        return Err(Error::invalid("gateway", format!("must be one that the order accepts: {names}")));
    };
    let source = match route {
        Route::Sandbox => token.or_else(|| Some("tok_sandbox_ok".into())),
        Route::Function(_) => token,
        Route::Provider { .. } if token.is_none() => None,
        // The operator's account holds the cards of every shop's buyers.
        Route::Provider { .. } => {
            return Err(Error::invalid("payment_source_token", "is only for a payment function or the test gateway"));
        }
    };
    let charge = charges::begin(tx, order, Choice { name, route, source }).await?;
    if order.is_open() {
        // The invoice's own choice stays as it is, so that the shopper can still change theirs.
        let invoiced = order.invoice.gateway.replace(charge.name.clone());
        orders::shorten_for_gateway(tx, order)?;
        order.invoice.gateway = invoiced;
    }
    orders::store(tx, order).await?;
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

/// Closes any payment left open, as when an order is voided. The caller stores the order.
pub async fn abandon(tx: &Tx, order: &mut Order) -> Result<()> {
    charges::abandon(tx, order).await?;
    if order.payment.charge.is_none() {
        order.payment.shown = None;
    }
    Ok(())
}

/// For an order that the seller marks paid: accepts the coins that have come, and closes any other payment. Returns
/// the gateway that the order keeps. The caller stores the order.
pub async fn close_as_paid(tx: &Tx, order: &mut Order) -> Result<GatewayName> {
    let chosen = order.payment.shown.as_ref().map(|shown| shown.name.clone()).or(order.invoice.gateway.clone());
    let of_coins = charges::accept_coins(tx, order).await?;
    charges::abandon(tx, order).await?;
    order.payment.keep_shown();
    Ok(of_coins.or(chosen).unwrap_or_else(|| GatewayName::of("MANUAL")))
}
