//! Maps each refusal to the protocol's nearest code, since a gateway treats an unknown code as an outage.

use tillgate_model::integrations::protocol::{Method, RECOGNISED};
use tillgate_model::{Code, Error};

/// A 5xx is left as it is, so that the gateway retries. The message is always kept.
pub fn in_protocol(method: Method, error: Error) -> Error {
    if RECOGNISED.contains(&error.code) || error.status() >= 500 {
        return error;
    }
    let code = match method {
        Method::GetProduct => Code::ProductNotFound,
        Method::GetOrder => Code::OrderNotFound,
        Method::GetCheckout => Code::CheckoutNotFound,
        _ if error.is_about("checkout_id") => Code::CheckoutNotFound,
        _ if error.is_about("line_item_id") => Code::LineItemNotFound,
        _ if error.is_about("item") => Code::VariantNotFound,
        _ if error.is_about("fulfillment_method_id") => Code::FulfillmentMethodNotFound,
        _ if error.is_about("shipping_address") || error.is_about("billing_address") => {
            Code::FulfillmentAddressRequired
        }
        Method::ApplyDiscount => Code::DiscountNotFound,
        _ => Code::CheckoutNotReady,
    };
    code.because(error.message)
}
