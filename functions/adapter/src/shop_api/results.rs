//! Vendure's `ErrorResult` types and result unions, each union with Sellub's three errors added.

use async_graphql::{Enum, Interface, SimpleObject, Union};
use tillgate_model::{Code, Error, Result};

use super::order::Order;
use super::scalars::{CurrencyCode, Money};

macro_rules! error_results {
    ($($name:ident { $($field:ident: $kind:ty),* })*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Enum)]
        #[expect(clippy::enum_variant_names, reason = "the names are Vendure's")]
        pub enum ErrorCode {
            $($name,)*
        }

        #[derive(Interface)]
        #[graphql(field(name = "error_code", ty = "&ErrorCode"), field(name = "message", ty = "&String"))]
        #[allow(clippy::enum_variant_names, clippy::duplicated_attributes, reason = "the names are Vendure's")]
        pub enum ErrorResult {
            $($name($name),)*
        }

        $(
            #[derive(SimpleObject)]
            pub struct $name {
                error_code: ErrorCode,
                message: String,
                $($field: $kind,)*
            }

            impl $name {
                #[allow(dead_code, reason = "some never occur here, but clients' documents name them")]
                pub fn result<U: From<Self>>(message: impl Into<String>, $($field: $kind),*) -> Result<U> {
                    Ok(Self { error_code: ErrorCode::$name, message: message.into(), $($field),* }.into())
                }
            }
        )*
    };
}

error_results! {
    SellubApiKeyInvalidError {}
    SellubPlanInsufficientError {}
    SellubKeyEnvironmentMismatchError {}
    AlreadyLoggedInError {}
    CouponCodeExpiredError { coupon_code: String }
    CouponCodeInvalidError { coupon_code: String }
    CouponCodeLimitError { coupon_code: String, limit: i32 }
    CouponRemovedDuringCheckoutError {
        removed_coupon_codes: Vec<String>, previous_total_with_tax: Money, new_total_with_tax: Money,
        currency_code: CurrencyCode
    }
    EmailAddressConflictError {}
    GuestCheckoutError { error_detail: String }
    IneligiblePaymentMethodError { eligibility_checker_message: Option<String> }
    IneligibleShippingMethodError {}
    InsufficientStockError { quantity_available: u32, order: Order }
    NegativeQuantityError {}
    NoActiveOrderError {}
    OrderInterceptorError { interceptor_error: String }
    OrderLimitError { max_items: i32 }
    OrderModificationError {}
    OrderPaymentStateError {}
    OrderStateTransitionError { transition_error: String, from_state: String, to_state: String }
    PaymentDeclinedError { payment_error_message: String }
    PaymentFailedError { payment_error_message: String }
}

pub trait Outcome:
    From<Order>
    + From<SellubApiKeyInvalidError>
    + From<SellubPlanInsufficientError>
    + From<SellubKeyEnvironmentMismatchError>
{
    /// Turns Sellub's three errors into results, and passes on any other.
    fn refused(error: Error) -> Result<Self> {
        match error.code {
            Code::ApiKeyInvalid => SellubApiKeyInvalidError::result(error.message),
            Code::PlanInsufficient => SellubPlanInsufficientError::result(error.message),
            Code::KeyEnvironmentMismatch => SellubKeyEnvironmentMismatchError::result(error.message),
            _ => Err(error),
        }
    }
}

pub fn is_sellub(code: Code) -> bool {
    matches!(code, Code::ApiKeyInvalid | Code::PlanInsufficient | Code::KeyEnvironmentMismatch)
}

macro_rules! unions {
    ($($name:ident = $($member:ident)|*;)*) => {$(
        #[derive(Union)]
        pub enum $name {
            Order(Order),
            $($member($member),)*
            KeyInvalid(SellubApiKeyInvalidError),
            PlanInsufficient(SellubPlanInsufficientError),
            EnvironmentMismatch(SellubKeyEnvironmentMismatchError),
        }

        impl Outcome for $name {}
    )*};
}

unions! {
    UpdateOrderItemsResult = OrderModificationError | OrderLimitError | NegativeQuantityError
        | InsufficientStockError | OrderInterceptorError;
    RemoveOrderItemsResult = OrderModificationError | OrderInterceptorError;
    ApplyCouponCodeResult = CouponCodeExpiredError | CouponCodeInvalidError | CouponCodeLimitError;
    SetCustomerForOrderResult =
        AlreadyLoggedInError | EmailAddressConflictError | NoActiveOrderError | GuestCheckoutError;
    ActiveOrderResult = NoActiveOrderError;
    SetOrderShippingMethodResult = OrderModificationError | IneligibleShippingMethodError | NoActiveOrderError;
    TransitionOrderToStateResult = OrderStateTransitionError;
    AddPaymentToOrderResult = OrderPaymentStateError | IneligiblePaymentMethodError | PaymentFailedError
        | PaymentDeclinedError | OrderStateTransitionError | NoActiveOrderError | CouponRemovedDuringCheckoutError;
}
