//! Hands over the goods that Tillgate itself holds: serials, files and texts.

use tillgate_model::catalog::{Product, ProductKind, Reason};
use tillgate_model::sales::{Line, Order, OrderStatus, Portion, PortionState, Refund};
use tillgate_model::{Error, Result};
use tillgate_platform::Tx;

use super::{DeliverGoods, portion::Words};
use crate::catalog::inventory;
use crate::catalog::serials::{self, Taken, Wanted};
use crate::events::mail;
use crate::sales::{
    licences,
    orders::{self, Unsaved},
};

/// Handing over stops at this many actions. The rest are for the order's events, jobs and subscription.
pub(super) const ROOM: usize = 70;
/// A line's serials may lie on every one of a busy product's shards.
const ROOM_FOR_SERIALS: usize = ROOM + 2;
/// Of DynamoDB's 4 MB for a transaction.
pub(super) const BYTES_AT_ONCE: usize = 1_000_000;
/// An order is read whole, serials included.
const MAX_SERIALS: u32 = 1000;

pub fn check_serials(count: u32) -> Result<()> {
    if count > MAX_SERIALS {
        return Err(Error::invalid(
            "quantity",
            format!("may be at most {MAX_SERIALS} over all the serials of an order"),
        ));
    }
    Ok(())
}

/// For an order that is being paid.
pub async fn begin(tx: &Tx, order: &mut Unsaved) -> Result<()> {
    let products: Vec<Product> = tx.get_many(&order.products()).await?;
    let Order { lines, goods, .. } = &mut **order;
    for (index, line) in lines.iter().enumerate().filter(|(_, line)| line.kind != ProductKind::Physical) {
        let Some(id) = line.product().filter(|_| !line.is_trial) else { continue };
        let is_dynamic =
            products.iter().any(|product| product.id == id && product.delivered_as() == ProductKind::Dynamic);
        match goods.portions.iter_mut().find(|portion| is_dynamic && portion.product == id) {
            Some(portion) => portion.quantity += line.quantity,
            None => goods.portions.push(Portion::due(index, id, line.quantity)),
        }
    }
    carry_on(tx, order).await
}

/// After a refund or its reversal, withdraws undelivered goods that are no longer paid for, and restores those that
/// are again. The caller stores the order.
pub fn reconsider(tx: &Tx, order: &mut Order) -> Result<()> {
    for index in 0..order.goods.portions.len() {
        let portion = &order.goods.portions[index];
        let owed = |line: &&Line| line.product() == Some(portion.product) && order.unrefunded_units(line) > 0;
        // A dynamic product has one portion for all of its lines.
        let is_its = |at: usize| at == portion.line || order.goods.portions.iter().all(|other| other.line != at);
        let is_owed = order.lines.iter().enumerate().any(|(at, line)| owed(&line) && is_its(at));
        order.goods.portions[index].state = match (&portion.state, is_owed) {
            (PortionState::Due | PortionState::Failed(_), false) => PortionState::Withdrawn,
            (PortionState::Withdrawn, true) => PortionState::Due,
            _ => continue,
        };
    }
    stop_waiting(tx, order);
    let is_done = order.goods.fulfilled && order.goods.portions.iter().all(Portion::is_settled);
    if is_done || !order.gives_access() || order.remote.is_some() {
        return Ok(());
    }
    tx.schedule_now(DeliverGoods { order: order.id })
}

/// Hands over what fits into this transaction, and leaves the rest to the job.
pub(super) async fn carry_on(tx: &Tx, order: &mut Unsaved) -> Result<()> {
    // The units become owed first, while the transaction has room.
    orders::store(tx, order).await?;
    hand_over(tx, order).await?;
    tx.schedule_now(DeliverGoods { order: order.id })
}

pub(super) async fn hand_over(tx: &Tx, order: &mut Order) -> Result<()> {
    let products: Vec<Product> = tx.get_many(&order.products()).await?;
    let mut bytes = 0;
    for index in 0..order.goods.portions.len() {
        let product = products.iter().find(|product| product.id == order.goods.portions[index].product);
        if order.goods.portions[index].state == PortionState::Due && tx.actions() < ROOM && bytes < BYTES_AT_ONCE {
            let texts = product.into_iter().flat_map(|product| [&product.service_text, &product.delivery_text]);
            bytes += texts.flatten().map(String::len).sum::<usize>();
            match product {
                Some(product) => hand_over_one(tx, order, index, product).await?,
                None if order.lines[order.goods.portions[index].line].kind == ProductKind::Serials => {
                    hand_over_leftover(tx, order, index).await?;
                }
                None => fail(tx, order, index, "the product has been deleted")?,
            }
        }
        license(tx, order, index, product).await?;
    }
    Ok(())
}

