//! Builds an order from a checkout, and its link in the portal.

use tillgate_model::accounts::Shop;
use tillgate_model::sales::{Checkout, Order, OrderStatus, Units};
use tillgate_model::{Code, Result, id};
use tillgate_platform::Tx;

pub fn of_checkout(tx: &Tx, shop: &Shop, checkout: &Checkout, stock: Units) -> Result<Order> {
    let not_ready = || Code::CheckoutNotReady.because("The checkout still needs a buyer and a fulfillment method.");
    let (buyer, fulfillment) = checkout.buyer.clone().zip(checkout.fulfillment.clone()).ok_or_else(not_ready)?;
    let page_token = id::token();
    let mut order = Order {
        checkout: checkout.id,
        lines: checkout.lines.clone(),
        totals: checkout.totals,
        stock,
        tax_lines: checkout.tax_lines.clone(),
        promotion: checkout.promotion.clone(),
        billing_address: checkout.billing_address.clone(),
        metadata: checkout.metadata.clone(),
        attribution: checkout.attribution.clone(),
        custom_fields: checkout.custom_fields.clone(),
        permalink_url: tx.url(&format!("/pay/{page_token}")),
        page_token,
        ..Order::new(shop, checkout.currency, buyer, fulfillment, tx.actor(), tx.now())
    };
    order.take_discounts(checkout);
    order.move_to(OrderStatus::Pending, "The order has been placed and is waiting for payment.", order.created_at);
    Ok(order)
}

/// The order's portal URL. A job does not know the base URL, so it is taken from the order's permalink.
pub fn portal_url(tx: &Tx, order: &Order) -> String {
    let path = format!("/portal/orders/{}", order.id);
    let own_page = order.permalink_url.rsplit_once("/pay/").filter(|_| order.remote.is_none());
    own_page.map_or_else(|| tx.url(&path), |(base_url, _)| format!("{base_url}{path}"))
}
