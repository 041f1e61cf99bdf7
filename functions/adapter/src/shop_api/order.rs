//! Vendure's `Order`, from a cart and the checkout or order that the store shows for it.

use std::sync::Arc;

use async_graphql::{ID, Object};
use tillgate_model::money::Amount;
use tillgate_model::sales::{self, OrderStatus, pricing::Totals};
use tillgate_model::{Code, Result};
use tillgate_shared::sales::orders;
use tillgate_wire::ucp::UcpOrder;

use super::{
    basket::{Basket, BasketLine},
    cart::Cart,
    order_parts::{Customer, Discount, OrderAddress, OrderLine, Payment, Rate, ShippingLine, discounts, plain},
    scalars::{CurrencyCode, DateTime, Money},
    session::Step,
};
use crate::commerce::Call;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    AddingItems,
    ArrangingPayment,
    PaymentSettled,
    Cancelled,
}

impl State {
    pub fn is_active(self) -> bool {
        matches!(self, Self::AddingItems | Self::ArrangingPayment)
    }

    pub fn name(self) -> String {
        format!("{self:?}")
    }
}

impl From<OrderStatus> for State {
    fn from(status: OrderStatus) -> Self {
        match status {
            OrderStatus::Voided | OrderStatus::Refunded | OrderStatus::Reversed => Self::Cancelled,
            status if status.is_open() => Self::ArrangingPayment,
            _ => Self::PaymentSettled,
        }
    }
}

#[derive(Clone)]
pub struct Order {
    pub cart: Arc<Cart>,
    pub shown: Arc<Basket>,
    stage: State,
    payment: Option<Payment>,
}

impl Order {
    pub fn new(cart: Cart, shown: Basket, stage: State) -> Self {
        Self { cart: Arc::new(cart), shown: Arc::new(shown), stage, payment: None }
    }

    pub fn with_payment(self, payment: Option<Payment>) -> Self {
        Self { payment, ..self }
    }

    pub fn state(&self) -> State {
        self.stage
    }

    pub fn line_items(&self) -> &[BasketLine] {
        &self.shown.lines
    }

    pub fn codes(&self) -> Vec<String> {
        self.cart.placed.as_ref().map_or(&self.shown.codes, |placed| &placed.coupon_codes).clone()
    }

    fn totals(&self) -> Totals {
        self.shown.totals
    }

    /// Tax that the lines do not account for is on shipping, unless the store shows no tax on lines at all.
    fn shipping_rate(&self) -> Rate {
        let (totals, on_lines) = (self.totals(), self.line_items().iter().map(|line| line.totals.tax).sum::<Amount>());
        let tax = if on_lines > Amount::ZERO {
            (totals.tax - on_lines).clamp(Amount::ZERO, totals.shipping)
        } else {
            Amount::ZERO
        };
        Rate::new(totals.shipping, tax, totals.tax_included)
    }

    fn goods_rate(&self) -> Rate {
        let (totals, shipping) = (self.totals(), self.shipping_rate());
        let (net, gross) = ((totals.total - totals.tax).minor() - shipping.net, totals.total.minor() - shipping.gross);
        Rate { net, gross, included: totals.tax_included }
    }
}

