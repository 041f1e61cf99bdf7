//! Beginning a charge, and giving up one that is no longer wanted.

use serde::Deserialize;
use tillgate_model::{
    Code, Result,
    catalog::Settings,
    input::Name,
    money::{GatewayName, Progress, Route, gateway_name::EXTERNAL},
    sales::{Charge, ChargeStage, Order},
};
use tillgate_platform::{Tx, secrets::Vault};

use super::{Latest, calls, latest, stages};
use crate::{
    customers::fraud,
    money::gateways::{self, Offer},
    sales::{
        orders::{self, Unsaved, holds},
        payments::function::gateway_for,
    },
};

const MAX_CHARGES: u32 = 50;

pub struct Choice {
    pub name: GatewayName,
    pub route: Route,
    /// For the sandbox's gateway or a function. A provider gets its sources from the shopper's browser.
    pub source: Option<String>,
}

#[derive(Deserialize)]
pub struct ChargeRequest {
    pub payment_source_token: Name,
}

/// Charges a token through the seller's payment function.
pub async fn start(tx: &Tx, order: &Order, request: ChargeRequest) -> Result<Charge> {
    let offer = Offer::of(tx).await?;
    let route = offer.function().ok_or_else(|| Code::Conflict.because("This shop has no payment function."))?;
    let chosen = order.invoice.gateway.clone().filter(|name| offer.route(name).as_ref() == Some(&route));
    let name = chosen.unwrap_or_else(|| GatewayName::of(EXTERNAL));
    let mut order = Unsaved::from(order.clone());
    let charge = begin(tx, &mut order, Choice { name, route, source: Some(request.payment_source_token.0) }).await?;
    order.store(tx).await?;
    Ok(charge)
}

/// Every shopper's payment begins here. Asking again for the one that is waiting returns it.
pub async fn begin(tx: &Tx, order: &mut Unsaved, Choice { name, route, source }: Choice) -> Result<Charge> {
    holds::expect(tx, order);
    tx.expect::<Latest>(&order.id);
    tx.expect::<Settings>(&Settings::ID);
    fraud::check_payer(tx, order, &name).await?;
    let source = match source {
        Some(source) => Some(Vault::of(tx.app(), &tx.owner()).await?.seal(&source.into())?),
        None => None,
    };
    let charge = Charge { source, ..Charge::new(order, name, route, tx.now()) };
    let mut charge = next(tx, order, charge).await?;
    let (gateway, ask) = (gateway_for(tx, &charge.route, order).await?, calls::ask(tx, &charge, order).await?);
    gateway.admits(&ask)?;
    charge.takes_late_money = gateway.takes_late_money();
    if gateway.needs_no_capture(&ask) && order.needs_its_hold() {
        charge.closes_at = order.held_until();
    }
    if let Some(earlier) = latest(tx, order.id).await?
        && earlier.is_idle()
        && earlier.suits(order, &charge.name)
        && earlier.route == charge.route
        && charge.source.is_none()
    {
        calls::look_soon(tx, &earlier)?;
        return Ok(earlier);
    }
    enter(tx, order, &charge).await?;
    order.payment.show(&charge);
    if charge.route.is_local() {
        while !charge.stage.has_ended() && !charge.call.awaits_result() {
            let news = calls::call(tx, &charge, order).await?;
            stages::advance(tx, &mut charge, order, &news).await?;
        }
    } else if !charge.route.is_function() {
        // Opening a payment moves no money. If this request never commits, no shopper learns how to pay it.
        tx.before_effect().await?;
        let opened = gateway.start(&ask).await?;
        stages::advance(tx, &mut charge, order, &Ok(opened)).await?;
    }
    Ok(charge)
}

/// Charges the source that `earlier` saved, with no shopper present. False if it saved none, or its connection
/// takes no new payments.
pub async fn renew(tx: &Tx, order: &Order, earlier: Charge) -> Result<bool> {
    let Some(source) = earlier.saved_source else { return Ok(false) };
    if !gateways::takes_new_payments(tx, &earlier.route).await? {
        return Ok(false);
    }
    // A renewal's hold outlasts its grace period already, so the copy need not be stored.
    let charge = next(tx, &mut order.clone(), Charge::new(order, earlier.name, earlier.route, tx.now())).await?;
    gateway_for(tx, &charge.route, order).await?;
    enter(tx, order, &Charge { source: Some(source.clone()), saved_source: Some(source), method: None, ..charge })
        .await?;
    Ok(true)
}

/// A 400 if the gateway cannot take the order's amount, currency or method.
pub async fn admit(tx: &Tx, order: &Order, name: &GatewayName, route: &Route) -> Result<()> {
    let ask = calls::ask(tx, &Charge::new(order, name.clone(), route.clone(), tx.now()), order).await?;
    gateway_for(tx, route, order).await?.admits(&ask)
}

/// Renews the order's hold, and numbers the charge as its next.
async fn next(tx: &Tx, order: &mut Order, mut charge: Charge) -> Result<Charge> {
    orders::begin_payment(tx, order, &charge.route).await?;
    if let Some(earlier) = latest(tx, order.id).await? {
        if earlier.blocks_another() {
            return Err(Code::Conflict.because("A payment for this order is already under way."));
        }
        charge.id.number = earlier.id.number + 1;
    }
    Ok(charge)
}

/// Stores a new charge in place of the one before, with the job that makes its first call.
async fn enter(tx: &Tx, order: &Order, charge: &Charge) -> Result<()> {
    if charge.id.number > MAX_CHARGES {
        return Err(Code::Conflict.because(format!("An order may have at most {MAX_CHARGES} attempts at payment.")));
    }
    abandon(tx, order).await?;
    tx.put(&Latest(charge.id))?;
    stages::store(tx, charge)
}

/// Stops the order's charge if it waits for the shopper. A charge further along checks the order at its next step.
pub async fn abandon(tx: &Tx, order: &Order) -> Result<()> {
    let is_waiting = |charge: &Charge| {
        charge.is_idle() || charge.stage == ChargeStage::Authorizing && charge.progress == Progress::Partial
    };
    let Some(mut charge) = latest(tx, order.id).await?.filter(is_waiting) else { return Ok(()) };
    charge.abandon(tx.now());
    stages::store(tx, &charge)
}
