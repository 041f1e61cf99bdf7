//! The gateways that a subscriber can switch to.

use futures::try_join;
use tillgate_model::{Result, catalog::Product, money::GatewayName, sales::Subscription};
use tillgate_platform::Tx;

use crate::money::gateways::Offer;

/// Those that the shop serves and the product takes, and the current one if it is still served.
pub async fn gateway_choices(tx: &Tx, subscription: &Subscription) -> Result<Vec<GatewayName>> {
    let (offer, product) = try_join!(Offer::of(tx), tx.get::<Product>(&subscription.agreement.variant.product))?;
    let taken = product.map(|product| product.gateways).filter(|taken| !taken.is_empty());
    let mut names = offer.among(&taken.unwrap_or_default());
    if let Some(current) = subscription.gateway.clone().filter(|current| !names.contains(current)) {
        names.insert(0, current);
    }
    names.retain(|name| offer.route(name).is_some());
    Ok(names)
}
