//! The result of one of the 14 methods.

use serde_json::{Value, value::RawValue};
use tillgate_model::{Error, Result, sales::FulfillmentMethod};
use tillgate_wire::ucp::{SearchResult, UcpCheckout, UcpOrder, UcpProduct};
use tillgate_wire::{ToJson, Verbatim};

pub enum Answer {
    Products(SearchResult),
    Product(UcpProduct),
    Checkout(Box<UcpCheckout>),
    Methods(Vec<FulfillmentMethod>),
    Order(Box<UcpOrder>),
    Orders(Vec<UcpOrder>),
    /// A backend's answer to any method, passed through untouched.
    Backend(Box<RawValue>),
}

impl Answer {
    /// Parses a backend's answer. Any other variant means that the store answered the wrong method.
    pub fn of_backend(self) -> Result<Value> {
        let Self::Backend(json) = self else { return Err(Error::internal("the store answered another method")) };
        Ok(serde_json::from_str(json.get())?)
    }

    pub fn into_json(self) -> Result<Box<RawValue>> {
        match self {
            Self::Products(page) => page.to_json(),
            Self::Product(product) => product.to_json(),
            Self::Checkout(checkout) => checkout.document()?.to_json(),
            Self::Methods(methods) => Verbatim(methods).to_json(),
            Self::Order(order) => order.document()?.to_json(),
            Self::Orders(orders) => {
                let orders = orders.into_iter().map(|order| order.document()?.to_json());
                Verbatim(orders.collect::<Result<Vec<_>>>()?).to_json()
            }
            Self::Backend(json) => Ok(json),
        }
    }
}
