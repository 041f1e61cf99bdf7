//! What a seller can do about goods that were faulty, or never arrived.

use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    catalog::{Listing, ProductKind},
    events::EventType,
    id::ProductId,
    input::{Text, Whole, required},
    sales::{Order, Portion, PortionState},
};
use tillgate_platform::{Tx, boxed};

use super::handover::{carry_on, check_serials, stop_waiting};
use super::low_stock;
use super::portion::Words;
use crate::catalog::inventory;
use crate::sales::orders::{self, Unsaved};

/// Keeps the order inside one item.
const MAX_REPLACEMENTS: usize = 20;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Replacement {
    quantity: Option<Whole<1, 1_000_000>>,
    product_id: Option<ProductId>,
    /// Picks one of several variants of the product.
    line_item_id: Option<String>,
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct OwnGoods {
    text: Text<10_000>,
    product_id: Option<ProductId>,
}

pub(super) fn ensure_paid(order: &Order) -> Result<()> {
    match order.remote {
        Some(_) => Err(Code::NotSupportedByBackend.because("The order is on the seller's backend, which delivers it.")),
        None if order.gives_access() => Ok(()),
        None => Err(Code::Conflict.because("The order is not paid, or its money has gone back.")),
    }
}

/// Hands over a line's goods anew. If they never arrived, it tries those once more.
#[boxed]
pub async fn replace(tx: &Tx, mut order: Order, request: Replacement) -> Result<Order> {
    ensure_paid(&order)?;
    let line = choose_line(&order, &request)?;
    let (product, title) = (order.lines[line].variant.product, order.lines[line].title());
    let listing = orders::listings_of(tx, &order).await?.into_iter().find(|listing| listing.product.id == product);
    let listing = listing.ok_or_else(|| Code::Conflict.because(format!("{title} has been deleted.")))?;

    let is_dynamic = listing.product.delivered_as() == ProductKind::Dynamic;
    let awaited = |portion: &&mut Portion| {
        !portion.is_settled() && (portion.line == line || is_dynamic && portion.product == product)
    };
    let stock = listing.product.draws_on(order.lines[line].variant);
    match order.goods.portions.iter_mut().find(awaited) {
        Some(portion) if portion.failure().is_some() => portion.state = PortionState::Due,
        Some(_) => return Err(Code::Conflict.because(format!("{title} is still being delivered."))),
        None => add_replacement(&mut order, line, request.quantity.map(Whole::count), &listing)?,
    }
    let order = save(tx, order).await?;
    for listing in inventory::listings_with_private(tx, &[product]).await? {
        low_stock::warn(tx, &order.shop, &listing, [stock].into_iter())?;
    }
    Ok(order)
}

fn choose_line(order: &Order, request: &Replacement) -> Result<usize> {
    let named = order.lines.iter().enumerate().filter(|(_, line)| {
        line.product().is_some_and(|product| request.product_id.is_none_or(|named| named == product))
            && request.line_item_id.as_ref().is_none_or(|named| *named == line.id)
    });
    match Vec::from_iter(named.map(|(index, _)| index))[..] {
        [only] => Ok(only),
        [] if order.products().is_empty() => Err(Code::Conflict.because("The order has no product to replace.")),
        [] => Err(Error::invalid("product_id", "must be that of one of the order's lines")),
        _ if request.product_id.is_none() => {
            Err(Error::invalid("product_id", "is required for an order of several lines"))
        }
        _ => Err(Error::invalid("line_item_id", "is required, as the order has several variants of that product")),
    }
}

fn add_replacement(order: &mut Order, line: usize, quantity: Option<u32>, listing: &Listing) -> Result<()> {
    let (product, bought_as) = (&listing.product, &order.lines[line]);
    let (bought, kind) = (bought_as.quantity - order.refunded().of(bought_as).bought, product.delivered_as());
    let quantity = quantity.unwrap_or(bought);
    if bought == 0 {
        return Err(Code::Conflict.because(format!("{} has been refunded.", order.lines[line].title())));
    }
    if quantity > bought {
        return Err(Error::invalid(
            "quantity",
            format!("may be at most the {bought} that were bought and not refunded"),
        ));
    }
    let earlier = || order.goods.portions.iter().filter(|portion| portion.is_replacement);
    if earlier().count() == MAX_REPLACEMENTS {
        return Err(Code::Conflict.because(format!("An order may have at most {MAX_REPLACEMENTS} replacements.")));
    }
    if kind == ProductKind::Serials {
        check_serials(
            quantity
                + earlier().filter(|portion| portion.serials.is_some()).map(|portion| portion.quantity).sum::<u32>(),
        )?;
    }
    let stock = product.draws_on(bought_as.variant);
    let is_a_thing = matches!(kind, ProductKind::Serials | ProductKind::Physical | ProductKind::Dynamic);
    let takes_stock = (is_a_thing || bought_as.kind == ProductKind::Physical) && product.is_counted(stock);
    if !product.sells(bought_as.variant) && order.stock_key_of(bought_as).is_some() {
        return Err(Code::Conflict.because(format!("{} is no longer sold.", bought_as.title())));
    }
    if takes_stock && listing.inventory.available(stock) < quantity {
        return Err(inventory::shortage(&bought_as.title(), listing.inventory.available(stock)));
    }
    let portion = Portion { is_replacement: true, takes_stock, ..Portion::due(line, product.id, quantity) };
    order.goods.portions.push(match order.lines[line].kind {
        // This only lets the units be shipped, and the shipment tells the buyer.
        ProductKind::Physical => Portion { state: PortionState::Handed, mailed: true, ..portion },
        _ => portion,
    });
    Ok(())
}

/// Gives the seller's own text in place of goods that could not be delivered.
#[boxed]
pub async fn give(tx: &Tx, mut order: Order, goods: OwnGoods) -> Result<Order> {
    ensure_paid(&order)?;
    let text = required("text", goods.text.filled())?;
    let missing = order.goods.portions.iter().enumerate().filter(|(_, portion)| {
        portion.failure().is_some() && goods.product_id.is_none_or(|named| named == portion.product)
    });
    let missing = Vec::from_iter(missing.map(|(index, portion)| (index, portion.product)));
    let Some(&(index, product)) = missing.first() else {
        return Err(Code::Conflict.because("The order is not waiting for those goods."));
    };
    if missing.iter().any(|(_, other)| *other != product) {
        return Err(Error::invalid("product_id", "is required, as several products are missing"));
    }
    Words { dynamic_response: Some(text), ..Words::default() }.hand_over(tx, &mut order, index)?;
    save(tx, order).await
}

async fn save(tx: &Tx, order: Order) -> Result<Order> {
    let mut order = Unsaved::from(order);
    carry_on(tx, &mut order).await?;
    stop_waiting(tx, &mut order);
    order.edited_at = Some(tx.now());
    order.record(tx, &[EventType::OrderUpdated]).await
}
