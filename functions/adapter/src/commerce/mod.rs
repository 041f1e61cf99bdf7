//! The 14 methods as one trait, and the choice between its two implementations.

mod answer;
mod built_in;
pub mod call;
mod remote;

pub use answer::Answer;
use async_trait::async_trait;
use axum::{extract::FromRequestParts, http::request::Parts};
pub use built_in::{BuiltIn, search_products};
pub use call::Call;
use tillgate_model::{Error, Result};
use tillgate_shared::http::{Caller, HasBackend, Input, Operation, Shopper};
use tillgate_shared::integrations::backend::Client;

#[async_trait]
pub trait Commerce: Send + Sync {
    /// `step` tells apart two equal calls that one request makes on purpose.
    async fn answer(&self, step: &str, call: Call) -> Result<Answer>;
}

/// The caller's store, built-in or backend. A key of any scope is accepted.
pub struct Store {
    pub caller: Caller,
    pub is_backend: bool,
    pub commerce: Box<dyn Commerce>,
}

impl<S: Sync> FromRequestParts<S> for Store {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let Shopper(caller) = Shopper::from_request_parts(parts, state).await?;
        let client = match parts.extensions.get() {
            Some(HasBackend) => Client::of(&caller.tx).await?,
            None => None,
        };
        let is_backend = client.is_some();
        let commerce: Box<dyn Commerce> = match client {
            Some(client) => Box::new(remote::Remote { caller: caller.clone(), client }),
            None => Box::new(BuiltIn(caller.clone())),
        };
        Ok(Self { caller, is_backend, commerce })
    }
}

impl Input for Store {
    fn describe(operation: &mut Operation) {
        Shopper::describe(operation);
    }
}

pub const NO_COUPON_REMOVAL: &str = "This shop runs on its own backend, and the adapter protocol has no method that \
                                 removes a coupon. Start another checkout.";
