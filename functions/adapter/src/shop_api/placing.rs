//! Vendure's order states and payments. Going to `ArrangingPayment` completes the checkout, which reserves its stock.

use async_graphql::InputObject;
use tillgate_model::money::{Amount, GatewayName, Route};
use tillgate_model::sales::{self, ChargeStage};
use tillgate_model::{Code, Error, Result};
use tillgate_shared::money::gateways::Offer;
use tillgate_shared::sales::{orders, payments};

use super::{
    basket::Basket,
    cart::Cart,
    details,
    lines::{self, NO_ORDER},
    order::{Order, State},
    results::*,
    scalars::{CurrencyCode, Json, Money},
    session::Step,
};
use crate::commerce::Call;

const NO_PAYMENTS: &str = "This shop runs on its own backend, and the adapter protocol has no method that takes a \
                           payment. Send the shopper to the order's permalinkUrl.";

#[derive(InputObject)]
pub struct PaymentInput {
    method: String,
    metadata: Json,
}

/// The gateways through which the active order can be paid.
pub async fn payment_methods(step: &Step) -> Result<Vec<(GatewayName, Route)>> {
    let active = if step.is_backend() { None } else { step.active().await? };
    let Some(order) = active else { return Ok(Vec::new()) };
    let offer = Offer::of(step.tx()).await?;
    if order.state() == State::ArrangingPayment {
        return Ok(offer.choices_for(&stored(step, &order).await?));
    }
    Ok(offer.names().into_iter().filter_map(|name| Some((name.clone(), offer.route(&name)?))).collect())
}

pub async fn transition(step: Step, to: String) -> Result<Option<TransitionOrderToStateResult>> {
    let Some(order) = step.active().await? else { return Ok(None) };
    let from = order.state();
    let moved = step.tx().all_or_nothing(async {
        match (from, to.as_str()) {
            (State::AddingItems, "ArrangingPayment") => place(&step, &order).await,
            // Also the answer to a repeat, when the first try placed the order but was not heard of.
            (State::ArrangingPayment, "ArrangingPayment") => keep(&step, &order).await,
            (State::ArrangingPayment, "AddingItems") => reopen(&step, &order).await,
            (State::ArrangingPayment, "Cancelled") => cancel(&step, &order).await,
            _ => Err(Code::Conflict.because(format!("An order cannot go from {} to that state.", from.name()))),
        }
    });
    match moved.await {
        Err(error) if error.status() < 500 => {
            if matches!(error.code, Code::OutOfStock | Code::DiscountNotFound) {
                // It is answered as a 200, so nothing else checks that it is true.
                step.tx().confirm_reads().await?;
            }
            OrderStateTransitionError::result(error.message.clone(), error.message, from.name(), to).map(Some)
        }
        moved => Ok(Some(moved?.into())),
    }
}

async fn place(step: &Step, order: &Order) -> Result<Order> {
    let mut cart = Cart::clone(&order.cart);
    // The checkout may still have a method that was dropped here, along with the address before.
    if cart.method.is_none() && !order.line_items().is_empty() {
        return Err(Code::CheckoutNotReady.because("The order still needs a shipping method."));
    }
    let complete = Call::CompleteCheckout { checkout_id: cart.checkout.clone(), expected_total: None };
    let placed: Basket = step.call(complete).await?;
    cart.place(&placed.id, &order.shown, step.tx().now());
    cart.note_total(placed.totals.total);
    step.save(&mut cart).await?;
    // On the built-in store, an order that costs nothing is paid already.
    let state = if placed.is_paid { State::PaymentSettled } else { State::ArrangingPayment };
    Ok(Order::new(cart, placed, state))
}

async fn keep(step: &Step, order: &Order) -> Result<Order> {
    step.save(&mut Cart::clone(&order.cart)).await?;
    Ok(order.clone())
}

async fn stored(step: &Step, order: &Order) -> Result<sales::Order> {
    orders::find(step.tx(), &order.shown.id).await
}

