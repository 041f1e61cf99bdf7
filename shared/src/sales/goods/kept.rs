//! The goods that a buyer still has after some lines have been refunded.

use tillgate_model::Result;
use tillgate_model::id::ProductId;
use tillgate_model::sales::{Handed, Order, Portion};
use tillgate_platform::Tx;

use super::shown;

/// Whether any unit that the portion stands for is still paid for.
pub fn keeps(order: &Order, portion: &Portion) -> bool {
    // A dynamic product has one portion for all of its lines.
    let is_its = |at: usize| at == portion.line || order.goods.portions.iter().all(|other| other.line != at);
    let mut lines =
        order.lines.iter().enumerate().filter(|(at, line)| line.product() == Some(portion.product) && is_its(*at));
    lines.any(|(_, line)| order.kept_units(line) > 0)
}

/// What a buyer may be shown. Of a line that is partly refunded, the last serials are the ones that have gone back.
pub async fn kept(tx: &Tx, order: &Order) -> Result<Vec<Handed>> {
    let mut goods = shown(tx, order).await?;
    goods.retain(|handed| keeps(order, &order.goods.portions[handed.index]));
    for handed in &mut goods {
        let line = &order.lines[order.goods.portions[handed.index].line];
        if order.kept_units(line) < line.quantity {
            handed.serials.truncate(order.kept_units(line) as usize);
        }
    }
    Ok(goods)
}

/// For a serial that the order was handed. Its serials are read only if some of the product has been refunded.
pub async fn keeps_serial(tx: &Tx, order: &Order, product: ProductId, serial: &str) -> Result<bool> {
    let mut lines = order.lines.iter().filter(|line| line.product() == Some(product));
    if !order.gives_access() || lines.all(|line| order.kept_units(line) == line.quantity) {
        return Ok(order.gives_access());
    }
    let goods = kept(tx, order).await?;
    let mut serials = goods.iter().filter(|handed| handed.product_id == product).flat_map(|handed| &handed.serials);
    Ok(serials.any(|kept| kept.trim() == serial))
}
