//! An order's coupon, customer, addresses and shipping method.

use async_graphql::{ID, InputObject};
use serde_json::Value;
use tillgate_model::{
    Code, Error, Result,
    catalog::{Coupon, MethodType},
    external::Kind,
    input::Text,
    sales::{Address, Buyer},
};
use tillgate_shared::catalog::{coupons, offers, taxes::TaxMap};
use tillgate_shared::external::Functions;
use tillgate_shared::sales::checkout::{self, Offered, changes};

use super::{
    basket::Basket,
    cart::{Cart, ShippingMethod},
    lines::{FROZEN, NO_ORDER, change, no_order},
    order::{Order, State},
    order_parts::ShippingMethodQuote,
    results::*,
    scalars::{Money, entries, text},
    session::Step,
};
use crate::commerce::{Answer, Call};

#[derive(InputObject)]
pub struct CreateCustomerInput {
    /// Not kept.
    #[graphql(name = "title")]
    _title: Option<String>,
    first_name: String,
    last_name: String,
    phone_number: Option<String>,
    email_address: String,
}

#[derive(InputObject)]
pub struct CreateAddressInput {
    full_name: Option<String>,
    /// It goes before `streetLine2`, as an address here has no field for it.
    company: Option<String>,
    street_line1: String,
    street_line2: Option<String>,
    city: Option<String>,
    province: Option<String>,
    postal_code: Option<String>,
    country_code: String,
    phone_number: Option<String>,
    /// A guest has no address book, so this has no effect.
    #[graphql(name = "defaultShippingAddress")]
    _default_shipping_address: Option<bool>,
    /// A guest has no address book, so this has no effect.
    #[graphql(name = "defaultBillingAddress")]
    _default_billing_address: Option<bool>,
}

fn checked<T: TryFrom<String, Error = String>>(field: &str, value: impl Into<Option<String>>) -> Result<Option<T>> {
    value.into().map(|value| T::try_from(value).map_err(|problem| Error::invalid(field, problem))).transpose()
}

impl CreateAddressInput {
    fn checked(self) -> Result<Address> {
        let second =
            Vec::from_iter(self.company.into_iter().chain(self.street_line2).filter(|part| !part.trim().is_empty()));
        Ok(Address {
            street_address: checked("streetLine1", self.street_line1)?,
            extended_address: checked::<Text<255>>("streetLine2", (!second.is_empty()).then(|| second.join(", ")))?,
            address_locality: checked("city", self.city)?,
            address_region: checked("province", self.province)?,
            postal_code: checked("postalCode", self.postal_code)?,
            address_country: checked("countryCode", self.country_code)?,
            full_name: checked("fullName", self.full_name)?,
            phone_number: checked("phoneNumber", self.phone_number)?,
            ..Address::default()
        })
    }
}

/// The active order. Fails if it is frozen, for mutations whose result union has no error for that.
async fn open_order(step: &Step) -> Result<Option<Order>> {
    match step.active().await? {
        Some(order) if order.state() != State::AddingItems => Err(Code::CheckoutNotOpen.because(FROZEN)),
        order => Ok(order),
    }
}

pub async fn apply_coupon(step: Step, code: String) -> Result<ApplyCouponCodeResult> {
    let order = open_order(&step).await?.ok_or_else(no_order)?;
    let call = Call::ApplyDiscount { checkout_id: order.cart.checkout.clone(), code: code.clone() };
    let refusal = match change(&step, &order, call).await {
        Err(error) if error.code == Code::DiscountNotFound => error.message,
        applied => return Ok(applied?.into()),
    };
    // A backend has one code for every reason.
    let (tx, id) = (step.tx(), if step.is_backend() { None } else { coupons::id_of(step.tx(), &code).await? });
    let email = order.cart.buyer.as_ref().and_then(|buyer| buyer.email.as_ref());
    match tx.follow::<Coupon>(id).await? {
        Some(coupon) if coupon.expires_at.is_some_and(|at| at <= tx.now()) => {
            CouponCodeExpiredError::result(refusal, code)
        }
        Some(coupon) if coupon.starts_at.is_some_and(|at| tx.now() < at) => {
            CouponCodeInvalidError::result(refusal, code)
        }
        Some(Coupon { id, max_uses: Some(limit), .. }) if offers::usable(tx, id, None).await?.is_err() => {
            CouponCodeLimitError::result(refusal, code, limit.try_into().unwrap_or(i32::MAX))
        }
        Some(Coupon { id, max_uses_per_customer: Some(limit), .. })
            if offers::usable(tx, id, email).await?.is_err() =>
        {
            CouponCodeLimitError::result(refusal, code, limit.try_into().unwrap_or(i32::MAX))
        }
        _ => CouponCodeInvalidError::result(refusal, code),
    }
}

