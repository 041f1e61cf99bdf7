//! The protocol's vocabulary: its methods, its error codes and its request envelope.

use serde::Serialize;

use crate::{Code, Result};

pub const VERSION: &str = "1.0";
pub const CONTENT_TYPE: &str = "application/json; charset=utf-8";
pub const VERSION_HEADER: &str = "x-vaultgraph-version";
pub const SIGNATURE_HEADER: &str = "x-vaultgraph-signature";
pub const KEY_HEADER: &str = "x-vaultgraph-idempotency-key";
pub const NOT_IMPLEMENTED: &str = "not_implemented";
/// The codes that pass from a backend to the partner.
pub const RECOGNISED: [Code; 11] = [
    Code::ProductNotFound,
    Code::VariantNotFound,
    Code::CheckoutNotFound,
    Code::CheckoutNotOpen,
    Code::CheckoutNotReady,
    Code::CheckoutEmpty,
    Code::LineItemNotFound,
    Code::DiscountNotFound,
    Code::FulfillmentMethodNotFound,
    Code::FulfillmentAddressRequired,
    Code::OrderNotFound,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "camelCase")]
pub enum Method {
    SearchProducts,
    GetProduct,
    CreateCheckout,
    GetCheckout,
    AddLineItems,
    UpdateLineItem,
    RemoveLineItem,
    ApplyDiscount,
    ListFulfillmentMethods,
    SetFulfillment,
    SetBuyer,
    CompleteCheckout,
    GetOrder,
    ListOrders,
}

impl Method {
    pub fn is_mutating(self) -> bool {
        use Method::*;
        !matches!(self, SearchProducts | GetProduct | GetCheckout | ListFulfillmentMethods | GetOrder | ListOrders)
    }

    /// What a `null` result means, for the methods that may give one.
    pub fn not_found(self) -> Option<crate::Error> {
        match self {
            Self::GetProduct => Some(Code::ProductNotFound.because("No product has that id.")),
            Self::GetCheckout => Some(Code::CheckoutNotFound.because("No checkout has that id.")),
            Self::GetOrder => Some(Code::OrderNotFound.because("No order has that id.")),
            _ => None,
        }
    }

    pub fn body(self, params: &impl Serialize) -> Result<String> {
        Ok(format!(r#"{{"protocol":"{VERSION}","method":"{self}","params":{}}}"#, serde_json::to_string(params)?))
    }

    /// The method is one more segment of the endpoint's path, so it comes before any query.
    pub fn url(self, endpoint_url: &str) -> String {
        let (path, rest) = endpoint_url.split_at(endpoint_url.find(['?', '#']).unwrap_or(endpoint_url.len()));
        format!("{}/{self}{rest}", path.trim_end_matches('/'))
    }
}

/// The first 16 bytes of `bits`, as a version 4 UUID.
pub fn uuid(bits: impl IntoIterator<Item = u8>) -> String {
    let mut bytes = [0; 16];
    bytes.iter_mut().zip(bits).for_each(|(byte, given)| *byte = given);
    bytes[6] = bytes[6] & 0x0f | 0x40;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex::encode(&bytes[group])).join("-")
}

pub fn random_uuid() -> String {
    uuid(rand::random::<[u8; 16]>())
}