impl Step {
    /// The cart as the store has it now. `None` if its checkout has expired or is unknown there.
    pub async fn load(&self, mut cart: Cart) -> Result<Option<Order>> {
        if cart.placed.is_none() {
            let checkout: Basket = match self.call(Call::GetCheckout { id: cart.checkout.clone() }).await {
                Err(error) if error.code == Code::CheckoutNotFound => return Ok(None),
                other => other?,
            };
            match &checkout.order_id {
                // It was completed through another API, or the answer was lost.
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

#[Object]
impl Order {
    async fn id(&self) -> ID {
        ID(self.cart.code.clone())
    }

    async fn code(&self) -> &str {
        &self.cart.code
    }

    #[graphql(name = "state")]
    async fn state_name(&self) -> String {
        self.stage.name()
    }

    async fn active(&self) -> bool {
        self.stage.is_active()
    }

    async fn created_at(&self) -> DateTime {
        DateTime(self.cart.created_at)
    }

    async fn updated_at(&self) -> DateTime {
        DateTime(self.cart.updated_at)
    }

    async fn order_placed_at(&self) -> Option<DateTime> {
        self.cart.placed.as_ref().map(|placed| DateTime(placed.at))
    }

    async fn currency_code(&self) -> CurrencyCode {
        CurrencyCode(self.cart.currency.clone())
    }

    async fn customer(&self) -> Option<Customer> {
        let buyer = self.cart.buyer.as_ref()?;
        let email_address = buyer.email.as_ref()?.to_string();
        let (first_name, last_name) =
            (plain(&buyer.first_name).unwrap_or_default(), plain(&buyer.last_name).unwrap_or_default());
        Some(Customer {
            id: ID(email_address.clone()),
            first_name,
            last_name,
            phone_number: plain(&buyer.phone_number),
            email_address,
        })
    }

    async fn shipping_address(&self) -> Option<OrderAddress> {
        self.cart.shipping_address.as_ref().map(OrderAddress::from)
    }

    async fn billing_address(&self) -> Option<OrderAddress> {
        self.cart.billing_address.as_ref().map(OrderAddress::from)
    }

    async fn lines(&self) -> Vec<OrderLine> {
        let included = self.totals().tax_included;
        self.line_items().iter().map(|line| OrderLine::new(line, &self.cart.currency, included)).collect()
    }

    async fn total_quantity(&self) -> u32 {
        self.line_items().iter().map(|line| line.quantity).fold(0, u32::saturating_add)
    }

    async fn coupon_codes(&self) -> Vec<String> {
        self.codes()
    }

    async fn discounts(&self) -> Vec<Discount> {
        let parts = self.cart.placed.as_ref().map_or(&self.shown.discounts, |placed| &placed.discounts);
        let codes = Some(self.codes().join(", ")).filter(|codes| !codes.is_empty());
        discounts(self.totals(), self.goods_rate(), parts, codes)
    }

    async fn shipping_lines(&self) -> Vec<ShippingLine> {
        let (price, price_with_tax) = self.shipping_rate().both(self.totals().shipping.minor());
        // The store drops a method that no longer suits the goods.
        let method = self.cart.method.clone().filter(|_| self.shown.has_fulfillment);
        let (discounted_price, discounted_price_with_tax) = (price, price_with_tax);
        Vec::from_iter(method.map(|shipping_method| ShippingLine {
            id: shipping_method.id.clone(),
            shipping_method,
            price,
            price_with_tax,
            discounted_price,
            discounted_price_with_tax,
        }))
    }

    async fn payments(&self) -> Option<Vec<Payment>> {
        Some(Vec::from_iter(self.payment.clone()))
    }

    async fn sub_total(&self) -> Money {
        Money(self.goods_rate().net)
    }

    async fn sub_total_with_tax(&self) -> Money {
        Money(self.goods_rate().gross)
    }

    async fn shipping(&self) -> Money {
        Money(self.shipping_rate().net)
    }

    async fn shipping_with_tax(&self) -> Money {
        Money(self.shipping_rate().gross)
    }

    async fn total(&self) -> Money {
        Money((self.totals().total - self.totals().tax).minor())
    }

    async fn total_with_tax(&self) -> Money {
        Money(self.totals().total.minor())
    }

    /// Not in Vendure: the order's id in the REST API and in webhooks, once it is placed.
    async fn order_id(&self) -> Option<&str> {
        self.cart.placed.as_ref().map(|placed| placed.order.as_str())
    }

    /// Not in Vendure: what the shopper should know of the price, such as tax that was not worked out.
    async fn warnings(&self) -> Vec<String> {
        self.shown.warnings.clone()
    }

    /// Not in Vendure: the page at which a placed order is paid.
    async fn permalink_url(&self) -> Option<&str> {
        self.shown.permalink_url.as_deref()
    }
}