async fn hand_over_one(tx: &Tx, order: &mut Order, index: usize, product: &Product) -> Result<()> {
    let mut words = Words { delivery_text: product.delivery_text.clone(), ..Words::default() };
    let quantity = order.goods.portions[index].quantity;
    match product.delivered_as() {
        ProductKind::Dynamic => return Ok(()),
        ProductKind::Physical => return fail(tx, order, index, "the product has become one that is shipped"),
        ProductKind::Serials => {
            let claim = match take_serials(tx, order, index, Some(product)).await? {
                Taken::Serials(claim) => claim,
                Taken::TooFew => return fail(tx, order, index, "too few serials are left"),
                Taken::NoRoom => return Ok(()),
            };
            let portion = &mut order.goods.portions[index];
            portion.serials = Some(claim);
            portion.unlicensed = product.licensing.map_or(0, |_| quantity);
        }
        ProductKind::File if product.file.is_none() => return fail(tx, order, index, "the product has no file"),
        ProductKind::File => order.goods.portions[index].file = product.file.clone(),
        ProductKind::Service | ProductKind::InfoCard | ProductKind::Subscription => {
            words.service_text = product.service_text.clone();
        }
    }
    words.hand_over(tx, order, index)
}

/// A deleted product's serials stay for the orders that held some.
async fn hand_over_leftover(tx: &Tx, order: &mut Order, index: usize) -> Result<()> {
    match take_serials(tx, order, index, None).await? {
        Taken::Serials(claim) => order.goods.portions[index].serials = Some(claim),
        Taken::TooFew => return fail(tx, order, index, "the product has been deleted"),
        Taken::NoRoom => return Ok(()),
    }
    Words::default().hand_over(tx, order, index)
}

async fn take_serials(tx: &Tx, order: &Order, index: usize, product: Option<&Product>) -> Result<Taken> {
    let Portion { line, quantity, is_replacement, takes_stock, .. } = order.goods.portions[index];
    let (line, variant) = (&order.lines[line], order.lines[line].variant);
    let bought_from = order.stock_key_of(line);
    let pool = product.filter(|product| product.sells(variant)).map(|product| product.draws_on(variant));
    let Some(pool) = pool.or(bought_from) else { return Ok(Taken::TooFew) };
    // Serials that the order is not owed, as when it was paid before its product had any, must be for sale.
    let not_owed = match is_replacement {
        true if takes_stock => 0,
        false if bought_from.is_some() => order.refunded().where_refund(line, Refund::has_succeeded).bought,
        _ => quantity,
    };
    let is_free =
        not_owed == 0 || product.is_none() || inventory::of(tx, pool.product).await?.available(pool) >= not_owed;
    if !is_free || quantity > MAX_SERIALS {
        return Ok(Taken::TooFew);
    }
    let cause = inventory::cause(tx, Reason::HandedOver, Some(order.id));
    serials::take(tx, Wanted { pool, variant, quantity }, ROOM_FOR_SERIALS, &cause).await
}

async fn license(tx: &Tx, order: &mut Order, index: usize, product: Option<&Product>) -> Result<()> {
    let portion = &order.goods.portions[index];
    let count = (portion.unlicensed as usize).min(ROOM.saturating_sub(tx.actions()) / 2);
    let Some(claim) = portion.serials.as_ref().filter(|_| count > 0) else { return Ok(()) };
    if let Some(product) = product.filter(|product| product.licensing.is_some()) {
        let keys = serials::read(tx, claim).await?;
        let first = keys.len().saturating_sub(portion.unlicensed as usize);
        licences::issue(tx, order, product, &Vec::from_iter(keys.into_iter().skip(first).take(count))).await?;
    }
    order.goods.portions[index].unlicensed -= count as u32;
    Ok(())
}

/// Leaves the order waiting for the seller, and tells them.
pub(super) fn fail(tx: &Tx, order: &mut Order, index: usize, why: &str) -> Result<()> {
    let portion = &mut order.goods.portions[index];
    portion.state = PortionState::Failed(why.into());
    let (product, title) = (portion.product, order.lines[portion.line].title());
    if order.status == OrderStatus::Completed {
        order.move_to(OrderStatus::WaitingShopAction, &format!("{title} could not be delivered: {why}."), tx.now());
    }
    let (id, base) = (order.id, format!("{}/v1/orders", tx.owner().environment.path_prefix()));
    let text = format!(
        "Order {id} is paid, but {title} could not be delivered: {why}.\n\n\
         Give the goods yourself, try once more, or refund the order:\n\n\
         POST {base}/{id}/goods {{\"product_id\": \"{product}\", \"text\": \"...\"}}\n\
         POST {base}/replacement/{id} {{\"product_id\": \"{product}\"}}\n\
         POST {base}/{id}/refunds\n"
    );
    mail::tell_seller(tx, "An order is waiting for you", text)
}

/// Completes an order that was waiting for the seller, once none of its goods is missing.
pub(super) fn stop_waiting(tx: &Tx, order: &mut Order) {
    let is_settled = order.goods.portions.iter().all(Portion::is_settled);
    if order.status == OrderStatus::WaitingShopAction && is_settled {
        order.move_to(OrderStatus::Completed, "No goods are missing any more.", tx.now());
    }
}
