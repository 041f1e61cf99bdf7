//! Warns the seller of stock that a sale has left low.

use tillgate_model::{
    Result,
    accounts::Shop,
    catalog::{Listing, StockKey, StockLevel},
    events::EventType,
    sales::Order,
};
use tillgate_platform::Tx;
use tillgate_wire::sellix;

use super::handover::BYTES_AT_ONCE;
use crate::catalog::inventory;
use crate::events::{self, Payload, mail};
use crate::sales::orders;

/// Stops when the transaction has `room` actions. Returns whether every product has been checked.
pub(super) async fn check(tx: &Tx, order: &mut Order, room: usize) -> Result<bool> {
    let (products, listings) = (order.products(), orders::listings_of(tx, order).await?);
    let mut bytes = 0;
    for id in products.iter().skip(order.goods.tallied) {
        if tx.actions() >= room || bytes > BYTES_AT_ONCE {
            return Ok(false);
        }
        if let Some(listing) = listings.iter().find(|listing| listing.product.id == *id) {
            warn(tx, &order.shop, listing, order.stock.keys().copied().filter(|key| key.product == *id))?;
            // Stock warnings may store up to three copies of the product.
            bytes += 3 * serde_json::to_string(&listing.product)?.len();
        }
        order.goods.tallied += 1;
    }
    Ok(true)
}

/// Warns once for each level that a counter falls to, until it is stocked again.
pub(super) fn warn(tx: &Tx, shop: &Shop, listing: &Listing, counters: impl Iterator<Item = StockKey>) -> Result<()> {
    let Listing { product, inventory } = listing;
    let (mut newly_low, mut newly_out, mut lines) = (false, false, String::new());
    for key in counters.filter(|key| product.is_counted(*key)) {
        let left = inventory.available(key);
        let level = match left {
            0 => StockLevel::Out,
            left if left <= product.quantity_warning => StockLevel::Low,
            _ => StockLevel::Enough,
        };
        let before = inventory::note_level(tx, inventory, key, level);
        if level > before {
            newly_low = newly_low || before == StockLevel::Enough;
            newly_out = newly_out || level == StockLevel::Out;
            lines += &format!("{}: {left} left\n", product.title_of(key));
        }
    }
    if lines.is_empty() {
        return Ok(());
    }
    let payload = Payload::keyed("product", &sellix::Product::new(product, inventory, shop))?;
    let kinds = [(newly_low, EventType::InventoryLowStock), (newly_out, EventType::InventoryOutOfStock)];
    for (_, kind) in kinds.into_iter().filter(|(happened, _)| *happened) {
        events::emit(tx, kind, payload.clone())?;
    }
    let subject = format!("{} is {}", product.title, if newly_out { "out of stock" } else { "running low" });
    mail::tell_seller(tx, &subject, format!("{lines}\nThe product's id is {}.\n", product.id))
}
