//! A shopper's session, and its cart: what Vendure keeps on an order and the 14 methods have no place for.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use async_graphql::Context;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result, id,
    money::{Amount, Currency},
    record::{Layout, Record},
    sales::{self, Address, Buyer},
    secrets::sha256_hex,
    tenancy::Channel,
    time::{Duration, Timestamp, days, hours},
};
use tillgate_platform::Tx;
use tillgate_shared::orders;
use tillgate_wire::ucp::UcpOrder;

use super::{
    basket::Basket,
    order::{Order, State},
    order_parts::{Payment, ShippingMethod},
};
use crate::commerce::{Answer, Call, Store};

const KEPT: Duration = days(30);
/// As in Vendure, anyone with a new order's code may read it, for a confirmation page on another device.
const CODE_ALONE_FOR: Duration = hours(2);
/// One request counts once against the rate limit, so it must not become any number of calls to a backend.
const MAX_CALLS: usize = 50;

#[derive(Clone, Serialize, Deserialize)]
pub struct Cart {
    pub code: String,
    pub checkout: String,
    pub currency: String,
    pub buyer: Option<Buyer>,
    pub shipping_address: Option<Address>,
    pub billing_address: Option<Address>,
    pub method: Option<ShippingMethod>,
    pub placed: Option<Placed>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Placed {
    pub order: String,
    pub at: Timestamp,
    pub coupon_codes: Vec<String>,
    /// The last that the storefront was told of.
    #[serde(default)]
    pub total: Option<Amount>,
}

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
        // A refusal here becomes a result, and the request goes on to commit.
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

    /// The cart as the store has it now. `None` if its checkout has expired or is unknown there.
    pub async fn load(&self, mut cart: Cart) -> Result<Option<Order>> {
        if cart.placed.is_none() {
            let checkout: Basket = match self.call(Call::GetCheckout { id: cart.checkout.clone() }).await {
                Err(error) if error.code == Code::CheckoutNotFound => return Ok(None),
                other => other?,
            };
            match &checkout.order_id {
                // It was completed through another door, or the answer was lost.
                Some(order) => cart.place(order, &checkout, cart.updated_at),
                None if checkout.is_closed => return Ok(None),
                None => return Ok(Some(Order::new(cart, checkout, State::AddingItems))),
            }
        }
        let id = cart.placed.as_ref().map(|placed| placed.order.clone()).unwrap_or_default();
        match orders::find(self.tx(), &id).await {
            Ok(order) => Ok(Some(self.show_placed(cart, order))),
            Err(error) if error.code == Code::NotFound => match self.call(Call::GetOrder { id }).await {
                Err(error) if error.code == Code::OrderNotFound => Ok(None),
                shown => Ok(Some(Order::new(cart, shown?, State::ArrangingPayment))),
            },
            Err(error) => Err(error),
        }
    }

    pub fn show_placed(&self, cart: Cart, order: sales::Order) -> Order {
        let order = order.as_of(self.tx().now());
        let shown = order.remote.as_ref().map_or_else(|| UcpOrder::from(&order).into(), |it| it.as_shown().into());
        Order::new(cart, shown, order.status.into()).with_payment(Payment::of(&order))
    }

    pub async fn active(&self) -> Result<Option<Order>> {
        let Some(cart) = self.cart().await? else { return Ok(None) };
        Ok(self.load(cart).await?.filter(|order| order.state().is_active()))
    }

    /// Keeps the cart after a change, and shows it with the checkout that the change returned.
    pub async fn changed(&self, mut cart: Cart, checkout: Basket) -> Result<Order> {
        self.save(&mut cart).await?;
        Ok(Order::new(cart, checkout, State::AddingItems))
    }
}

impl Cart {
    pub fn new(checkout: &Basket, currency: Currency, now: Timestamp) -> Self {
        Self {
            code: id::token(),
            checkout: checkout.id.clone(),
            currency: checkout.currency.clone().unwrap_or_else(|| currency.to_string()),
            buyer: None,
            shipping_address: None,
            billing_address: None,
            method: None,
            placed: None,
            created_at: now,
            updated_at: now,
        }
    }

    pub fn place(&mut self, order: &str, checkout: &Basket, at: Timestamp) {
        self.placed = Some(Placed { order: order.into(), at, coupon_codes: checkout.codes.clone(), total: None });
    }

    pub fn note_total(&mut self, total: Amount) {
        self.placed.iter_mut().for_each(|placed| placed.total = Some(total));
    }
}
