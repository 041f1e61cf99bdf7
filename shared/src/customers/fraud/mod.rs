//! Decides whether a shop sells to a buyer, by its blacklist, its whitelist and a risk score.

pub mod geoip;
mod screening;

pub use screening::Applicant;
use tillgate_model::{
    Code, Error, Result,
    catalog::Product,
    customers::{ListStanding, Screening, screening::RiskLimits},
    money::GatewayName,
    sales::{Checkout, Order},
};
use tillgate_platform::{Tx, boxed};

/// Product risk limits apply to these: the gateways that allow chargebacks, and the sandbox.
const GUARDED: [&str; 4] = ["PAYPAL", "STRIPE", "CASH_APP", "SANDBOX"];

/// Runs at the same time as pricing, so that its reads share that round trip.
#[boxed]
pub async fn screen(tx: &Tx, checkout: &Checkout) -> Result<Screening> {
    let shipping = checkout.fulfillment.iter().flat_map(|fulfillment| &fulfillment.address);
    let addresses = Vec::from_iter(shipping.chain(&checkout.billing_address));
    Applicant::new(tx, checkout.buyer.as_ref(), &addresses, checkout.visitor.as_ref()).screen(tx).await
}

/// Accepts or refuses a new order. If it may be paid through a gateway outside `GUARDED`, its products' risk limits are
/// left to `check_payer`.
pub fn judge(order: &mut Order, products: &[Product]) -> Result<()> {
    order.screening.limits = RiskLimits {
        max_score: products.iter().filter_map(|product| product.max_risk_level).min(),
        blocks_vpns: products.iter().any(|product| product.block_vpn_proxies),
    };
    let invoice = &order.invoice;
    let choices = invoice.gateway.as_ref().map_or(&invoice.gateways[..], std::slice::from_ref);
    verdict_on(&order.screening, choices.iter().all(is_guarded))
}

/// Screens again as a payment starts, since the payer may not be the person who placed the order.
pub async fn check_payer(tx: &Tx, order: &mut Order, gateway: &GatewayName) -> Result<()> {
    let addresses = Vec::from_iter(order.fulfillment.address.iter().chain(&order.billing_address));
    let applicant = Applicant::new(tx, Some(&order.buyer), &addresses, Some(&order.screening.visitor));
    let mut screening = applicant.screen(tx).await?;
    screening.limits = order.screening.limits;
    verdict_on(&screening, is_guarded(gateway))?;
    order.screening = screening;
    Ok(())
}

fn is_guarded(gateway: &GatewayName) -> bool {
    GUARDED.contains(&gateway.as_str())
}

fn refusal(why: &str) -> Error {
    Code::BuyerRefused.because(format!("The shop does not accept this purchase: {why}."))
}

/// The blacklist, the whitelist and `maximum_fraud_score` apply even without product limits.
pub fn verdict_on(screening: &Screening, with_product_limits: bool) -> Result<()> {
    match screening.standing {
        ListStanding { barred_by: Some(kind), .. } => {
            return Err(refusal(&format!("the buyer's {kind} is on its blacklist")));
        }
        ListStanding { is_trusted: true, .. } => return Ok(()),
        _ => {}
    }
    let limits = if with_product_limits { screening.limits } else { RiskLimits::default() };
    let exceeds = |most: Option<u32>| most.is_some_and(|most| screening.score() > most);
    if limits.blocks_vpns && screening.is_vpn_or_proxy() {
        Err(refusal("it comes through a VPN or a proxy"))
    } else if exceeds(screening.visitor.maximum_fraud_score.map(|most| most.count())) {
        Err(refusal("its risk score is above maximum_fraud_score"))
    } else if exceeds(limits.max_score) {
        Err(refusal("its risk score is above a product's max_risk_level"))
    } else {
        Ok(())
    }
}