pub async fn remove_coupon(step: Step, code: String) -> Result<Option<Order>> {
    if step.is_backend() {
        return Err(Code::NotSupportedByBackend.because(crate::commerce::NO_COUPON_REMOVAL));
    }
    let Some(order) = open_order(&step).await? else { return Ok(None) };
    if !order.codes().iter().any(|applied| applied.to_lowercase() == code.trim().to_lowercase()) {
        return Ok(Some(order));
    }
    changes::remove_coupon(step.tx(), &order.cart.checkout, Some(&code)).await?;
    change(&step, &order, Call::GetCheckout { id: order.cart.checkout.clone() }).await.map(Some)
}

pub async fn set_customer(step: Step, input: CreateCustomerInput) -> Result<SetCustomerForOrderResult> {
    let Some(order) = open_order(&step).await? else { return NoActiveOrderError::result(NO_ORDER) };
    let buyer = Buyer {
        email: checked("emailAddress", input.email_address)?,
        first_name: checked("firstName", input.first_name)?,
        last_name: checked("lastName", input.last_name)?,
        phone_number: checked("phoneNumber", input.phone_number)?,
        ..Buyer::default()
    };
    buyer.check().map_err(|error| error.at("emailAddress"))?;
    Ok(send_buyer(&step, Cart { buyer: Some(buyer), ..Cart::clone(&order.cart) }, &order.shown).await?.into())
}

pub async fn set_billing_address(step: Step, input: CreateAddressInput) -> Result<ActiveOrderResult> {
    let Some(order) = open_order(&step).await? else { return NoActiveOrderError::result(NO_ORDER) };
    let cart = Cart { billing_address: Some(input.checked()?), ..Cart::clone(&order.cart) };
    let billed = send_buyer(&step, cart, &order.shown).await?;
    // The shipping address may have served as the billing address, and then the method is sent again.
    if step.is_backend()
        || billed.cart.shipping_address.is_none()
        || billed.cart.method.as_ref().is_none_or(|method| method.ships)
    {
        return Ok(billed.into());
    }
    Ok(resend_method(&step, Cart::clone(&billed.cart), &billed.shown).await?.into())
}

/// The store has its own names for the parts of an address.
fn in_vendures_terms(error: Error) -> Error {
    match () {
        () if error.is_about("address_region") => error.at("province"),
        () if error.is_about("postal_code") => error.at("postalCode"),
        () => error,
    }
}

/// The store sees a shipping address only with a method, which is too late to tell the shopper that it is wrong.
async fn check_province(step: &Step, address: &Address) -> Result<()> {
    let tx = step.tx();
    let Some(place) = address.place().filter(|_| !step.is_backend()) else { return Ok(()) };
    match TaxMap::of(tx).await?.schedule_at(tx, &place).await? {
        Err(fault) if Functions::of(tx).await?.get(Kind::Tax).is_none() => Err(in_vendures_terms(fault)),
        _ => Ok(()),
    }
}

/// The protocol sends a billing address only with a buyer, so one that comes first waits in the cart.
pub async fn send_buyer(step: &Step, cart: Cart, shown: &Basket) -> Result<Order> {
    let Some(buyer) = cart.buyer.clone() else { return step.changed(cart, shown.clone()).await };
    let call =
        Call::SetBuyer { checkout_id: cart.checkout.clone(), buyer, billing_address: cart.billing_address.clone() };
    step.changed(cart, step.call(call).await.map_err(in_vendures_terms)?).await
}

pub async fn set_shipping_address(step: Step, input: CreateAddressInput) -> Result<ActiveOrderResult> {
    let Some(order) = open_order(&step).await? else { return NoActiveOrderError::result(NO_ORDER) };
    let address = input.checked()?;
    check_province(&step, &address).await?;
    let cart = Cart { shipping_address: Some(address), ..Cart::clone(&order.cart) };
    Ok(resend_method(&step, cart, &order.shown).await?.into())
}