async fn cancel(step: &Step, order: &Order) -> Result<Order> {
    if step.is_backend() {
        return Err(Code::NotSupportedByBackend
            .because("The order is on the shop's backend, and cannot be taken back from here."));
    }
    let voided = orders::void(step.tx(), stored(step, order).await?).await?;
    Ok(step.show_placed(Cart::clone(&order.cart), voided))
}

/// A placed order is frozen, so this voids it and fills a new checkout with the same choices.
async fn reopen(step: &Step, order: &Order) -> Result<Order> {
    cancel(step, order).await?;
    let currency = order.cart.currency.parse().map_err(Error::internal)?;
    let checkout_id = lines::start(step, currency).await?.cart.checkout.clone();
    let line_items = order.line_items().iter().map(|line| lines::new_line(&line.variant_id, line.quantity)).collect();
    let mut shown = step.call(Call::AddLineItems { checkout_id: checkout_id.clone(), line_items }).await?;
    for code in order.codes() {
        match step.call(Call::ApplyDiscount { checkout_id: checkout_id.clone(), code }).await {
            Err(error) if error.code == Code::DiscountNotFound => {}
            applied => shown = applied?,
        }
    }
    step.forget_code(&order.cart);
    let cart = Cart { checkout: checkout_id, placed: None, ..Cart::clone(&order.cart) };
    let named = details::send_buyer(step, cart, &shown).await?;
    details::resend_method(step, Cart::clone(&named.cart), &named.shown).await
}

pub async fn pay(step: Step, input: PaymentInput) -> Result<AddPaymentToOrderResult> {
    if step.is_backend() {
        return Err(Code::NotSupportedByBackend.because(NO_PAYMENTS));
    }
    let Some(order) = step.active().await? else { return NoActiveOrderError::result(NO_ORDER) };
    if order.state() != State::ArrangingPayment {
        return OrderPaymentStateError::result("A payment can be added only in the ArrangingPayment state.");
    }
    let methods = payment_methods(&step).await?;
    let Some((name, route)) = methods.iter().find(|(name, _)| name.as_str().eq_ignore_ascii_case(&input.method)) else {
        return IneligiblePaymentMethodError::result("That method is not among the eligiblePaymentMethods.", None);
    };
    let metadata = &input.metadata.0;
    let declining = (*route == Route::Sandbox && metadata["shouldDecline"] == true).then_some("tok_sandbox_decline");
    let token = declining.or(metadata["paymentSourceToken"].as_str()).map(|token| token.chars().take(255).collect());
    let mut placed = stored(&step, &order).await?;
    if let Some(seen) =
        order.cart.placed.as_ref().and_then(|seen| seen.total).filter(|seen| *seen < placed.totals.total)
    {
        return total_has_risen(&step, &order, seen, placed.totals.total).await;
    }
    match step.tx().all_or_nothing(payments::pay_with(step.tx(), &mut placed, name, token)).await {
        Ok(charge) if charge.stage == ChargeStage::Failed => {
            PaymentDeclinedError::result("The payment was declined.", charge.message.unwrap_or_default())
        }
        Ok(_) => Ok(step.show_placed(Cart::clone(&order.cart), placed).into()),
        Err(error) if error.status() < 500 => PaymentFailedError::result("The payment was not taken.", error.message),
        Err(error) => Err(error),
    }
}

/// A placed order's total rises only if its coupon is changed on its page. The next try pays the new total.
async fn total_has_risen(step: &Step, order: &Order, seen: Amount, total: Amount) -> Result<AddPaymentToOrderResult> {
    let mut cart = Cart::clone(&order.cart);
    cart.note_total(total);
    step.save(&mut cart).await?;
    CouponRemovedDuringCheckoutError::result(
        "The order's coupon has been removed, so its total has risen.",
        order.codes(),
        Money(seen.minor()),
        Money(total.minor()),
        CurrencyCode(cart.currency),
    )
}
