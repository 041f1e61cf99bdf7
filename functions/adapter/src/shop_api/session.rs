//! A shopper's session, which keeps their cart, and a field's calls to the store.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use async_graphql::Context;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result, id,
    money::Currency,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    time::{Duration, Timestamp, days, hours},
};
use tillgate_platform::Tx;

use crate::commerce::{Answer, Call, Store};
use crate::shop_api::cart::Cart;

const KEPT: Duration = days(30);
/// As in Vendure, anyone with a new order's code may read it, for a confirmation page on another device.
const CODE_ALONE_FOR: Duration = hours(2);
/// One request counts once against the rate limit, so it must not become any number of calls to a backend.
const MAX_CALLS: usize = 50;

/// A cart under the hash of its session's token, or once it is placed also under the hash of its code.
#[derive(Serialize, Deserialize)]
struct Kept {
    id: String,
    session: String,
    cart: Cart,
}

impl Record for Kept {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "cart";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.id.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.cart.updated_at + KEPT)
    }
}

fn by_code(code: &str) -> String {
    format!("code/{}", sha256_hex(code))
}

pub enum Access {
    Granted(Arc<Visit>),
    Refused(Error),
}

/// One request.
pub struct Visit {
    store: Store,
    token: Mutex<Option<String>>,
    currency: Option<Currency>,
    calls: AtomicUsize,
}

impl Visit {
    pub fn new(store: Store, token: Option<&str>, currency: Option<Currency>) -> Self {
        Self { store, token: Mutex::new(token.map(String::from)), currency, calls: AtomicUsize::new(0) }
    }

    pub fn token(&self) -> Option<String> {
        self.token.lock().clone()
    }
}

/// One field's work within a request.
#[derive(Clone)]
pub struct Step {
    visit: Arc<Visit>,
    /// The field's place in the answer, which is the same when the request is repeated.
    name: String,
}

impl Step {
    pub fn of(context: &Context<'_>) -> Result<Self> {
        let name = context.path_node.map(|path| path.to_string()).unwrap_or_default();
        match context.data::<Access>().map_err(|error| Error::internal(error.message))? {
            Access::Granted(visit) => Ok(Self { visit: visit.clone(), name }),
            Access::Refused(error) => Err(error.clone()),
        }
    }

    pub fn tx(&self) -> &Tx {
        &self.visit.store.caller.tx
    }

    pub fn is_backend(&self) -> bool {
        self.visit.store.is_backend
    }

    /// From the `currencyCode` of the request's URL.
    pub fn currency(&self) -> Option<Currency> {
        self.visit.currency
    }

    pub async fn call<T: TryFrom<Answer, Error = Error>>(&self, call: Call) -> Result<T> {
        if self.visit.calls.fetch_add(1, Ordering::Relaxed) >= MAX_CALLS {
            return Err(
                Code::TooLarge.because(format!("One request may call the store at most {MAX_CALLS} times. Split it."))
            );
        }
        // The request commits even after a refusal, so a refused change must leave no writes.
        let (changes, answer) = (call.method().is_mutating(), self.visit.store.commerce.answer(&self.name, call));
        let result = if changes { self.tx().all_or_nothing(answer).await? } else { answer.await? };
        result.try_into()
    }

    fn session(&self) -> Option<String> {
        self.visit.token().map(sha256_hex)
    }

    pub async fn cart(&self) -> Result<Option<Cart>> {
        Ok(self.tx().follow::<Kept>(self.session()).await?.map(|kept| kept.cart))
    }

    /// A token that names no session is replaced, so that a client never chooses its own.
    pub async fn save(&self, cart: &mut Cart) -> Result<()> {
        if self.cart().await?.is_none() {
            *self.visit.token.lock() = Some(id::token() + &id::token());
        }
        let session = self.session().unwrap_or_default();
        cart.updated_at = self.tx().now();
        if cart.placed.is_some() {
            self.tx().overwrite(&Kept { id: by_code(&cart.code), session: session.clone(), cart: cart.clone() })?;
        }
        self.tx().put(&Kept { id: session.clone(), session, cart: cart.clone() })
    }

    pub fn forget_code(&self, cart: &Cart) {
        self.tx().erase::<Kept>(&by_code(&cart.code));
    }

    pub async fn cart_by_code(&self, code: &str) -> Result<Option<Cart>> {
        if let Some(cart) = self.cart().await?.filter(|cart| cart.code == code) {
            return Ok(Some(cart));
        }
        let is_new =
            |cart: &Cart| cart.placed.as_ref().is_some_and(|placed| self.tx().now() < placed.at + CODE_ALONE_FOR);
        let kept = self.tx().get::<Kept>(&by_code(code)).await?;
        Ok(kept
            .filter(|kept| is_new(&kept.cart) || self.session().as_ref() == Some(&kept.session))
            .map(|kept| kept.cart))
    }
}