fn is_unsuitable(error: &Error) -> bool {
    matches!(error.code, Code::FulfillmentMethodNotFound | Code::FulfillmentAddressRequired)
}

/// The protocol sends a shipping address only with a method. A method that no longer suits must be chosen again.
pub async fn resend_method(step: &Step, cart: Cart, shown: &Basket) -> Result<Order> {
    let Some(method) = &cart.method else { return step.changed(cart, shown.clone()).await };
    match send_method(step, &cart, &method.code).await {
        Err(error) if is_unsuitable(&error) => step.changed(Cart { method: None, ..cart }, shown.clone()).await,
        checkout => step.changed(cart, checkout?).await,
    }
}

async fn send_method(step: &Step, cart: &Cart, id: &str) -> Result<Basket> {
    let ships = cart.method.as_ref().is_none_or(|method| method.ships);
    // Many storefronts ask for one address only. It then says where the buyer is, for the tax on what is not shipped.
    let stands_in = cart.billing_address.is_none() && !step.is_backend();
    let (checkout_id, shipping_address) =
        (cart.checkout.clone(), cart.shipping_address.clone().filter(|_| ships || stands_in));
    let call = Call::SetFulfillment { checkout_id, fulfillment_method_id: id.into(), shipping_address };
    step.call(call).await.map_err(in_vendures_terms)
}

pub async fn set_shipping_method(step: Step, ids: Vec<ID>) -> Result<SetOrderShippingMethodResult> {
    let Some(order) = step.active().await? else { return NoActiveOrderError::result(NO_ORDER) };
    if order.state() != State::AddingItems {
        return OrderModificationError::result(FROZEN);
    }
    let [id] = ids.as_slice() else { return Err(Error::invalid("shippingMethodId", "must have exactly one id")) };
    let offered = shipping_methods(&step, &order.cart).await?;
    let Some(quote) = offered.into_iter().find(|quote| quote.method.code == id.0) else {
        return IneligibleShippingMethodError::result("That shipping method is not offered for this order.");
    };
    let cart = Cart { method: Some(quote.method), ..Cart::clone(&order.cart) };
    match send_method(&step, &cart, id).await {
        Err(error) if error.code == Code::FulfillmentAddressRequired => {
            IneligibleShippingMethodError::result(format!("Set a whole shipping address first. {}", error.message))
        }
        Err(error) if is_unsuitable(&error) => IneligibleShippingMethodError::result(error.message),
        checkout => Ok(step.changed(cart, checkout?).await?.into()),
    }
}

/// Only the built-in store can be asked about an address that the checkout does not have yet, or about tax.
pub async fn shipping_methods(step: &Step, cart: &Cart) -> Result<Vec<ShippingMethodQuote>> {
    let quotes = if step.is_backend() {
        let listed = step.call(Call::ListFulfillmentMethods { checkout_id: cart.checkout.clone() }).await;
        listed.map(|BackendQuotes(quotes)| quotes)
    } else {
        let offered = checkout::fulfillment_methods(step.tx(), &cart.checkout, cart.shipping_address.as_ref()).await;
        let quote = |Offered { method, net, gross }| ShippingMethodQuote {
            method: ShippingMethod::new(
                method.id,
                method.name,
                method.description,
                method.method_type == MethodType::Shipping,
            ),
            price: Money(net.minor()),
            price_with_tax: Money(gross.minor()),
        };
        offered.map(|offered| offered.into_iter().map(quote).collect())
    };
    match quotes {
        Err(error) if matches!(error.code, Code::CheckoutNotFound | Code::CheckoutNotOpen) => Ok(Vec::new()),
        quotes => quotes,
    }
}

struct BackendQuotes(Vec<ShippingMethodQuote>);

impl TryFrom<Answer> for BackendQuotes {
    type Error = Error;

    fn try_from(answer: Answer) -> Result<Self> {
        let quote = |listed: &Value| {
            let [code, name, description] = ["id", "name", "description"].map(|field| text(&listed[field]));
            let method = ShippingMethod::new(code, name, description, listed["method_type"] == "shipping");
            let price = Money(listed["amount"].as_i64().unwrap_or(0));
            ShippingMethodQuote { method, price, price_with_tax: price }
        };
        Ok(Self(entries(&answer.of_backend()?).iter().map(quote).collect()))
    }
}
