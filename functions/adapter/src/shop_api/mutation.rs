//! The Shop API's mutations. Each names its use case, which returns a member of the mutation's union.

use async_graphql::{Context, ID, Object};
use tillgate_model::Result;

use super::{
    details::{self, CreateAddressInput, CreateCustomerInput},
    lines,
    order::Order,
    placing::{self, PaymentInput},
    results::*,
    session::Step,
};

pub struct Mutation;

async fn outcome<U: Outcome, F: Future<Output = Result<U>>>(
    context: &Context<'_>,
    work: impl FnOnce(Step) -> F,
) -> Result<U> {
    match Step::of(context) {
        Ok(step) => Box::pin(work(step)).await,
        Err(refusal) => U::refused(refusal),
    }
}

#[Object]
impl Mutation {
    async fn add_item_to_order(
        &self,
        context: &Context<'_>,
        product_variant_id: ID,
        quantity: i32,
    ) -> Result<UpdateOrderItemsResult> {
        outcome(context, |step| lines::add(step, product_variant_id.0, quantity)).await
    }

    async fn adjust_order_line(
        &self,
        context: &Context<'_>,
        order_line_id: ID,
        quantity: i32,
    ) -> Result<UpdateOrderItemsResult> {
        outcome(context, |step| lines::adjust(step, order_line_id.0, quantity)).await
    }

    async fn remove_order_line(&self, context: &Context<'_>, order_line_id: ID) -> Result<RemoveOrderItemsResult> {
        outcome(context, |step| lines::remove(step, order_line_id.0)).await
    }

    async fn apply_coupon_code(&self, context: &Context<'_>, coupon_code: String) -> Result<ApplyCouponCodeResult> {
        outcome(context, |step| details::apply_coupon(step, coupon_code)).await
    }

    async fn remove_coupon_code(&self, context: &Context<'_>, coupon_code: String) -> Result<Option<Order>> {
        details::remove_coupon(Step::of(context)?, coupon_code).await
    }

    async fn set_customer_for_order(
        &self,
        context: &Context<'_>,
        input: CreateCustomerInput,
    ) -> Result<SetCustomerForOrderResult> {
        outcome(context, |step| details::set_customer(step, input)).await
    }

    async fn set_order_shipping_address(
        &self,
        context: &Context<'_>,
        input: CreateAddressInput,
    ) -> Result<ActiveOrderResult> {
        outcome(context, |step| details::set_shipping_address(step, input)).await
    }

    async fn set_order_billing_address(
        &self,
        context: &Context<'_>,
        input: CreateAddressInput,
    ) -> Result<ActiveOrderResult> {
        outcome(context, |step| details::set_billing_address(step, input)).await
    }

    async fn set_order_shipping_method(
        &self,
        context: &Context<'_>,
        shipping_method_id: Vec<ID>,
    ) -> Result<SetOrderShippingMethodResult> {
        outcome(context, |step| details::set_shipping_method(step, shipping_method_id)).await
    }

    async fn transition_order_to_state(
        &self,
        context: &Context<'_>,
        state: String,
    ) -> Result<Option<TransitionOrderToStateResult>> {
        match Step::of(context) {
            Ok(step) => placing::transition(step, state).await,
            Err(refusal) => Outcome::refused(refusal).map(Some),
        }
    }

    async fn add_payment_to_order(
        &self,
        context: &Context<'_>,
        input: PaymentInput,
    ) -> Result<AddPaymentToOrderResult> {
        outcome(context, |step| placing::pay(step, input)).await
    }
}
