//! Adding, adjusting and removing an order's lines.

use tillgate_model::{Code, Error, Result, catalog::VariantId, input::Whole, money::Currency};
use tillgate_shared::catalog::inventory;
use tillgate_shared::sales::checkout::changes::{ItemReference, MAX_LINES, MAX_QUANTITY, NewCheckout, NewLine};

use super::{
    basket::BasketLine,
    browse::{self, Criteria},
    cart::Cart,
    order::{Order, State},
    results::*,
    session::Step,
};
use crate::commerce::Call;

pub const FROZEN: &str = "The order can be changed only in the AddingItems state.";
pub const NO_ORDER: &str = "This session has no active order.";
const NEGATIVE: &str = "A quantity cannot be negative.";
const TOO_MANY: &str = "That quantity is more than a line can have.";

pub fn no_order() -> Error {
    Code::CheckoutNotFound.because(NO_ORDER)
}

pub fn new_line(id: &str, quantity: u32) -> NewLine {
    NewLine { item: ItemReference { id: id.into() }, quantity: Whole(quantity.into()) }
}

pub async fn add(step: Step, variant: String, quantity: i32) -> Result<UpdateOrderItemsResult> {
    let Ok(quantity) = u32::try_from(quantity) else { return NegativeQuantityError::result(NEGATIVE) };
    let order = match step.active().await? {
        Some(order) if order.state() == State::AddingItems => order,
        Some(_) if !step.is_backend() => return OrderModificationError::result(FROZEN),
        // We never see a backend's order paid, so start a new one or the session would be stuck.
        _ => start(&step, currency_of(&step, &variant).await?).await?,
    };
    let line = order.line_items().iter().find(|line| line.variant_id == variant);
    let held = line.map_or(0, |line| line.quantity);
    if line.is_none() && order.line_items().len() >= MAX_LINES {
        return OrderLimitError::result(format!("An order may have at most {MAX_LINES} lines."), MAX_LINES as i32);
    }
    if i64::from(held) + i64::from(quantity) > MAX_QUANTITY {
        return OrderLimitError::result(TOO_MANY, MAX_QUANTITY as i32);
    }
    let add = async |quantity: u32| match quantity {
        0 => Ok(order.clone()),
        _ => {
            let line_items = vec![new_line(&variant, quantity)];
            change(&step, &order, Call::AddLineItems { checkout_id: order.cart.checkout.clone(), line_items }).await
        }
    };
    match add(quantity).await {
        // As in Vendure, add as many as are in stock.
        Err(error) if error.code == Code::OutOfStock => {
            let fits = available(&step, &order, &variant).await?.saturating_sub(held).min(quantity);
            short_of_stock(error, fits, add(fits).await, &order)
        }
        added => Ok(added?.into()),
    }
}

pub async fn adjust(step: Step, line: String, quantity: i32) -> Result<UpdateOrderItemsResult> {
    let Ok(quantity) = u32::try_from(quantity) else { return NegativeQuantityError::result(NEGATIVE) };
    let order = step.active().await?.ok_or_else(no_order)?;
    if order.state() != State::AddingItems {
        return OrderModificationError::result(FROZEN);
    }
    if i64::from(quantity) > MAX_QUANTITY {
        return OrderLimitError::result(TOO_MANY, MAX_QUANTITY as i32);
    }
    let set = |quantity: u32| {
        let (checkout_id, line_item_id) = (order.cart.checkout.clone(), line.clone());
        change(&step, &order, Call::UpdateLineItem { checkout_id, line_item_id, quantity: Whole(quantity.into()) })
    };
    match set(quantity).await {
        Err(error) if error.code == Code::OutOfStock => {
            let variant = order.line_items().iter().find(|item| item.id == line).map(|line| line.variant_id.clone());
            let fits = available(&step, &order, &variant.unwrap_or_default()).await?.min(quantity);
            short_of_stock(error, fits, set(fits).await, &order)
        }
        adjusted => Ok(adjusted?.into()),
    }
}

pub async fn remove(step: Step, line_item_id: String) -> Result<RemoveOrderItemsResult> {
    let order = step.active().await?.ok_or_else(no_order)?;
    if order.state() != State::AddingItems {
        return OrderModificationError::result(FROZEN);
    }
    Ok(change(&step, &order, Call::RemoveLineItem { checkout_id: order.cart.checkout.clone(), line_item_id })
        .await?
        .into())
}

pub async fn change(step: &Step, order: &Order, call: Call) -> Result<Order> {
    step.changed(Cart::clone(&order.cart), step.call(call).await?).await
}

/// Begins the session's next order.
pub async fn start(step: &Step, currency: Currency) -> Result<Order> {
    let input = NewCheckout {
        currency,
        line_items: None,
        buyer: None,
        attribution: None,
        custom_fields: None,
        fraud_shield: None,
    };
    let checkout = step.call(Call::CreateCheckout { input }).await?;
    step.changed(Cart::new(&checkout, currency, step.tx().now()), checkout).await
}

/// The request's, or else the variant's. A backend cannot be asked for a variant, so its first product stands in.
async fn currency_of(step: &Step, variant: &str) -> Result<Currency> {
    if let Some(currency) = step.currency() {
        return Ok(currency);
    }
    let product = match step.is_backend() {
        true => browse::walk(step, &Criteria::default(), 1, |walk| !walk.products.is_empty())
            .await?
            .products
            .into_iter()
            .next(),
        false => browse::by_variant(step, variant, "").await?,
    };
    let product = product.ok_or_else(|| Code::VariantNotFound.because("No variant has that id."))?;
    let mut named = [&product.currency].into_iter().chain(product.variants.first().map(|first| &first.currency));
    let currency = named.find_map(|code| code.parse().ok());
    currency.ok_or_else(|| Error::invalid("currencyCode", "is required in the URL, as the catalogue names no currency"))
}

/// The built-in store's stock of a variant, less what the order's other variants need of the same stock.
async fn available(step: &Step, order: &Order, variant: &str) -> Result<u32> {
    // The shortage is answered as a 200, so nothing else checks that it is true.
    step.tx().confirm_reads().await?;
    let Ok(id) = variant.trim().parse::<VariantId>() else { return Ok(0) };
    let listing = inventory::listings(step.tx(), &[id.product]).await?.pop().filter(|listing| !listing.product.on_hold);
    let Some(listing) = listing else { return Ok(0) };
    let stock_of = |id: VariantId| listing.product.stock_key(&listing.product.variant(id)?);
    let Some(stock) = stock_of(id) else { return Ok(0) };
    let shares =
        |line: &&BasketLine| line.variant_id.parse().is_ok_and(|other| other != id && stock_of(other) == Some(stock));
    let needed = order.line_items().iter().filter(shares).map(|line| line.quantity).sum();
    Ok(listing.inventory.available(stock).saturating_sub(needed))
}

/// What is left may be less than the product's minimum, and then the order stays as it was.
fn short_of_stock(
    shortage: Error,
    fits: u32,
    reduced: Result<Order>,
    before: &Order,
) -> Result<UpdateOrderItemsResult> {
    match reduced {
        Ok(order) => InsufficientStockError::result(shortage.message, fits, order),
        Err(error) if error.status() < 500 => InsufficientStockError::result(shortage.message, 0, before.clone()),
        Err(error) => Err(error),
    }
}
